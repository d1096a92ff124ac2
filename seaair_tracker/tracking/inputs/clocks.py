"""Each input's time offset, and what arrival times say of it."""

import math
from dataclasses import dataclass

from seaair_tracker.tracking.inputs.timebase import USUAL

LONGEST = {"uav": 1.9, "radar": 1.9, "boat": 2.2, "link": 4.9}  # s of delay that can be real
FUTURE = 0.1  # s by which a stamp may lie after its arrival
AGREEMENT = 0.25  # s within which two clocks are the same
LEAST_OFFSET = 0.03  # s
BATCH_SECONDS = 0.2  # over which the least latency is taken
# A busy computer makes messages late too, but never by the same for long.
LONGEST_BACKLOG, STEADY, BACKLOG_BATCHES = 5.0, 0.05, 6  # s, s, and batches


@dataclass(slots=True)
class _Input:
    """Latencies are of corrected stamps, beyond the usual."""

    began: float = -math.inf
    heard: float = -math.inf
    latest: float = 0.0
    least: float = math.inf
    latency: float = 0.0  # the least in the last whole batch
    expected: float = 0.0  # what the last correction left
    suspected: float = math.nan
    repeats: int = 0  # batches in a row that bore that out


class Clocks:
    """The inputs and the node's clock vote. `offsets` are added to stamps, beyond the user's."""

    def __init__(self) -> None:
        self._inputs = {role: _Input() for role in USUAL}
        self.offsets = dict.fromkeys(USUAL, 0.0)
        self.evidence = dict.fromkeys(USUAL, "")  # for each offset, in words
        self.changed: set[str] = set()  # for the intake to clear
        self.is_blind = False  # the radar follows our beams, and has not got the boat

    def latency(self, role: str) -> float:
        """By the clock that most inputs keep."""
        return self._inputs[role].latency - self._common(-math.inf)

    def shift(self, role: str, seconds: float, evidence: str) -> None:
        """Add to an offset. One that nearly undoes it ends it."""
        own, before = self._inputs[role], self.offsets[role]
        total = round(before + seconds, 3)
        total *= abs(total) > max(LEAST_OFFSET, min(abs(seconds) / 3, AGREEMENT))
        if total != before and abs(total) < 2**31:
            self.offsets[role], self.evidence[role] = total, evidence
            own.latency = own.latest = own.latency - (total - before)
            own.expected, own.suspected, own.least = self.latency(role), math.nan, math.inf
            self.changed.add(role)

    def arrived(self, role: str, stamp: float, now: float) -> None:
        """`stamp` has the user's correction alone, and `now` is by the node's clock."""
        own, offset = self._inputs[role], self.offsets[role]
        own.heard, own.latest = now, now - stamp - offset - USUAL[role]
        own.least = min(own.least, own.latest)
        if 0 <= now - own.began < BATCH_SECONDS:
            return
        since, own.latency, own.began, own.least = own.began, own.least, now, math.inf
        is_prompt = -FUTURE - USUAL[role] < own.latency < AGREEMENT  # so it needs no vote
        excess, before = own.latency - (0.0 if is_prompt else self._common(since)), own.suspected
        # Old poses cannot aim a beam, so the echoes that would show their age never come.
        longest = AGREEMENT if role == "uav" and self.is_blind else LONGEST[role]
        has_stepped = offset and abs(excess - own.expected) > max(abs(offset) / 2, FUTURE)
        is_plausible = -FUTURE - USUAL[role] < excess < longest
        own.suspected = math.nan if is_plausible and not has_stepped else excess
        may_be_backlog = 0 < excess < LONGEST_BACKLOG and abs(offset + excess) > AGREEMENT
        is_steady = abs(own.suspected - before) < (STEADY if may_be_backlog else 2 * AGREEMENT)
        own.repeats = (own.repeats + 1) * is_steady
        if own.repeats >= (BACKLOG_BATCHES if may_be_backlog and not has_stepped else 1):
            shift = min(excess, before)
            is_over = -FUTURE < offset + shift < longest
            self.shift(role, -offset if is_over else shift, "by when they arrive")

    def _common(self, since: float) -> float:
        """How far the clock that most inputs keep is behind the node's. The UAV breaks a tie.

        The boat's and the link's latencies vary too much to set it.
        """
        voters = {
            role: each.latest
            for role, each in self._inputs.items()
            if each.heard >= since and each.heard > -math.inf
        }

        def support(latency: float) -> float:
            agreeing = [role for role in voters if abs(voters[role] - latency) < AGREEMENT]
            has_node = bool(agreeing) and abs(latency) < AGREEMENT
            return len(agreeing) + 1.2 * has_node + 0.1 * ("uav" in agreeing)

        return max(
            [0.0, *(voters[role] for role in voters if role in ("uav", "radar"))], key=support
        )
