"""Puts poses from two autopilots, each about its own origin, into one world."""

import math
from dataclasses import replace

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.messages.fixes import RecentPoses
from seaair_tracker.records import Array, Pose
from seaair_tracker.settings import Settings

FIX_WAIT = 3.0  # s for which poses are held back without a word
RESET = 2.0  # m by which an origin must move to be followed at once
GAIN = 0.1  # of each fix, which smooths its rounding and its timing


class Origins:
    """An autopilot's global fix and its local pose are one estimate, so they differ by its origin.

    That is followed all the time, as an estimator may reset it, and projects the globe its own way.
    The world is the UAV's own frame, whose poses so never wait, unless `geodetic.origin` is set.
    """

    def __init__(self, settings: Settings) -> None:
        self._topics = {"uav": settings.topics.uav_fix, "boat": settings.topics.boat_fix}
        self._poses = {"uav": RecentPoses(), "boat": RecentPoses()}
        self._origins: dict[str, Array] = {}  # in the frame of the fixes
        self._waiting_since: dict[str, float] = {}
        self._is_uavs_world = bool(settings.topics.uav_fix) and not any(settings.geodetic.origin)

    @property
    def world(self) -> Array | None:
        """The world's origin in the frame of the fixes, or None while that is unknown."""
        return self._origins.get("uav") if self._is_uavs_world else np.zeros(3)

    def take_fix(self, vehicle: str, stamp: float, place: Array, antenna: Array) -> None:
        if local := self._poses[vehicle].at(stamp):
            origin = place - local.to_world(antenna)
            old = self._origins.get(vehicle, origin)
            is_steady = math.dist(origin, old) < RESET
            if np.isfinite(origin).all():
                self._origins[vehicle] = old + GAIN * (origin - old) if is_steady else origin

    def placed(self, vehicle: str, pose: Pose, is_local: bool) -> Pose | None:
        """The pose in the world, or None while a fix that it needs has yet to come."""
        is_tied = is_local and bool(self._topics[vehicle])
        if is_tied:
            self._poses[vehicle].add(pose)
        elif vehicle == "uav":
            self._is_uavs_world = False
        signs = {vehicle: 1} if is_tied else {}
        if self._is_uavs_world:
            if vehicle == "uav":
                return pose
            if is_tied or not is_local:
                signs["uav"] = -1
        for missing in signs.keys() - self._origins.keys():
            if abs(pose.stamp - self._waiting_since.setdefault(vehicle, pose.stamp)) < FIX_WAIT:
                return None
            raise InputError(
                f"it cannot be placed, as {self._topics[missing]} has given no fix at the time of "
                "a local pose; have its autopilot stream GLOBAL_POSITION_INT and GPS_RAW_INT, or, "
                f"if both vehicles share one origin, set topics.{missing}_fix=''"
            )
        shift = sum(sign * self._origins[each] for each, sign in signs.items())
        return replace(pose, position=pose.position + shift) if signs else pose
