"""Runs the checks of one vehicle's poses."""

import math
from collections.abc import Iterable

from seaair_tracker.records import Loads, Pose
from seaair_tracker.settings.corrections import VehicleCorrections
from seaair_tracker.tracking.health import heading, motion
from seaair_tracker.tracking.health.findings import Findings
from seaair_tracker.tracking.health.sightings import Sighting
from seaair_tracker.tracking.inputs.corrections import mended_pose

HEADING_STEP = math.radians(3)  # by which an estimate must move before its mend follows
VOUCHED_SECONDS = 10.0  # for which the radar's word for the compass holds


class VehicleChecks:
    """They see the poses with the user's mends alone, so they notice when a fault ends."""

    def __init__(self, role: str, findings: Findings) -> None:
        self._role, self._findings = role, findings
        self._given: VehicleCorrections = getattr(findings.given.correct, role)
        self._legs, self._is_frozen = motion.Legs(heading.LEGS), False
        self._velocity, self._spin_error = ("body", 0.0), 0.0
        self._heading: float | None = None  # the error that is being mended
        self._crabbed_at, self._legs_ahead = -math.inf, 0

    def update(self, pose: Pose, loads: Loads | None, sightings: Iterable[Sighting]) -> bool:
        """False while the boat's poses are of no use."""
        if self._legs.add(mended_pose(pose, self._given)):
            legs, findings = self._legs.recent, self._findings
            frozen, was_frozen = motion.frozen_fault(self._role, legs), self._is_frozen
            self._is_frozen = bool(frozen) or (was_frozen and not legs[-1].course)
            if frozen:
                findings.report(frozen)
            elif was_frozen and not self._is_frozen:
                findings.resolve("position", self._role)
            if fault := motion.covariance_fault(self._role, legs, self._given.defaulted):
                findings.report(fault)
            if not self._is_frozen:
                self._check_twist(legs)
            # A boat that says it thrusts sideways need not go where it points.
            is_sideways = loads and abs(loads.load[1]) > 2 * abs(loads.load[0])
            self._legs_ahead = 0 if is_sideways else self._legs_ahead + 1
            if self._role == "boat" and self._legs_ahead >= len(self._legs.all):
                self._check_heading(sightings)
        return not (self._is_frozen and self._role == "boat")

    def _check_twist(self, legs: list[motion.Leg]) -> None:
        verdict = motion.velocity_verdict(legs)
        if verdict[0] and not (verdict[0] == "world" and self._given.velocity == "world"):
            self._velocity = verdict
        # The UAV's stated attitude error is a bias, which no difference meets.
        stated = float(legs[-1].last.variance[3:6].max()) * (self._role == "boat")
        is_sound, error = motion.spin_verdict(legs, math.sqrt(stated) if 0 < stated < 1 else 0.0)
        if is_sound is not None:
            self._spin_error = 0.0 if is_sound else error
        if self._velocity[0] == "body" and not self._spin_error:
            self._findings.resolve("twist", self._role)
        else:
            fault = motion.twist_fault(self._role, legs, self._velocity, self._spin_error)
            self._findings.report(fault)

    def _check_heading(self, sightings: Iterable[Sighting]) -> None:
        if not (fit := heading.compass_error(self._legs.all)):
            return
        error, deviation = fit
        if abs(error) + deviation < heading.LEAST_ERROR and deviation < heading.KNOWN:
            self._findings.resolve("heading", "boat")
            self._heading = None
        elif fault := heading.heading_fault(self._legs.all, *fit, self._given):
            if self._heading is None and self._is_vouched_for(sightings, error):
                self._findings.resolve("heading", "boat")
                return
            change = math.remainder(error - (self._heading or 0.0), math.tau)
            if self._heading is None or (
                fault.mends and abs(change) > max(HEADING_STEP, deviation)
            ):
                self._findings.report(fault)
                self._heading = error if fault.mends else None

    def _is_vouched_for(self, sightings: Iterable[Sighting], error: float) -> bool:
        """The radar cannot tell bow from stern, so it never vouches for a reversed compass."""
        now = self._legs.all[-1].last.stamp
        if heading.is_crabbing(sightings, error):
            self._crabbed_at = now
        return abs(now - self._crabbed_at) < VOUCHED_SECONDS and abs(error) < math.radians(150)
