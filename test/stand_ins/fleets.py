"""Fleets of any size, what a flight of one gave each boat, and the baseline of fixed turns."""

import cmath
import math
from collections import defaultdict

import numpy as np

from seaair_tracker import BeamSlot, Controller, topics
from seaair_tracker.evaluation.runs.runner import make_components, records

from support import scenario

UAV = -30 - 40j  # where it starts in `field`, from the first boat


def ring(count, **changes):
    """`field` with more boats all round the UAV, 70 m off and then 10 m further each."""
    values = {"fleet.names": [f"b{index}" for index in range(count)]}
    for index in range(1, count):
        place = UAV + cmath.rect(60 + 10 * index, 1 + 2.4 * index)
        values[f"fleet.b{index}.start"] = place.real, place.imag
    return scenario("field", **values, **changes)


class FixedTurns:
    """One controller a boat. Each has the array in its turn, and is told what was on the air."""

    def __init__(self, settings, turn):
        self._controllers = {name: Controller(own) for name, own in settings.boats().items()}
        self.inputs = topics.for_fleet(Controller.inputs, settings.fleet.names)
        self._turn, self._duration, self._announced = turn, settings.epoch_duration, 0

    @property
    def due(self):
        return min(each.due for each in self._controllers.values())

    def receive(self, topic, record):
        name, topic = topics.split(topic)
        name = self._boat_at(record.stamp - 1e-4) if topic == topics.ECHO else name
        for controller in [self._controllers[name]] if name else self._controllers.values():
            controller.receive(topic, record)

    def advance(self, now):
        while (start := self._announced * self._duration) < now + 2 * self._duration:
            window = self._announced, start, start + self._duration
            yield topics.BEAM_SLOT, BeamSlot(now, *window, self._boat_at(start))
            self._announced += 1
        for name, controller in self._controllers.items():
            for topic, record in controller.advance(now):
                if topic == topics.BEAM and self._boat_at(record.start) == name:
                    self.receive(topic, record)
                    yield topic, record
                elif topic in topics.PER_BOAT:
                    yield topics.of_boat(name, topic), record

    def _boat_at(self, time):
        names = [*self._controllers]
        return names[math.floor((time + 1e-5) / self._turn) % len(names)]


class Flight:
    """Every record of a fleet's run. `controller` stands in for ours."""

    def __init__(self, settings, controller=None):
        self.names, self.heard = settings.fleet.names, defaultdict(list)
        components = make_components(settings)
        self.controller = components["controller"] = controller or components["controller"]
        for _, topic, record in records(settings, components=components):
            self.heard[topic].append(record)

    def links(self, name, after=0.0, until=math.inf):
        links = self.heard[f"{name}/{topics.LINK}"]
        return [each for each in links if after + 1e-4 < each.stamp < until + 1e-4]

    def efficiency(self, names=None, after=0.0, until=math.inf):
        links = [each for name in names or self.names for each in self.links(name, after, until)]
        return sum(each.rate for each in links) / sum(each.perfect_rate for each in links)

    def air_shares(self, after=0.0, until=math.inf):
        counts = np.array([len(self.links(name, after, until)) for name in self.names])
        return counts / counts.sum()

    def longest_wait(self, name, after=0.0):
        """Between the epochs that were scored for it."""
        return max(np.diff([after, *(each.stamp for each in self.links(name, after))])) - 0.1

    def swaps(self, after=5.0):
        """The estimates that lay nearer to another boat than to their own.

        Until a boat has reported, only a confirmed track counts: a search tries any echo.
        """
        truths = [self.heard[f"{name}/{topics.BOAT_TRUTH}"] for name in self.names]
        stamps, count = [each.stamp for each in truths[0]], 0
        for own, name in enumerate(self.names):
            reported = self.heard[f"{name}/{topics.BOAT}"][0].stamp + 0.5
            for track in self.heard[f"{name}/{topics.TRACK}"]:
                is_claimed = track.stamp > reported or track.status != "searching"
                if track.stamp > after and is_claimed and np.isfinite(track.hull_position).all():
                    index = np.searchsorted(stamps, track.stamp)
                    misses = [math.dist(t[index].position, track.hull_position) for t in truths]
                    count += np.argmin(misses) != own
        return int(count)
