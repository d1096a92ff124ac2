"""Estimates the bias h of the boat's heading, by comparing the heading with the course.

    course − heading = h + k₁·r + k₂·heel + leeway + (the current across the course) / speed

r is the rate of turn. h can be told from the current only when the boat turns.
"""

import cmath
import math

import numpy as np

from seaair_tracker.models.geometry import to_euler, wrap
from seaair_tracker.settings.corrections import VehicleCorrections
from seaair_tracker.tracking.biases import states as s
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.findings import Agreement

LEG_SECONDS, LEAST_SPEED = 1.0, 1.0  # s and m/s
# The course of one leg errs by NOISE rad, and by a sideways speed of SWAY m/s.
NOISE, SWAY = math.radians(3), 0.3
TURN_MEMORY, HEEL_MEMORY = 0.6, 0.15  # the weight of one leg
# If the yaw jumps by more than STEP rad plus FASTEST_TURN rad/s allows, the bow has been redefined.
STEP, FASTEST_TURN = math.radians(7), 0.6
GATE = 3.5  # deviations
CONFIRMED = 4.0  # h counts as real when it lies this many deviations from zero.
LEAST_ERROR, KNOWN, RESOLUTION = np.radians([9.5, 4.5, 2.0]).tolist()


class Course:
    """Works on the scheme's heading, so h is the bias that the scheme has not removed itself."""

    def __init__(self, dynamics: s.Dynamics, given: VehicleCorrections) -> None:
        self._dynamics, self._belief, self._given = dynamics, dynamics.belief, given.heading_deg
        self.confirmed = 0.0  # This is h once it is surely not zero. It changes only in steps.
        self.heading = Agreement("heading", "boat", "Its compass is {size:.0f}° off its course.")
        self._turn, self._heel, self._outliers = 0.0, 0.0, 0
        self._leg: list[tuple[float, float, float, complex]] = []

    def update(self, stamp: float, boat: Estimate, goes_ahead: bool) -> None:
        """Take the `boat`'s estimate in the world. Its course is used only if it `goes_ahead`."""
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
            if abs(course) > LEAST_SPEED and goes_ahead:
                self._fuse(math.remainder(slip, math.pi), course)  # The boat may be going astern.

    def _fuse(self, slip: float, course: complex) -> None:
        across, rows = 1j / course.conjugate(), np.zeros((1, s.SIZE))
        rows[0, s.HEADING.start : s.SLIP.stop] = (
            1,
            across.real,
            across.imag,
            self._turn,
            self._heel,
            1,
        )
        residual = rows, np.array([slip]), np.array([[NOISE**2 + (SWAY / abs(course)) ** 2]])
        self._outliers = (self._outliers + 1) * (
            abs(self._belief.innovation(*residual)[0][0]) > GATE
        )
        if self._outliers > 2:
            self._start_again()
        if self._outliers in (0, 3):
            self._belief.update(*residual)
        mean, covariance = self._belief.mean, self._belief.covariance
        error, variance = float(mean[s.HEADING.start]), covariance[s.HEADING.start, s.HEADING.start]
        deviation = math.sqrt(abs(variance))
        if abs(error) < LEAST_ERROR / 2:
            self.confirmed = 0.0
            if deviation < KNOWN:
                self.heading.decide(True)
        elif abs(error - self.confirmed) > RESOLUTION and (
            self.confirmed
            or (abs(error) > max(LEAST_ERROR, CONFIRMED * deviation) and deviation < KNOWN)
        ):
            self.confirmed, total = error, math.remainder(self._given + math.degrees(error), 360)
            self.heading.decide(
                False, math.degrees(error), {"correct.boat.heading_deg": round(total, 1)}
            )

    def _start_again(self) -> None:
        self._dynamics.forget(slice(s.HEADING.start, s.SLIP.stop))
        self._leg.clear()
        self.confirmed = 0.0
