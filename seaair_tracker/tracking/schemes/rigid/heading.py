"""Estimates which way the bow points while no telemetry gives the heading."""

import cmath
import math

import numpy as np

from seaair_tracker.models.geometry import wrap
from seaair_tracker.records import Pose
from seaair_tracker.tracking.inputs.leg import FASTEST_ASTERN
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.motion import VELOCITY, YAW

COURSE_DEVIATION = 0.2  # A hull may point this many rad away from its mean course.
COURSE_MEMORY = 30  # The mean course covers this many updates.
LEAST_SPEED = 0.3  # m/s


class Heading:
    """Takes the side that leads on average for the bow, until telemetry or a survey gives it."""

    def __init__(self, is_known: bool) -> None:
        self.is_known = is_known
        self._course, self._count = 0j, 0  # the mean velocity in the boat's frame

    @property
    def has_bow(self) -> bool:
        return self.is_known or (self._count > 3 and abs(self._course) > LEAST_SPEED)

    def take_telemetry(self, hull: HullFilter, pose: Pose) -> None:
        if pose.rotation is not None and not self.is_known:
            heading = math.atan2(pose.rotation[1, 0], pose.rotation[0, 0])
            hull.turn_bow(wrap(heading - float(hull.state[YAW])), COURSE_DEVIATION)
            self.is_known = True

    def follow_course(self, hull: HullFilter, is_measured: bool, is_surveyed: bool) -> None:
        """Turn the bow towards the course.

        `is_measured` means that the scatterers or the telemetry already show how the hull turns.
        """
        self.is_known |= is_surveyed
        east, north, _ = hull.state[VELOCITY].tolist()
        ahead = complex(east, north) * cmath.exp(-1j * float(hull.state[YAW]))
        if not self.is_known:
            self._count += 1
            self._course += (ahead - self._course) / min(self._count, COURSE_MEMORY)
            if abs(self._course) > LEAST_SPEED:
                hull.turn_bow(turn := cmath.phase(self._course))
                self._course, ahead = complex(abs(self._course)), ahead * cmath.exp(-1j * turn)
        elif -ahead.real > 2 * abs(ahead.imag) and abs(ahead) < FASTEST_ASTERN:
            ahead = -ahead  # The boat is going astern.
        if not is_measured and self.has_bow and abs(ahead) > 3 * LEAST_SPEED:
            jacobian = np.zeros((1, len(hull.state)))
            jacobian[0, YAW] = 1.0
            jacobian[0, VELOCITY] = np.array([north, -east, 0.0]) / abs(ahead) ** 2
            hull.update(
                np.array([cmath.phase(ahead)]), jacobian, np.array([[(2 * COURSE_DEVIATION) ** 2]])
            )
