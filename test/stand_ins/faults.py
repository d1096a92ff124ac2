"""Closed-loop runs in which one of the controller's inputs is spoilt on its way."""

import heapq
import itertools
import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from seaair_tracker import topics
from seaair_tracker.evaluation.runs.runner import make_components, records
from seaair_tracker.models.geometry import from_euler, to_euler
from seaair_tracker.records import Pose


class Spoilt:
    """Wraps a controller. `spoil(topic, record)` gives a record, None, or (delay, record)."""

    def __init__(self, controller, spoil):
        self.controller, self._spoil, self.inputs = controller, spoil, controller.inputs
        self._queue, self._order, self._now = [], itertools.count(), 0.0

    @property
    def due(self):
        return self.controller.due

    def receive(self, topic, record):
        spoilt = self._spoil(topic, record)
        delay, record = spoilt if isinstance(spoilt, tuple) else (0.0, spoilt)
        if record is not None:
            heapq.heappush(self._queue, (self._now + delay, next(self._order), topic, record))

    def advance(self, now):
        self._now = now
        while self._queue and self._queue[0][0] <= now:
            self.controller.receive(*heapq.heappop(self._queue)[2:])
        return self.controller.advance(now)


def flown(settings, spoil=lambda topic, record: record):
    """Every record of the run, by topic."""
    components, heard = make_components(settings), defaultdict(list)
    components["controller"] = Spoilt(components["controller"], spoil)
    for _, topic, record in records(settings, components=components):
        heard[topic].append(record)
    return heard


def efficiency(heard, after=0.0, until=math.inf):
    links = [link for link in heard[topics.LINK] if after < link.stamp <= until]
    return sum(link.rate for link in links) / sum(link.perfect_rate for link in links)


def bad_reports(kind, start=0.0):
    """A `spoil` that makes the link reports bad in this way from `start` on."""
    random, seen, count = np.random.default_rng(1), [], itertools.count()

    def change(report):
        seen.append(report.power_db)
        power, is_fading = report.power_db, report.stamp % 10 > 6
        powers = {
            "saturated": min(power, seen[0] - 4),
            "clipped": min(power, np.median(seen[:30]).round() - 5),
            "frozen": seen[0],
            "non-finite": random.choice([math.nan, math.inf, -math.inf, power]),
            "deep fade": power + is_fading * (10 * math.log10(random.exponential()) - 25),
            "wrong radio": round(-70 + 2 * math.sin(report.stamp) + random.normal()),
        }
        if kind in powers:
            return replace(report, power_db=float(powers[kind]))
        return {
            "late": (1.5, report),
            "late, and stamped on arrival": (0.5, replace(report, stamp=report.stamp + 0.5)),
            "sparse": None if next(count) % 10 else report,
            "missing": None,
        }[kind]

    def spoil(topic, record):
        return change(record) if topic == topics.LINK_REPORT and record.stamp >= start else record

    return spoil


BOAT, UAV, ECHO = topics.BOAT, topics.UAV, topics.ECHO
ORIGIN = np.array([80, -60, -3])
NED = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])


@dataclass
class Onset:
    """What a fault knows: how long it has lasted, its first record, and its size, near 1."""

    age: float
    first: object
    size: float


def _turned(degrees):
    def change(pose, onset):
        turn = from_euler(0.0, 0.0, math.radians(degrees * onset.size))
        spin = turn @ pose.angular_velocity
        return replace(pose, rotation=turn @ pose.rotation, angular_velocity=spin)

    return change


def _moved(shift):
    return lambda pose, onset: replace(
        pose, position=pose.position + np.multiply(shift, onset.size)
    )


def _shifted(seconds):
    return lambda record, onset: replace(record, stamp=record.stamp + seconds * onset.size)


def _backwards(pose, _):
    return replace(pose, rotation=pose.rotation * (-1, -1, 1))


def _ned(pose, _):
    spin = NED @ pose.angular_velocity
    return replace(pose, rotation=NED @ pose.rotation * (1, -1, -1), angular_velocity=spin)


def _unfilled(pose, _):
    variance = pose.variance * np.repeat([1, 0], 6)
    return replace(pose, velocity=np.zeros(3), angular_velocity=np.zeros(3), variance=variance)


def _in_world(pose, _):
    return replace(pose, velocity=pose.rotation @ (pose.velocity * (1, 1, -1)))


def _placeholder(pose, _):
    return replace(pose, variance=np.full(12, 99999.0))


def _frozen(pose, onset):
    return replace(pose, position=onset.first.position)


def _level(pose, _):
    rotation = from_euler(0.0, 0.0, to_euler(pose.rotation)[2])
    motion = pose.velocity * (1, 1, 0), pose.angular_velocity * (0, 0, 1)
    variance = np.where([0, 0, 1, 1, 1, 0, 0, 0, 1, 1, 1, 0], 1e-6, pose.variance)
    return Pose(pose.stamp, pose.position * (1, 1, 0), rotation, *motion, variance)


def _queued(pose, onset):
    """Stamped on receipt, behind a queue that grows."""
    delay = min(0.25 * onset.size * onset.age, 3.0)
    return delay, replace(pose, stamp=pose.stamp + delay)


def _in_bursts(pose, _):
    """Stamped on receipt, a second's worth at a time."""
    delay = -pose.stamp % 1 * 0.98
    return delay, replace(pose, stamp=pose.stamp + delay)


def _pitched(frame, onset):
    turn = from_euler(0.0, math.radians(3 * onset.size), 0.0)
    return replace(frame, position=frame.position @ turn)


# Each fault's topic, its finding's id, and what it does to a record.
FAULTS = {
    "boat twist zero": (BOAT, "twist", _unfilled),
    "boat twist in world": (BOAT, "twist", _in_world),
    "boat placeholder": (BOAT, "covariance", _placeholder),
    "boat held level": (BOAT, "covariance", _level),
    "compass backwards": (BOAT, "heading", _backwards),
    "compass 15": (BOAT, "heading", _turned(15)),
    "compass 40": (BOAT, "heading", _turned(40)),
    "attitude in NED": (BOAT, "heading", _ned),
    "boat clock ahead": (BOAT, "clock", _shifted(1)),
    "boat clock behind": (BOAT, "clock", _shifted(-1)),
    "boat on GPS time": (BOAT, "clock", _shifted(18)),
    "boat queue": (BOAT, "clock", _queued),
    "boat bursts": (BOAT, "clock", _in_bursts),
    "origins differ": (BOAT, "position", _moved(ORIGIN)),
    "boat GNSS jump": (BOAT, "position", _moved((8, -8, 0))),
    "boat altitude": (BOAT, "position", _moved((0, 0, -35))),
    "boat fix frozen": (BOAT, "position", _frozen),
    "radar clock": (ECHO, "clock", _shifted(-0.3)),
    "doppler sign": (ECHO, "doppler", lambda f, _: replace(f, range_rate=-f.range_rate)),
    "doppler zero": (ECHO, "doppler", lambda f, _: replace(f, range_rate=0 * f.range_rate)),
    "mount 3": (ECHO, "mount", _pitched),
    "uav twist zero": (UAV, "twist", _unfilled),
    "uav placeholder": (UAV, "covariance", _placeholder),
    "uav compass": (UAV, "heading", _turned(20)),
    "uav GNSS jump": (UAV, "position", _moved((8, -8, 3))),
    "uav fix frozen": (UAV, "position", _frozen),
    "uav clock ahead": (UAV, "clock", _shifted(18)),
    "uav clock behind": (UAV, "clock", _shifted(-0.1)),
}


def faulty(name, start=-math.inf, end=math.inf, size=1.0):
    """A `spoil` for one of FAULTS, on the records whose stamps lie from `start` to `end`."""
    wanted, _, change = FAULTS[name]
    first = []

    def spoil(topic, record):
        if topic != wanted or not start <= record.stamp < end:
            return record
        first[:] = first or [record]
        return change(record, Onset(record.stamp - first[0].stamp, first[0], size))

    return spoil


BAD_REPORTS = (
    *("late", "late, and stamped on arrival", "sparse", "missing", "saturated", "clipped"),
    *("frozen", "non-finite", "deep fade", "wrong radio"),
)
