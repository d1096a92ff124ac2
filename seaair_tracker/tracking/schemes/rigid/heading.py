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

    def take_telemetry(self, hull: HullFilter, pose: Pose, is_disputed: bool) -> None:
        """Where the radar's heading and the compass's lastingly differ, the course decides."""
        if pose.rotation is None or (self.is_known and not is_disputed):
            return
        heading, yaw = math.atan2(pose.rotation[1, 0], pose.rotation[0, 0]), float(hull.state[YAW])
        course = complex(*hull.state[VELOCITY][:2].tolist())
        told, own = (abs(wrap(each - cmath.phase(course))) for each in (heading, yaw))
        if not self.is_known or (abs(course) > 3 * LEAST_SPEED and told + COURSE_DOUBT / 2 < own):
            hull.turn_bow(heading - yaw, COURSE_DOUBT)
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
