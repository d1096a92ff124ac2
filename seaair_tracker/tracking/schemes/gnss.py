"""The scheme `gnss`: aim at the reported position, as an antenna tracker does."""

import math
from copy import copy
from dataclasses import replace

import numpy as np

from seaair_tracker.models.geometry import from_euler, unit
from seaair_tracker.models.pointing import sharpest_beam
from seaair_tracker.models.poses import Frame, PoseHistory
from seaair_tracker.records import INSTANT, Beam, EchoFrame, Status
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.estimate import Estimate, Update
from seaair_tracker.tracking.situation import Situation

MANOEUVRE = 0.5  # m/s², as a deviation: how quickly an old report loses its worth


class GnssScheme:
    """Extrapolates each report, adds the lever arm, and widens the beam to the reported error."""

    def __init__(self, settings: Settings, situation: Situation) -> None:
        self._settings, self._situation = settings, situation
        self._receiver = np.array(settings.boat.receiver_offset)
        self._reports = PoseHistory()
        self.status: Status = "searching"

    def wide(self, start: float) -> tuple[Beam, float]:
        """It senses nothing, so its first beam is a data beam too, and as short as is allowed."""
        beam = self.narrow(start, start) or Beam(1, 1, unit(np.zeros(3)))
        return beam, self._settings.tracker.least_rho

    def update_telemetry(self, stamp: float) -> None:
        if report := self._situation.telemetry:
            self._reports.add(report)

    def update_radar(self, frame: EchoFrame, sensor: Frame) -> Update:
        self.coast(frame.stamp)
        return Update()

    def coast(self, stamp: float) -> None:
        if report := self._situation.telemetry:
            is_fresh = stamp - report.stamp <= self._settings.tracker.lost_after
            self.status = "tracking" if is_fresh else "lost"

    def estimate(self, stamp: float) -> Estimate | None:
        report = self._situation.telemetry
        if report is None or not self._reports:
            return None
        boat, age = copy(self._reports.at(stamp)), abs(stamp - self._reports.newest)
        if age > 1 + INSTANT:  # the history holds an old pose; dead reckoning does better
            last = self._reports.last
            boat.position = last.position + last.velocity * (age, age, 0)
        if report.rotation is None:
            boat.rotation = from_euler(0.0, 0.0, math.atan2(boat.velocity[1], boat.velocity[0]))
        speed = boat.variance[6:9] + (MANOEUVRE * age) ** 2
        covariance = np.diag([*(boat.variance[:3] + speed * age**2 / 4), *speed])
        position, velocity = boat.to_world(self._receiver), boat.velocity_of(self._receiver)
        world = Estimate(position, velocity, covariance.copy(), boat.position, boat.rotation)
        # A position that the array has not measured meets the UAV's attitude error.
        covariance[:3, :3] += self._situation.platform.array(stamp).sighting_covariance(position)
        return replace(world, covariance=covariance, world=world)

    def narrow(self, start: float, end: float) -> Beam | None:
        middle = (start + end) / 2
        if (estimate := self.estimate(middle)) is None:
            return None
        array = self._situation.platform.array(middle)
        return sharpest_beam(self._settings, array, estimate.position, estimate.covariance[:3, :3])
