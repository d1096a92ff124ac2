"""Faults of real inputs, applied to a simulated part's messages on their way to the controller."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.models.array import from_cosines
from seaair_tracker.models.geometry import from_degrees, from_euler, to_euler
from seaair_tracker.records import Array, Component, EchoFrame, LinkReport, Output, Pose
from seaair_tracker.settings import Settings
from seaair_tracker.sim.common import UnderWay, random_stream
from seaair_tracker.topics import BOAT, ECHO, LINK_REPORT, UAV

STEP_PERIOD = 12.0  # s between the corrections of a UAV's estimator
RAIN_RETURNS, RAIN_REACH = 30, 38.0  # a frame; m
LEGS = np.array([(x, y, -0.35) for x in (-0.3, 0.3) for y in (-0.3, 0.3)])
NED = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])


@dataclass(frozen=True)
class Onset:
    """How long a fault has lasted, the first record that it met, and its size, which is near 1."""

    age: float
    first: Any
    size: float
    random: np.random.Generator


Sent = list[tuple[float, Any]]  # records, each with its further delay
Change = Callable[[Any, Onset], Sent]


def _with(**fields: Callable[[Any, Onset], Any]) -> Change:
    """A change that gives each of these fields a new value."""
    return lambda record, onset: [
        (0.0, replace(record, **{name: value(record, onset) for name, value in fields.items()}))
    ]


def _once(change: Change) -> Change:
    return lambda record, onset: change(record, onset) if record is onset.first else [(0.0, record)]


def _moved(*shift: float) -> Change:
    return _with(position=lambda pose, onset: pose.position + np.multiply(shift, onset.size))


def _shifted(seconds: float) -> Change:
    return _with(stamp=lambda record, onset: record.stamp + seconds * onset.size)


def _turned(turn: Callable[[Onset], Array]) -> Change:
    return _with(
        rotation=lambda pose, onset: turn(onset) @ pose.rotation,
        angular_velocity=lambda pose, onset: turn(onset) @ pose.angular_velocity,
    )


def _compass(degrees: float) -> Change:
    return _turned(lambda onset: from_degrees((0, 0, degrees * onset.size)))


def _restamped(delay: Callable[[Pose, Onset], float]) -> Change:
    """The poses are late, and are stamped on receipt."""
    return lambda pose, onset: [
        (delay(pose, onset), replace(pose, stamp=pose.stamp + delay(pose, onset)))
    ]


def _estimator_steps(pose: Pose, onset: Onset) -> Sent:
    """The error comes in one period and goes in the next."""
    if onset.age // STEP_PERIOD % 2:
        return [(0.0, pose)]
    ((_, turned),) = _turned(lambda _: from_degrees((2 * onset.size, 0, 4 * onset.size)))(
        pose, onset
    )
    return _moved(0.7, 0, 0)(turned, onset)


def _second_boat(pose: Pose, onset: Onset) -> Sent:
    """A moored boat publishes on the same topic."""
    place, still = onset.first.position + np.multiply((60, 80, 0), onset.size), np.zeros(3)
    moored = Pose(pose.stamp + 0.02, place, np.eye(3), still, still, pose.variance)
    return [(0.0, pose), (0.02, moored)]


def _held_level(pose: Pose, _: Onset) -> Sent:
    assert pose.rotation is not None and pose.velocity is not None
    rotation = from_euler(0.0, 0.0, to_euler(pose.rotation)[2])
    motion = pose.velocity * (1, 1, 0), np.multiply((0, 0, 1), pose.angular_velocity)  # type: ignore[arg-type]
    variance = np.where([0, 0, 1, 1, 1, 0, 0, 0, 1, 1, 1, 0], 1e-6, pose.variance)
    return [(0.0, Pose(pose.stamp, pose.position * (1, 1, 0), rotation, *motion, variance))]


def _added(frame: EchoFrame, points: Array, rates: Array, scnr: float) -> Sent:
    """The frame with these further detections."""
    count = len(points)
    more = {
        "position": points,
        "covariance": np.tile(0.1**2 * np.eye(3), (count, 1, 1)),
        "range_rate": rates,
        "range_rate_variance": np.full(count, 0.1**2),
        "scnr": np.full(count, scnr),
    }
    joined: dict[str, Any] = {k: np.concatenate([getattr(frame, k), v]) for k, v in more.items()}
    return [(0.0, replace(frame, **joined))]


def _legs(frame: EchoFrame, onset: Onset) -> Sent:
    return _added(frame, LEGS + onset.random.normal(0, 0.02, LEGS.shape), np.zeros(4), 1e3)


def _rain(frame: EchoFrame, onset: Onset) -> Sent:
    """Weak returns from all along the beam."""
    beam, uniform = frame.beam, onset.random.uniform
    aim, sides = (beam.direction[:2], (beam.nx, beam.ny)) if beam else (np.zeros(2), (2, 2))
    directions = from_cosines(aim + uniform(-1, 1, (RAIN_RETURNS, 2)) / sides)
    points = directions * uniform(3, RAIN_REACH, (RAIN_RETURNS, 1))
    return _added(frame, points, onset.random.normal(0, 2, RAIN_RETURNS), 13.0)


def _ghosts(frame: EchoFrame, _: Onset) -> Sent:
    """Every third detection has an image, by a path that is a third longer."""
    return _added(frame, frame.position[::3] * 4 / 3, frame.range_rate[::3], 15.0)


def _level_flips(report: LinkReport, onset: Onset) -> float:
    return report.power_db + (0.0 if onset.age // 4 % 2 else 10 * onset.size)


def _silent(record: Any, onset: Onset) -> Sent:
    return []


_unfilled = _with(
    velocity=lambda *_: np.zeros(3),
    angular_velocity=lambda *_: np.zeros(3),
    variance=lambda pose, _: pose.variance * np.repeat([1, 0], 6),
)
_placeholder = _with(variance=lambda *_: np.full(12, 99999.0))
_frozen = _with(position=lambda _, onset: onset.first.position)
_bursts = _restamped(lambda pose, _: -pose.stamp % 1 * 0.98)

# Each fault's topic, and what it does to a record.
FAULTS: dict[str, tuple[str, Change]] = {
    "boat silent": (BOAT, _silent),
    "boat outlier": (BOAT, _once(_moved(50, 0, 0))),
    "boat twist zero": (BOAT, _unfilled),
    "boat twist in world": (
        BOAT,
        _with(velocity=lambda pose, _: pose.rotation @ (pose.velocity * (1, 1, -1))),
    ),
    "boat placeholder": (BOAT, _placeholder),
    "boat held level": (BOAT, _held_level),
    "compass backwards": (BOAT, _with(rotation=lambda pose, _: pose.rotation * (-1, -1, 1))),
    "compass 15": (BOAT, _compass(15)),
    "compass 40": (BOAT, _compass(40)),
    "attitude in NED": (
        BOAT,
        _with(
            rotation=lambda pose, _: NED @ pose.rotation * (1, -1, -1),
            angular_velocity=lambda pose, _: NED @ pose.angular_velocity,
        ),
    ),
    "boat clock ahead": (BOAT, _shifted(1)),
    "boat clock behind": (BOAT, _shifted(-1)),
    "boat on GPS time": (BOAT, _shifted(18)),
    "boat queue": (BOAT, _restamped(lambda _, onset: min(0.25 * onset.size * onset.age, 3.0))),
    "boat bursts": (BOAT, _bursts),
    "origins differ": (BOAT, _moved(80, -60, -3)),
    "boat GNSS jump": (BOAT, _moved(8, -8, 0)),
    "boat altitude": (BOAT, _moved(0, 0, -35)),
    "boat fix frozen": (BOAT, _frozen),
    "second boat": (BOAT, _second_boat),
    "radar silent": (ECHO, _silent),
    "radar clock": (ECHO, _shifted(-0.3)),
    "doppler sign": (ECHO, _with(range_rate=lambda frame, _: -frame.range_rate)),
    "doppler zero": (ECHO, _with(range_rate=lambda frame, _: 0 * frame.range_rate)),
    "mount 3": (
        ECHO,
        _with(position=lambda frame, onset: frame.position @ from_degrees((0, 3 * onset.size, 0))),
    ),
    "legs": (ECHO, _legs),
    "rain": (ECHO, _rain),
    "ghosts": (ECHO, _ghosts),
    "uav stamp ahead": (UAV, _once(_shifted(1.2))),
    "uav zero rotation": (UAV, _once(_with(rotation=lambda *_: np.zeros((3, 3))))),
    "uav twist zero": (UAV, _unfilled),
    "uav gyro swapped": (
        UAV,
        _with(angular_velocity=lambda pose, _: pose.angular_velocity[[1, 0, 2]]),
    ),
    "uav placeholder": (UAV, _placeholder),
    "uav compass": (UAV, _compass(20)),
    "uav GNSS jump": (UAV, _moved(8, -8, 3)),
    "uav fix frozen": (UAV, _frozen),
    "uav estimator steps": (UAV, _estimator_steps),
    "uav clock ahead": (UAV, _shifted(18)),
    "uav clock behind": (UAV, _shifted(-0.1)),
    "uav bursts": (UAV, lambda pose, _: [(-pose.stamp % 0.3, pose)]),
    "radio silent": (LINK_REPORT, _silent),
    "radio 200 dB": (LINK_REPORT, _once(_with(power_db=lambda *_: 200.0))),
    "radio level flips": (LINK_REPORT, _with(power_db=_level_flips)),
}


class Faulty:
    """A simulated part whose messages have the faults that `installation.faults` names."""

    def __init__(self, part: Component, settings: Settings) -> None:
        names = [name.strip() for name in settings.installation.faults.split(",")]
        windows = np.reshape(settings.installation.fault_windows, (-1, 3)).tolist()
        for name in set(names) - set(FAULTS):
            raise InputError(f"installation.faults takes {', '.join(FAULTS)}; not {name!r}")
        if len(windows) != len(names):
            raise InputError("installation.fault_windows needs three numbers for each fault")
        self._part, self._faults = part, [*zip(names, windows, strict=True)]
        self._origin, self._random = settings.start_time, random_stream(settings, "faults")
        self._first: dict[int, Any] = {}
        self._under_way = UnderWay()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._part, name)

    @property
    def due(self) -> float:
        return min(self._part.due, self._under_way.due)

    def advance(self, now: float) -> Output:
        for topic, record in self._part.advance(now):
            sent: Sent = [(0.0, record)]
            for index, (name, (start, duration, size)) in enumerate(self._faults):
                age = record.stamp - self._origin - start
                if sent and topic == FAULTS[name][0] and 0 <= age < duration:
                    onset = Onset(
                        age, self._first.setdefault(index, sent[0][1]), size, self._random
                    )
                    sent = [
                        (a + b, new) for a, old in sent for b, new in FAULTS[name][1](old, onset)
                    ]
            for delay, each in sent:
                self._under_way.send(now + delay, topic, each)
        yield from self._under_way.arrived(now)


def with_faults(part: Any, settings: Settings) -> Any:
    return Faulty(part, settings) if settings.installation.faults else part
