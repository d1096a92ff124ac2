"""Corrects any scheme's beams by what the boat's radio says of them."""

import math
from dataclasses import replace

import numpy as np

from seaair_tracker.models.array import from_cosine_pair
from seaair_tracker.models.pointing import SHARPEST
from seaair_tracker.records import Array, Beam, Calibration, LinkReport
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.biases.dither import Dither
from seaair_tracker.tracking.biases.filter import (
    BORESIGHT,
    DB,
    LEVEL,
    NAVIGATION,
    OF_ARRAY,
    OFFSET,
    RIG,
    SPACING,
    SQUARES,
    UNKNOWN_LEVEL,
    Geometry,
    PowerFilter,
)
from seaair_tracker.tracking.biases.power import Expected, PowerModel
from seaair_tracker.tracking.biases.trust import SURE, Trust
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.inputs.cleaning import BOAT_VARIANCE
from seaair_tracker.tracking.situation import Situation

NOISES, NOISE_MEMORY = (0.5, 50.0), 0.03  # dB² of one report, and one report's weight in that
GATE, PERSISTENT = 4.0, 2  # deviations; so many beyond it in a row are a new level
FAST_SHARE = 0.05  # of the scheme's variance, which changes too quickly to be learnt
IMPLAUSIBLE = 4.5  # deviations of the prior; a larger correction leads to somebody else's radio
SETTLED = 0.12  # of the prior's variance, below which the first search is over
REVIEW_INTERVAL = 0.35  # s
KNOCK = 0.02  # in direction cosine
SILENCE = 4.0  # s, and three periods, after which the reports have stopped


class Calibrator:
    """It changes nothing until reports have proved that they answer to the beam.

    `_trial` takes every report. `_proved` is as it was when they last passed a probe, and is what
    remains if they stop or go wrong.
    """

    def __init__(self, settings: Settings, situation: Situation) -> None:
        self._settings, self._situation = settings, situation
        self.model, self._dither = PowerModel(settings), Dither(settings.epoch_duration)
        self.trust, self._prior = Trust(), PowerFilter(settings)
        self._proved, self._trial = self._prior.copy(), self._prior.copy()
        self._hedged, self._unexplained = self._trial, np.zeros(2)
        self._is_settled, self._review_at = False, -math.inf
        self._has_learnt, self._is_saved = False, bool(self._prior.state.any())
        self._geometry: Geometry | None = None
        self._heard_at = self._arrived_at = -math.inf
        self._noise, self._outliers = NOISES[0], 0

    @property
    def is_active(self) -> bool:
        return self._is_saved or self._heard_at > -math.inf

    @property
    def is_calibrated(self) -> bool:
        return self._is_informed or self._settings.calibration.measured

    @property
    def _is_informed(self) -> bool:
        return self._has_learnt or self.trust.status == "trusted"

    @property
    def _belief(self) -> PowerFilter:
        return self._hedged if self.trust.status == "trusted" else self._proved

    def update(self, report: LinkReport, now: float) -> None:
        if report.stamp <= self._heard_at:
            return
        self._heard_at, self._arrived_at = report.stamp, now
        self._dither.update(report, now)
        epoch = max(self._settings.epoch_duration, min(self._situation.scan_period, 0.3))
        if not (geometry := self.model.geometry(report, epoch)):
            return
        if is_first := self.trust.begins(report.stamp, report.power_db):
            self._trial, self._noise, self._is_settled = self._proved.copy(), NOISES[0], False
        elif self.trust.status == "rejected":
            return
        trial, jacobian = self._trial, geometry.jacobian
        trial.predict(report.stamp, jacobian)
        if is_first:
            trial.begin(jacobian)
        expected = self.model.predict(report, geometry, self._situation.platform, trial)
        innovation = report.power_db - expected.power
        if is_first:
            trial.state[LEVEL], innovation = trial.state[LEVEL] + innovation, 0.0
        has_passed = self.trust.update(report.stamp, report.power_db, expected.peak)
        self._fuse(innovation, expected, jacobian)
        self._review(geometry, has_passed)

    def turn_bow(self, angle: float) -> None:
        given = np.array(self._settings.boat.receiver_offset)
        for belief in {
            id(each): each for each in (self._trial, self._hedged, self._proved)
        }.values():
            belief.turn_bow(angle, given, self._prior)
        self.model.forget_geometry()

    def sighted(self) -> None:
        """The radar has had the boat in this epoch."""
        for belief in (self._trial, self._proved):
            belief.sighted += self._settings.epoch_duration

    def wide(self, beam: Beam) -> Beam:
        """A sensing beam is corrected for the array's own errors alone."""
        if not (self._is_saved or self._is_informed):
            return beam
        u, v, _ = beam.direction.tolist()
        du, dv, turn, scale = self._belief.state[OF_ARRAY].tolist()
        aim = u + scale * u - du + turn * v, v + scale * v - dv - turn * u
        return Beam(beam.nx, beam.ny, from_cosine_pair(*aim))

    def data(self, beam: Beam, boat: Estimate, stamp: float, middle: float) -> Beam:
        """The data beam for the window about `middle`, from the scheme's, and `boat` at `stamp`."""
        report, trust, size = self._situation.telemetry, self.trust, self._settings.array
        gnss = (report.variance if report else BOAT_VARIANCE)[:3]
        geometry = Geometry.of(boat, stamp, self._situation.platform.array(middle), gnss)
        self._geometry, jacobian = geometry, geometry.jacobian
        self.model.add_geometry(geometry)
        is_covered = self._is_heard(middle) and self._dither.covers(middle, trust.evidence >= SURE)
        if trust.status != "trusted" and middle > self._proved.stamp + 0.5:
            self._proved.predict(middle, jacobian)
        if not (is_covered or self._is_informed or self._is_saved):
            return beam

        aim = (beam.direction[:2] + jacobian @ self._belief.state).tolist()
        sides, probe = [float(beam.nx), float(beam.ny)], self._dither.size if is_covered else 1.0
        if self._is_informed or is_covered:
            for axis, variance in enumerate(self._doubt(jacobian).tolist()):
                spread = max(variance + FAST_SHARE * geometry.own_variances[axis], 1e-12)
                sharpest = SHARPEST / (2 * size.spacing * math.sqrt(spread))
                sides[axis] = min(sharpest, (size.nx, size.ny)[axis])
                if is_covered and probe == 1 and trust.status == "trusted":
                    curvature, noise = self.model.curvature * sides[axis] ** 2, self._noise / DB**2
                    aim[axis] += self._dither.offset(axis, variance, curvature, noise)
        nx, ny = (round(side * probe) or 1 for side in sides)
        return Beam(nx, ny, from_cosine_pair(*aim))

    def corrected(self, boat: Estimate) -> Estimate:
        """With the receiver where it has been found."""
        if not self._is_informed:
            return boat
        belief, rotation = self._belief, boat.hull_rotation
        shift = rotation @ belief.state[OFFSET]
        doubt = np.zeros((6, 6))
        doubt[:3, :3] = rotation @ belief.covariance[OFFSET, OFFSET] @ rotation.T
        if world := boat.world:
            world = replace(
                world, position=world.position + shift, covariance=world.covariance + doubt
            )
        return replace(
            boat, position=boat.position + shift, covariance=boat.covariance + doubt, world=world
        )

    def calibration(self, stamp: float) -> Calibration:
        belief, nominal = self._belief, self._settings.array.spacing
        units = np.append(np.ones(SPACING), nominal)
        deviations = self._geometry.navigation if self._geometry else np.zeros(6)
        return Calibration(
            stamp,
            self.trust.status,
            self._settings.boat.receiver_offset + belief.state[OFFSET],
            belief.state[BORESIGHT].copy(),
            nominal * (1 + float(belief.state[SPACING])),
            belief.covariance[RIG, RIG] * np.outer(units, units),
            belief.state[NAVIGATION] * deviations,
            np.sqrt(np.abs(belief.covariance.diagonal()[NAVIGATION])) * deviations,
        )

    def _is_heard(self, stamp: float) -> bool:
        """Whether reports are being taken. If they have stopped, what they taught is kept."""
        trust, silence = self.trust, stamp - self._arrived_at - 3 * self._dither.period
        if silence > SILENCE and trust.status != "rejected":
            if trust.status == "trusted" and self._is_settled:
                self._keep()
            trust.status = "silent"
        return silence < 0.3 and trust.status in ("checking", "trusted")

    def _doubt(self, jacobian: Array) -> Array:
        """The pointing error's variances. Probes may show more error than dither has yet found."""
        if self.trust.status != "trusted":
            return self._proved.variances(jacobian)
        variances = (self._hedged if self._is_settled else self._trial).variances(jacobian)
        return np.maximum(variances, self._unexplained)

    def _fuse(self, innovation: float, expected: Expected, jacobian: Array) -> None:
        """A report beyond the gate is a fade, or the start of a new level. It moves no beam."""
        trial, row, noise = self._trial, expected.row, self._noise + expected.roughness
        surprise = innovation**2 / (float(row @ trial.covariance @ row) + noise)
        self._outliers = (self._outliers + 1) * (surprise > GATE**2)
        # The noise rises and falls quickly in a fade, and is otherwise steady.
        memory = NOISE_MEMORY * (4 if self._outliers or self._noise > 4 * NOISES[0] else 1)
        adapted = self._noise * (1 + memory * (min(surprise, GATE**2) - 1))
        self._noise = min(max(adapted, NOISES[0]), NOISES[1])
        if self._outliers >= PERSISTENT:
            trial.covariance[LEVEL, LEVEL] += UNKNOWN_LEVEL
        if self._outliers != 1:
            trial.update(innovation, row, noise, jacobian)

    def _review(self, geometry: Geometry, has_passed: bool) -> None:
        """Hedge the trial, reject it if it has strayed, and keep it if it has passed a probe."""
        trial, jacobian, is_due = self._trial, geometry.jacobian, geometry.stamp > self._review_at
        variances = trial.variances(jacobian)
        self._unexplained = trial.state[SQUARES] - variances
        if self._is_settled and not (is_due or has_passed):
            return
        self._review_at, self._hedged = geometry.stamp + REVIEW_INTERVAL, trial.hedged(self._prior)
        # A rig may have been knocked since it was calibrated.
        first = np.maximum(self._prior.variances(jacobian), KNOCK**2)
        moved = jacobian @ (trial.state - self._prior.state)
        self._is_settled = bool((variances < SETTLED * first).all())
        if not (moved * moved / first).sum() < IMPLAUSIBLE**2:
            self.trust.reject(self._heard_at)
        elif has_passed and self._is_settled:
            self._keep()

    def _keep(self) -> None:
        self._proved, self._has_learnt = self._hedged.copy(), True
