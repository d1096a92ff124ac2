"""Which topic is the UAV and which the boat, by the data, where the names leave it open."""

import math
import re
from itertools import permutations
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.errors import InputError
from seaair_tracker.evaluation.check.sampling import first_records, sample
from seaair_tracker.formats.bags.discovery import Inputs, Topic, find_inputs
from seaair_tracker.formats.bags.reader import Bag
from seaair_tracker.messages import px4
from seaair_tracker.messages.standard import FIX, ODOMETRY, POSE, UNCERTAIN_POSE
from seaair_tracker.models.poses import Platform
from seaair_tracker.settings import Settings

MOST_MESSAGES = 3000
CLEARLY_HIGHER = 5.0  # m; two GNSS heights may differ by less with both on the ground
_OPEN = "topics.uav could be", "topics.boat could be"
_NEVER_INPUT = re.compile("truth|(^|/)track/", re.IGNORECASE)


def choose_inputs(bag: Bag, settings: Settings) -> Inputs:
    """As `find_inputs`, but it decides between pose topics, and says so in `bag.notices`."""
    try:
        return find_inputs(bag, settings)
    except InputError as refusal:
        if not str(refusal).startswith(_OPEN) or not (choice := _choice(bag, settings)):
            raise
    uav, boat, why = choice
    names = {"topics.uav": uav[0], "topics.boat": boat[0] if boat else ""}
    inputs = find_inputs(bag, settings.updated(names))
    other = f"{boat[0]} for the boat" if boat else "none for the boat"
    bag.notices.append(
        f"{uav[0]} is taken for the UAV and {other}, as {why}. "
        "If that is wrong, set topics.uav and topics.boat."
    )
    return inputs


def _choice(bag: Bag, settings: Settings) -> tuple[Topic, Topic | None, str] | None:
    kinds = ODOMETRY, UNCERTAIN_POSE, POSE, px4.ODOMETRY, FIX  # in order of preference
    poses = [topic for topic, count in bag.counts.items() if count and topic[1] in kinds]
    poses = [topic for topic in poses if not _NEVER_INPUT.search(topic[0])]
    poses.sort(key=lambda topic: (kinds.index(topic[1]), -bag.counts[topic]))
    heights = {topic: _height(bag, topic) for topic in poses}
    uavs, boats = (_allowed(poses, settings, role) for role in ("uav", "boat"))
    # An altitude and a local z have different zeros, so only like is compared with like.
    pairs = [
        (uav, boat)
        for uav, boat in permutations(poses, 2)
        if uav in uavs and boat in boats and (uav[1] == FIX) == (boat[1] == FIX)
    ]
    for uav, boat in pairs:
        if (lead := heights[uav] - heights[boat]) > CLEARLY_HIGHER:
            return uav, boat, f"it is {lead:.0f} m higher"
    # Two topics under one name, at one height, are one vehicle.
    pairs = [pair for pair in pairs if _owner(pair[0]) != _owner(pair[1])]
    misses = {pair: _miss(bag, settings, *pair) for pair in pairs[:12] if pair[0][1] != FIX}
    if misses:
        best = min(misses, key=misses.__getitem__)
        if misses[best] < 0.5 * misses.get((best[1], best[0]), math.inf):
            return *best, "the radar's points fit that"
    if uavs and len({_owner(topic) for topic in uavs + boats}) == 1:
        return uavs[0], None, "the poses are all of one vehicle"
    return None


def _allowed(poses: list[Topic], settings: Settings, role: str) -> list[Topic]:
    name = getattr(settings.topics, role)
    named = [topic for topic in poses if name and f"/{topic[0]}".endswith("/" + name.lstrip("/"))]
    return named or (poses if name == getattr(Settings().topics, role) else [])


def _owner(topic: Topic) -> str:
    return topic[0].lstrip("/").partition("/")[0]


def _height(bag: Bag, topic: Topic) -> float:
    """Over the whole bag, since a UAV starts on the ground."""
    heights = [_height_of(each, topic[1]) for each in sample(bag, topic)]
    finite = [height for height in heights if math.isfinite(height)]
    return float(np.percentile(finite, 75)) if finite else math.nan


def _height_of(message: Any, kind: str) -> float:
    if kind == px4.ODOMETRY:
        return -float(message.position[2])  # its z points down
    if kind == FIX:
        return float(message.altitude)
    return float(getattr(message.pose, "pose", message.pose).position.z)


def _miss(bag: Bag, settings: Settings, uav: Topic, boat: Topic) -> float:
    """How far the nearest detection typically is from where this pair would have the boat."""
    candidate = settings.updated({"topics.uav": uav[0], "topics.boat": boat[0]})
    platform, place, misses = Platform(candidate), None, []
    for topic, record in first_records(bag, find_inputs(bag, candidate), MOST_MESSAGES):
        if topic in topics.MOUNTS:
            platform.add_mount(topics.MOUNTS[topic], record)
        elif topic == topics.UAV:
            platform.body.add(record)
        elif topic == topics.BOAT:
            place = record.position
        elif topic == topics.ECHO and platform.body and place is not None and len(record.position):
            sensor = platform.array if record.frame == "array" else platform.radar
            points = sensor(platform.body.newest).to_world(record.position)
            misses.append(np.linalg.norm(points - place, axis=1).min())
    return float(np.median(misses)) if misses else math.inf
