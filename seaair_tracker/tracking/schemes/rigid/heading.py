"""Which way the bow points while no report says."""

import cmath
import math

import numpy as np

from seaair_tracker.models.geometry import wrap
from seaair_tracker.records import Pose
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.motion import VELOCITY, YAW

COURSE_DOUBT = 0.2  # rad: how far a hull may point from its mean course
COURSE_MEMORY = 30  # updates
LEAST_SPEED = 0.3  # m/s


class Heading:
    """The bow is the side that leads on average. A reported heading or a survey settles it."""

    def __init__(self, is_known: bool) -> None:
        self.is_known = is_known
        self._course, self._count = 0j, 0  # the mean velocity in the boat's frame

    @property
    def has_bow(self) -> bool:
        return self.is_known or (self._count > 3 and abs(self._course) > LEAST_SPEED)

    def take_report(self, hull: HullFilter, report: Pose) -> None:
        if report.rotation is not None and not self.is_known:
            heading = math.atan2(report.rotation[1, 0], report.rotation[0, 0])
            hull.turn_bow(heading - hull.state[YAW], COURSE_DOUBT)
            self.is_known = True

    def follow_course(self, hull: HullFilter, is_measured: bool) -> None:
        """`is_measured`: the hull's turning shows in its scatterers or its reports."""
        east, north, _ = hull.state[VELOCITY].tolist()
        velocity = complex(east, north)
        if not self.is_known:
            self._count += 1
            ahead = velocity * cmath.exp(-1j * hull.state[YAW])
            self._course += (ahead - self._course) / min(self._count, COURSE_MEMORY)
            if abs(self._course) > LEAST_SPEED:
                hull.turn_bow(cmath.phase(self._course))
                self._course = complex(abs(self._course))
        if not is_measured and self.has_bow and abs(velocity) > 3 * LEAST_SPEED:
            jacobian = np.zeros((1, len(hull.state)))
            jacobian[0, YAW] = 1.0
            jacobian[0, VELOCITY] = np.array([north, -east, 0.0]) / abs(velocity) ** 2
            innovation = np.array([wrap(cmath.phase(velocity) - float(hull.state[YAW]))])
            hull.update(innovation, jacobian, np.array([[(2 * COURSE_DOUBT) ** 2]]))
