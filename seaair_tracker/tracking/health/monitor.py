"""Reads the other stages, and changes none of their estimates."""

import math
from collections.abc import Iterator

from seaair_tracker.models.geometry import to_euler
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.biases import Biases
from seaair_tracker.tracking.biases.estimator import OLDEST_TELEMETRY
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.health.findings import Fault, Findings
from seaair_tracker.tracking.health.of_biases import bias_faults, course_faults
from seaair_tracker.tracking.health.of_inputs import axes_faults, input_faults
from seaair_tracker.tracking.health.reach import Overload, Reach
from seaair_tracker.tracking.inputs.intake import Echo, Intake
from seaair_tracker.tracking.inputs.strength import EchoStrength

REVIEW_INTERVAL = 0.45  # s
MEMORY = 0.1  # the weight of one review in a residual's running mean
LEAST_TILT, LEAST_YAW = math.radians(2), math.radians(20)


class Monitor:
    """With `correct.automatic` off, it finds nothing."""

    def __init__(self, settings: Settings, intake: Intake) -> None:
        self._settings, self._intake, self._situation = settings, intake, intake.situation
        self.findings, self._overload = Findings(settings), Overload()
        self._reach = Reach(settings, EchoStrength(settings, self._situation))
        self._reviewed_at = -math.inf
        self._tilt = self._yaw = 0.0  # of the radar's track, against the telemetry's

    def take_frame(self, echo: Echo, boat: Estimate | None, is_fix: bool) -> None:
        self._overload.update(self._intake.frames_lost)
        if boat and (is_fix or self._situation.telemetry) and self._settings.scheme != "gnss":
            self._reach.update(echo.frame, echo.sensor, boat.hull_position, is_fix)

    def review(self, biases: Biases, boat: Estimate | None, now: float) -> None:
        if self._settings.correct.automatic and not abs(now - self._reviewed_at) < REVIEW_INTERVAL:
            self._reviewed_at = now
            self.findings.review(self._faults(biases, boat, now), now)

    def _faults(self, biases: Biases, boat: Estimate | None, now: float) -> Iterator[Fault]:
        given, intake, telemetry = self._settings.correct, self._intake, self._situation.telemetry
        if telemetry:
            offset = intake.clocks.offsets["boat"]
            mount = self._situation.platform.mount("radar" if biases.is_separate else "array", now)
            stated = telemetry.variance[:3]
            yield from bias_faults(biases, self._settings, stated, offset, mount, now)
        yield from axes_faults(intake, self._settings.cloud)
        yield from input_faults(intake, given, biases.echoes.rate_miss)
        if (
            telemetry
            and telemetry.rotation is not None
            and now < telemetry.stamp + OLDEST_TELEMETRY
        ):
            yield from course_faults(biases, given.boat.heading_deg)
            yield from self._attitude_faults(boat if biases.is_tracked else None, now)
        yield from (each for each in (self._reach.fault, self._overload.fault) if each)

    def _attitude_faults(self, boat: Estimate | None, now: float) -> Iterator[Fault]:
        """The hull as the radar has it, against the telemetry."""
        cue, tilt, yaw = self._situation.cue, 0.0, 0.0
        if boat and cue and cue.pose.rotation is not None and abs(now - cue.pose.stamp) < 0.8:
            roll, pitch, yaw = to_euler(cue.pose.rotation.T @ boat.hull_rotation)
            tilt = math.hypot(roll, pitch) * self._intake.boat.is_level
        self._tilt += MEMORY * (tilt - self._tilt)
        self._yaw += MEMORY * (min(abs(yaw), 2 * LEAST_YAW) - self._yaw)
        is_told = ("covariance", self._settings.topics.boat) in self.findings.found
        if self._intake.boat.is_level and (is_told or self._tilt > LEAST_TILT):
            text = "It holds its height, roll and pitch constant, though the radar sees it rock."
            yield Fault("covariance", "boat", text, math.degrees(self._tilt))
        if self._yaw > LEAST_YAW:
            size = math.degrees(self._yaw)
            text = f"Its heading is {size:.0f}° from the hull's, as the radar has followed that."
            yield Fault("heading", "boat", text, size)
