"""What each input's messages hold, and when they come."""

from contextlib import suppress
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np

from seaair_tracker.errors import InputError, printable
from seaair_tracker.evaluation.check.sampling import spread
from seaair_tracker.formats.bags.discovery import Inputs, Topic
from seaair_tracker.formats.bags.reader import Bag, message_of
from seaair_tracker.messages import px4
from seaair_tracker.messages.standard import ACCEPTED, CLOUD, SCAN, TF_ROLES
from seaair_tracker.messages.wire import stamp_of
from seaair_tracker.records import Array

GAP = 2.5  # usual intervals; one lost message is no gap
FEW_GAPS = 4
SHORTEST_END = 1.0  # s; topics never stop at quite the same time
_PARTS = {
    "position": ("pose.pose.position", "pose.position", "latitude"),
    "orientation": ("pose.pose.orientation", "pose.orientation", "orientation"),
    "velocity": ("twist.twist.linear",),
    "angular_velocity": ("twist.twist.angular", "angular_velocity"),
    "pose_covariance": ("pose.covariance",),
    "twist_covariance": ("twist.covariance",),
    "position_covariance": ("position_covariance",),
    "orientation_covariance": ("orientation_covariance",),
}
_PX4_PARTS = (
    *("position", "q", "velocity", "angular_velocity"),
    *("position_variance", "orientation_variance", "velocity_variance"),
)


@dataclass
class Survey:
    """One input. What cannot be measured is None."""

    role: str
    topic: str
    type: str
    messages: int
    span: float  # s from the first to the last
    rate: float | None  # Hz
    latency: float | None  # s from the stamp to the arrival, the median
    gaps: int
    longest_gap: float  # s
    frame: str
    fields: list[str]
    zero_fields: list[str]  # those that are zero throughout

    def __str__(self) -> str:
        rate = "no rate" if self.rate is None else f"{self.rate:.3g} Hz"
        latency = "no stamps" if self.latency is None else f"latency {self.latency:.3f} s"
        gaps = f"gaps {self.gaps}, up to {self.longest_gap:.2f} s" if self.gaps else "no gaps"
        zero = f"; always zero: {', '.join(self.zero_fields)}" if self.zero_fields else ""
        lines = (
            f"{self.role}: {self.topic}  {self.type}",
            f"  {self.messages} messages, {rate}, {latency}, {gaps}, frame {self.frame or 'none'}",
            f"  fields: {', '.join(self.fields) or 'none'}{zero}",
        )
        return "\n".join(map(printable, lines))


def survey(bag: Bag, inputs: Inputs) -> list[Survey]:
    found = {role: topic for topic, role in inputs.roles.items()}
    arrivals = {topic: list[float]() for topic in inputs.roles}
    for entry in bag.entries(inputs.roles):
        arrivals[entry.topic, entry.type_name].append(entry.time / 1e9)
    end = max(max(times, default=0.0) for times in arrivals.values())
    return [
        _survey(bag, role, topic, arrivals[topic], end)
        for role, topic in sorted(found.items(), key=lambda each: _place(each[0]))
        if role not in TF_ROLES
    ]


def _place(role: str) -> tuple[str, int]:
    """The shared inputs come first, and then each boat's."""
    boat, _, plain = role.rpartition("/")
    return boat, [*ACCEPTED].index(plain)


def _survey(bag: Bag, role: str, topic: Topic, arrivals: list[float], end: float) -> Survey:
    delays, frame, filled = [], "", dict[str, bool]()
    for entry in spread(bag, topic):
        with suppress(InputError):  # the replay counts these
            message = message_of(entry)
            for name, is_filled in _fields(message).items():
                filled[name] = filled.get(name, False) or is_filled
            if hasattr(message, "header"):
                frame = message.header.frame_id
                if stamp := stamp_of(message):
                    delays.append(entry.time / 1e9 - stamp)
            elif topic[1] in (px4.ODOMETRY, px4.GLOBAL_POSITION):
                delays.append(entry.time / 1e9 - px4.stamp_of(message))
    steps = np.diff(arrivals)
    usual = _usual_interval(steps)
    gaps, rest = steps[steps > GAP * usual], steps[steps <= GAP * usual]
    if (silence := end - max(arrivals, default=end)) > max(GAP * usual, SHORTEST_END):
        gaps = np.append(gaps, silence)  # it stopped, and the others went on
    return Survey(
        role,
        *topic,
        messages=len(arrivals),
        span=max(arrivals, default=0.0) - min(arrivals, default=0.0),
        rate=float(len(rest) / rest.sum()) if rest.sum() > 0 else None,
        latency=float(np.median(delays)) if delays else None,
        gaps=len(gaps),
        longest_gap=float(gaps.max(initial=0.0)),
        frame=frame,
        fields=[name for name in filled if filled[name]],
        zero_fields=[name for name in filled if not filled[name]],
    )


def _usual_interval(steps: Array) -> float:
    """The median by time, which for bursts is the pause between them. A few long ones are gaps."""
    ordered = np.sort(steps)[: max(len(steps) - FEW_GAPS, 1)]
    sums = ordered.cumsum()
    return float(ordered[sums.searchsorted(sums[-1] / 2)]) if len(steps) else 0.0


def _fields(message: Any) -> dict[str, bool]:
    """Each field's name, and whether it holds anything. Only a pose's are looked into."""
    if message.__msgtype__ == CLOUD:
        return {field.name: True for field in message.fields}
    if message.__msgtype__ == px4.ODOMETRY:  # NaN is what PX4 does not know
        known = (name for name in _PX4_PARTS if np.isfinite(getattr(message, name)).all())
        return {name: bool(np.any(getattr(message, name))) for name in known}
    filled = {}
    for name, paths in _PARTS.items():
        for path in paths:
            with suppress(AttributeError):
                value = attrgetter(path)(message)
                numbers = (value.x, value.y, value.z) if hasattr(value, "x") else value
                filled[name] = bool(np.any(numbers))
    holders = message.returns[:1] if message.__msgtype__ == SCAN else [message]
    names = [name for holder in holders for name in vars(holder) if name != "header"]
    return filled or {name: True for name in names if name.islower() and name[0] != "_"}
