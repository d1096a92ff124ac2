"""`clock`, from arrival times: stamps that lie in the future, or too far past to be a delay."""

import math
from dataclasses import dataclass

from seaair_tracker.settings import Settings
from seaair_tracker.tracking.health.findings import Fault
from seaair_tracker.tracking.inputs.timebase import USUAL

# The most seconds from a stamp to its arrival.
LONGEST = {"uav": 1.9, "radar": 1.9, "boat": 2.2, "link": 4.9}
LONGEST_STEERING = 0.25  # of the UAV's poses, while the radar follows the beam commands
FUTURE = 0.1  # s by which a stamp may lie after its arrival
AGREEMENT = 0.25  # s within which two clocks are the same
BATCH_SECONDS, BATCH_MESSAGES = 0.2, 2
# A busy computer makes messages late too, but never by the same for long.
LONGEST_BACKLOG, STEADY, BACKLOG_BATCHES = 5.0, 0.05, 6  # s, s, and batches
UNSTAMPED = Fault(
    "clock",
    "radar",
    "Its stamps are 0, so its arrival times stand in.",
    0.0,
    {"cloud.stamp": "arrival"},
)


@dataclass(slots=True)
class _Input:
    began: float
    heard: float = -math.inf
    latest: float = 0.0
    least: float = math.inf
    count: int = 0
    latency: float = 0.0  # the least in the last whole batch
    suspected: float = math.nan
    repeats: int = 0  # batches in a row that bore that out


def clock_fault(role: str, shift: float, settings: Settings, given: Settings, why: str) -> Fault:
    """`shift` is to be added to the stamps, beyond what `settings` already add."""
    total = round(getattr(settings.correct, role).clock + shift, 3)
    error = getattr(given.correct, role).clock - total
    text = f"Its stamps are {abs(error):.3f} s {'ahead' if error > 0 else 'behind'}, {why}."
    return Fault("clock", role, text, error, {f"correct.{role}.clock": total})


class Arrivals:
    """The inputs and the node's clock vote. An input is blamed after two batches in a row."""

    def __init__(self) -> None:
        self._inputs: dict[str, _Input] = {}

    def latency(self, role: str) -> float:
        """Of a mended input, beyond the usual and by the clock that most inputs keep."""
        own = self._inputs.get(role)
        return own.latency - self._common(-math.inf) if own else 0.0

    def shift(self, role: str, stamp: float, now: float, is_steered: bool) -> float:
        """What must be added to this input's stamps; 0 while they are plausible."""
        own = self._inputs.get(role) or self._inputs.setdefault(role, _Input(now))
        own.heard, own.latest = now, now - stamp - USUAL[role]
        own.least, own.count = min(own.least, own.latest), own.count + 1
        if own.count < BATCH_MESSAGES or 0 <= now - own.began < BATCH_SECONDS:
            return 0.0
        since, own.latency = own.began, own.least
        own.began, own.least, own.count = now, math.inf, 0
        if -FUTURE < own.latency < AGREEMENT:
            own.suspected = math.nan
            return 0.0
        excess, before = own.latency - self._common(since), own.suspected
        longest = LONGEST_STEERING if role == "uav" and is_steered else LONGEST[role]
        own.suspected = math.nan if -FUTURE - USUAL[role] < excess < longest else excess
        may_be_backlog = 0 < excess < LONGEST_BACKLOG
        is_steady = abs(own.suspected - before) < (STEADY if may_be_backlog else AGREEMENT)
        own.repeats = (own.repeats + 1) * is_steady
        if own.repeats < (BACKLOG_BATCHES if may_be_backlog else 1):
            return 0.0
        own.latency = own.latest = own.latency - excess
        own.suspected = math.nan
        return min(excess, before)

    def _common(self, since: float) -> float:
        """How far the clock that most inputs keep is behind the node's. The UAV breaks a tie."""
        voters = {role: each.latest for role, each in self._inputs.items() if each.heard >= since}

        def support(latency: float) -> float:
            agreeing = [role for role in voters if abs(voters[role] - latency) < AGREEMENT]
            has_node = bool(agreeing) and abs(latency) < AGREEMENT
            return len(agreeing) + 1.2 * has_node + 0.1 * ("uav" in agreeing)

        return max([0.0, *voters.values()], key=support)
