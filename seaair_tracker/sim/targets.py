"""All that reflects, apart from the sea: the boats, a neighbour and the shore."""

import math
from functools import reduce
from operator import add

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.geometry import from_euler, wrap
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array
from seaair_tracker.settings import Settings
from seaair_tracker.sim.boat import Boat
from seaair_tracker.sim.common import random_stream
from seaair_tracker.sim.hull import FacetedHull, PointHull, Reflectors
from seaair_tracker.sim.installation import Installation

NEIGHBOUR_LEAD, NEIGHBOUR_PERIOD = 20.0, 80.0  # m and s: it draws ahead by so much, and falls back
SHORE_SECONDS = 100  # of the boat's path are lined by the shore
SHORE_DEPTH, SHORE_HEIGHT = 10.0, 4.0  # m
SHORE_POWER_DB = 40.0, 5.0  # mean and deviation, over a scatterer's: the sidelobes detect it


class Targets:
    def __init__(self, settings: Settings) -> None:
        boats = [*settings.boats().values()]
        self._hulls, self._neighbour = [*map(make_hull, boats)], make_hull(settings, "neighbour")
        self._passing = settings.surroundings.neighbour_distance
        self._shore = _shore(boats[0]) if settings.surroundings.shore_returns else None

    def at(
        self, time: float, radar: Array, boats: list[Frame], random: np.random.Generator
    ) -> tuple[Reflectors, int]:
        """The reflectors at `time` into the run, and how many of them, the first, are afloat."""
        pairs = zip(self._hulls, boats, strict=True)
        seen = reduce(add, (hull.seen_from(radar, boat, random) for hull, boat in pairs))
        if self._passing:
            neighbour = neighbour_of(boats[0], time, self._passing)
            seen += self._neighbour.seen_from(radar, neighbour, random)
        return seen + self._shore if self._shore else seen, len(seen.powers)


def neighbour_of(boat: Frame, time: float, passing: float) -> Frame:
    """It keeps to the north, and is abreast at a quarter and three quarters of its period."""
    pace = math.tau / NEIGHBOUR_PERIOD
    offset = np.array([-NEIGHBOUR_LEAD * math.cos(pace * time), passing, 0.0])
    velocity = boat.velocity + np.array([NEIGHBOUR_LEAD * pace * math.sin(pace * time), 0, 0])
    courses = [math.atan2(each[1], each[0]) for each in (velocity, boat.velocity)]
    rotation = from_euler(0.0, 0.0, wrap(courses[0] - courses[1])) @ boat.rotation
    motion = rotation, velocity, boat.angular_velocity
    return Frame(boat.stamp, boat.position + offset, *motion, boat.variance)


def make_hull(settings: Settings, name: str = "hull") -> PointHull | FacetedHull:
    boat = settings.boat
    if boat.hull == "faceted":
        return FacetedHull(boat, random_stream(settings, name))
    return PointHull(boat, Installation(settings).receiver if settings.radar.ideal else None)


def _shore(settings: Settings) -> Reflectors:
    """Both banks of a channel that follows the path which the boat will take."""
    boat, options = Boat(settings), settings.surroundings
    path = np.array(
        [
            record.position[:2]
            for second in range(SHORE_SECONDS)
            for topic, record in boat.advance(settings.start_time + second)
            if topic == topics.BOAT_TRUTH
        ]
    )[::2]
    random, count = random_stream(settings, "shore"), options.shore_returns
    places = np.empty((0, 2))
    while len(places) < count:
        reach = options.shore_distance + random.uniform(0, SHORE_DEPTH, (500, 1))
        bearings = random.uniform(0, math.tau, 500)
        tried = random.choice(path, 500) + reach * np.transpose(
            [np.cos(bearings), np.sin(bearings)]
        )
        clearance = np.linalg.norm(tried[:, None] - path, axis=2).min(axis=1)
        places = np.vstack([places, tried[clearance > options.shore_distance]])
    heights = settings.sea.level + random.uniform(0, SHORE_HEIGHT, count)
    positions = np.column_stack([places[:count], heights])
    powers = 10 ** (random.normal(*SHORE_POWER_DB, count) / 10)
    return Reflectors(positions, np.zeros((count, 3)), powers)
