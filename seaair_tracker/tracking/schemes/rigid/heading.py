"""Which way the bow points while no telemetry says."""

import cmath
import math

import numpy as np

from seaair_tracker.models.geometry import wrap
from seaair_tracker.records import Pose
from seaair_tracker.tracking.inputs.leg import FASTEST_ASTERN
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.motion import VELOCITY, YAW

COURSE_DEVIATION = 0.2  # rad: how far a hull may point from its mean course
COURSE_MEMORY = 30  # updates
LEAST_SPEED = 0.3  # m/s
PATIENCE = 6.0  # s for which the radar outweighs a compass that the course does not rule out


class Heading:
    """The bow is the side that leads on average. A reported heading or a survey settles it."""

    def __init__(self, is_known: bool) -> None:
        self.is_known = self._was_known = is_known
        self._course, self._count = 0j, 0  # the mean velocity in the boat's frame
        self._disputed_at = math.inf

    @property
    def has_bow(self) -> bool:
        return (
            self.is_known
            or self._was_known
            or (self._count > 3 and abs(self._course) > LEAST_SPEED)
        )

    def take_telemetry(self, hull: HullFilter, pose: Pose, is_disputed: bool) -> bool:
        """Whether to use its heading. One that the radar disputes is not, until it fits again."""
        if pose.rotation is None or (self.is_known and not is_disputed):
            return True
        heading, yaw = math.atan2(pose.rotation[1, 0], pose.rotation[0, 0]), float(hull.state[YAW])
        self.is_known = False
        self._disputed_at = pose.stamp if is_disputed else self._disputed_at
        course = self._leading(complex(*hull.state[VELOCITY][:2].tolist()), yaw)
        turn, deviation = wrap(heading - yaw), math.sqrt(abs(hull.covariance[YAW, YAW]))
        fits = abs(turn) < COURSE_DEVIATION / 4 + 2 * deviation
        slip = cmath.phase(course) if abs(course) > 3 * LEAST_SPEED else turn
        fits |= abs(wrap(turn - slip)) + COURSE_DEVIATION < abs(slip) and slip != turn
        is_plausible = abs(wrap(turn - slip)) < 2 * COURSE_DEVIATION
        fits |= is_plausible and pose.stamp > self._disputed_at + PATIENCE
        if not self._was_known or (fits and pose.stamp > self._disputed_at + 1):
            hull.turn_bow(turn, COURSE_DEVIATION)
            self.is_known = self._was_known = True
        return self.is_known

    def follow_course(self, hull: HullFilter, is_measured: bool, is_surveyed: bool) -> None:
        """`is_measured`: the hull's turning shows in its scatterers or its telemetry."""
        self.is_known |= is_surveyed
        east, north, _ = hull.state[VELOCITY].tolist()
        ahead = self._leading(complex(east, north), float(hull.state[YAW]))
        if not (self.is_known or self._was_known):
            self._count += 1
            self._course += (ahead - self._course) / min(self._count, COURSE_MEMORY)
            if abs(self._course) > LEAST_SPEED:
                hull.turn_bow(turn := cmath.phase(self._course))
                self._course, ahead = complex(abs(self._course)), ahead * cmath.exp(-1j * turn)
        # While the compass is disputed, the course keeps the scatterers' heading from drifting.
        is_measured &= self.is_known or not self._was_known
        if not is_measured and self.has_bow and abs(ahead) > 3 * LEAST_SPEED:
            jacobian = np.zeros((1, len(hull.state)))
            jacobian[0, YAW] = 1.0
            jacobian[0, VELOCITY] = np.array([north, -east, 0.0]) / abs(ahead) ** 2
            hull.update(
                np.array([cmath.phase(ahead)]), jacobian, np.array([[(2 * COURSE_DEVIATION) ** 2]])
            )

    def _leading(self, velocity: complex, yaw: float) -> complex:
        """In the boat's frame. Once the bow has been known, a boat that goes astern keeps it."""
        ahead = velocity * cmath.exp(-1j * yaw)
        return (
            -ahead
            if self._was_known and -ahead.real > 2 * abs(ahead.imag) and abs(ahead) < FASTEST_ASTERN
            else ahead
        )
