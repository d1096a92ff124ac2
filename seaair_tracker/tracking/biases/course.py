"""The boat's heading bias h, from its course.

    course − heading = h + k₁·r + k₂·heel + leeway + (the current across the course) / speed

r is the rate of turn. Only as the boat turns do h and the current come apart.
"""

import cmath
import math

import numpy as np

from seaair_tracker.models.geometry import to_euler, wrap
from seaair_tracker.tracking.biases import states as s
from seaair_tracker.tracking.estimate import Estimate

LEG_SECONDS, LEAST_SPEED = 1.0, 1.0  # s and m/s
NOISE, SWAY = math.radians(3), 0.3  # of one leg's course: rad, and m/s across it
TURN_MEMORY, HEEL_MEMORY = 0.6, 0.15  # the weight of one leg
STEP, FASTEST_TURN = math.radians(7), 0.6  # rad and rad/s; more is a new idea of the bow
GATE = 3.5  # deviations
SUSPECTED, CONFIRMED = 2.4, 4.0  # deviations from zero
LEAST_ERROR, KNOWN, RESOLUTION = np.radians([9.5, 4.5, 2.0]).tolist()


class Course:
    """The heading is the scheme's own, so h is what is left after whatever the scheme did."""

    def __init__(self, dynamics: s.Dynamics) -> None:
        self._dynamics, self._belief = dynamics, dynamics.belief
        self.is_suspected, self.confirmed = False, 0.0  # the latter is h, in steps, or 0
        self.speed, self._turn, self._heel, self._outliers = 0.0, 0.0, 0.0, 0
        self.slip = 0.0  # rad of course off the bow, lately
        self._leg: list[tuple[float, float, float, complex]] = []

    def update(self, stamp: float, boat: Estimate, is_sideways: bool) -> None:
        """`boat` is in the world. `is_sideways`: it need not go where it points."""
        (heel, _, yaw), leg = to_euler(boat.hull_rotation), self._leg
        if leg and abs(wrap(yaw - leg[-1][1])) > STEP + FASTEST_TURN * abs(stamp - leg[-1][0]):
            self._start_again()
        leg.append((stamp, yaw, heel, complex(*boat.velocity[:2].tolist())))
        if (span := stamp - leg[0][0]) >= LEG_SECONDS:
            self._turn += TURN_MEMORY * (wrap(yaw - leg[0][1]) / span - self._turn)
            self._heel += HEEL_MEMORY * (sum(each[2] for each in leg) / len(leg) - self._heel)
            course = sum(each[3] for each in leg) / len(leg)
            slip = cmath.phase(sum(each[3] * cmath.exp(-1j * each[1]) for each in leg))
            del leg[:-1]
            if abs(course) > LEAST_SPEED and not is_sideways:
                self._fuse(math.remainder(slip, math.pi), course)  # it may be going astern

    def _fuse(self, slip: float, course: complex) -> None:
        self.speed, across, rows = abs(course), 1j / course.conjugate(), np.zeros((1, s.SIZE))
        rows[0, s.HEADING.start : s.SLIP.stop] = (
            1,
            across.real,
            across.imag,
            self._turn,
            self._heel,
            1,
        )
        residual = rows, np.array([slip]), np.array([[NOISE**2 + (SWAY / self.speed) ** 2]])
        self._outliers = (self._outliers + 1) * (
            abs(self._belief.innovation(*residual)[0][0]) > GATE
        )
        if self._outliers > 2:
            self._start_again()
        if self._outliers in (0, 3):
            self.slip += TURN_MEMORY * (slip - self.slip)
            self._belief.update(*residual)
        mean, covariance = self._belief.moments()
        error, deviation = (
            mean[s.HEADING][0],
            math.sqrt(abs(covariance[s.HEADING, s.HEADING][0, 0])),
        )
        least = max(LEAST_ERROR, SUSPECTED * deviation) / (1 + self.is_suspected / 2)
        self.is_suspected = abs(error) > least
        is_confirmed = self.confirmed or (abs(error) > CONFIRMED * deviation and deviation < KNOWN)
        if not (self.is_suspected and is_confirmed):
            self.confirmed = 0.0
        elif abs(error - self.confirmed) > RESOLUTION:
            self.confirmed = float(error)

    def _start_again(self) -> None:
        self._dynamics.forget(slice(s.HEADING.start, s.SLIP.stop))
        self._leg.clear()
        self.is_suspected, self.confirmed = False, 0.0
