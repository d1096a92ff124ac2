"""The one owner of every slow error. It outlives tracks, and serves every scheme."""

import math

import numpy as np

from seaair_tracker.models.geometry import unit
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam, Calibration
from seaair_tracker.settings import Settings
from seaair_tracker.settings.paper import PUBLISHED
from seaair_tracker.tracking.biases import states as s
from seaair_tracker.tracking.biases.alignment import Alignment, miss_rows
from seaair_tracker.tracking.biases.course import Course
from seaair_tracker.tracking.biases.doppler import RESOLUTION, DopplerLag
from seaair_tracker.tracking.biases.echoes import Echoes
from seaair_tracker.tracking.biases.geometry import Geometry, squint_rows
from seaair_tracker.tracking.biases.link import Link
from seaair_tracker.tracking.biases.probing import Correction
from seaair_tracker.tracking.biases.reckoning import Reckoning
from seaair_tracker.tracking.biases.results import Removal, calibration_of, receiver_of
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.inputs.intake import Echo, Intake
from seaair_tracker.tracking.situation import dead_reckoned

INTERVAL = 0.45  # s between residuals; the errors change little in less
FRESH_TELEMETRY = 2.0  # s
OLDEST_TELEMETRY = 5.0  # s, past which the scheme's own estimate is the better guide


class Biases:
    """One belief, measured by `alignment`, `Reckoning`, `course`, `link` and `echoes`."""

    def __init__(self, settings: Settings, intake: Intake) -> None:
        self._settings, self._intake, self._situation = settings, intake, intake.situation
        self._given = np.array(settings.boat.receiver_offset)
        self._dynamics, self._prior = s.Dynamics(settings), s.rig_prior(settings)
        self.belief, self.course = self._dynamics.belief, Course(self._dynamics)
        self.link = Link(settings, self._dynamics, self._situation)
        self._is_idle = settings.tracker.paper.as_published and settings.scheme in PUBLISHED
        self._is_saved = bool(self._prior[0][s.OF_ARRAY].any())
        self._learnt, self._was_lost = (self._prior, 0.0), False
        self.is_separate = False  # the radar is not the array
        self.restart()

    @property
    def has_calibration(self) -> bool:
        """To publish: one that was saved, or one that reports are being tried for."""
        return self.link.has_reports or self._is_saved

    @property
    def is_calibrated(self) -> bool:
        return self.link.was_trusted or self._settings.calibration.measured

    def restart(self) -> None:
        """Forget what was learnt of navigation. The rig is kept."""
        self._dynamics.forget(s.NAVIGATION)
        self.alignment = Alignment(self._dynamics, self._settings.correct.automatic)
        self.link.restart()
        self._stamp = self._fixed_at = -math.inf
        self.is_tracked = False  # by the radar
        self._removal: tuple[int, bool, Removal] | None = None
        self.retime()

    def retime(self) -> None:
        """An input's stamps have been corrected, so forget the faults that the old ones caused."""
        self.alignment.forget_track()
        self._reckoning = Reckoning(self._dynamics)
        self.echoes = Echoes(self._intake.doppler, self._intake.clocks)

    def take_step(self, step: Array) -> None:
        """Of the reported position. It is a fault only if the position had been confirmed."""
        if self._is_confirmed and not self.is_tracked:  # a radar sees it better
            self.alignment.take_step(step)

    def renew_cue(self, stamp: float) -> None:
        situation = self._situation
        if telemetry := situation.telemetry:
            telemetry, sensor = self.alignment.levelled(telemetry), self._sensor(telemetry.stamp)
            self._dynamics.variances[s.GNSS] = telemetry.variance[:3] + sensor.variance[:3]
            if situation.cue is None:
                self._predict(stamp)
            if self.is_tracked or self.alignment.faults.open:
                self._reckoning.stop()
            else:
                self._reckoning.update(situation.telemetry, stamp)
            situation.cue = self.alignment.cue(telemetry, sensor, self._is_confirmed)
            situation.cue.is_aided = self.link.is_aiming
            situation.cue.is_refuted = self.link.is_dead

    def update_track(
        self, stamp: float, boat: Estimate | None, is_fix: bool, has_track: bool
    ) -> Estimate | None:
        """Take a scheme's estimate, and return it with the biases taken out."""
        situation, was_tracked = self._situation, self.is_tracked
        self._fixed_at = stamp if is_fix and has_track else self._fixed_at
        self.is_tracked = has_track and stamp - self._fixed_at < situation.lost_after(
            self._settings
        )
        if boat is None or (self._is_idle and not self.link.was_trusted):
            return boat
        sensor, reach = self._sensor(stamp), max(INTERVAL, situation.scan_period)
        if is_seen := self.is_tracked and stamp - self._fixed_at < reach:
            self.alignment.add_fix(boat, sensor, is_new=not was_tracked and bool(situation.cue))
        if self.is_tracked != was_tracked or not abs(stamp - self._stamp) < INTERVAL:
            if self.is_tracked:
                self._dynamics.expect_track(boat.covariance)
            elif self.link.is_aiming:
                self._dynamics.allow_wander()
            self._predict(stamp)
            if is_seen and situation.telemetry:
                is_queued = self._intake.boat.conventions.is_falling_behind
                self.alignment.update(situation.telemetry, reach / 2, INTERVAL, is_queued)
        corrected = self._removal_for(boat, sensor).applied(boat, sensor)
        # While the UAV's compass is in question, so is the frame that the boat's course is in.
        if self._settings.correct.automatic and "compass" not in self.alignment.faults.undecided:
            self.course.update(stamp, corrected.world or corrected, self._intake.boat.is_sideways)
        return corrected

    def update_echoes(self, echo: Echo, boat: Estimate | None, is_fix: bool) -> None:
        situation, settings = self._situation, self._settings
        self._intake.clocks.is_blind = not (self.is_tracked or situation.scan_period)
        if boat and settings.correct.automatic and not self._is_idle:
            deviation = math.sqrt(abs(boat.covariance[0, 0] + boat.covariance[1, 1]))
            radius = settings.boat.length * (0.6 if is_fix else 1) + min(deviation, 10.0)
            lag = self.echoes.update(echo, situation, boat.hull_position, radius, is_fix)
            # The positions follow a lag that is confirmed.
            if "lag" in self.alignment.faults.confirmed or self._intake.doppler.is_faulty:
                self.echoes.lag = DopplerLag()
            elif lag:
                self.alignment.take_lag(lag, RESOLUTION, echo.frame.stamp)

    def sensing(self, beam: Beam) -> Correction:
        """A sensing beam is corrected for the array's own errors alone."""
        if not self.has_calibration:
            return Correction(beam.nx, beam.ny, 0.0, 0.0)
        errors = (self.belief.mean if self.link.was_trusted else self._prior[0])[s.OF_ARRAY]
        return Correction(beam.nx, beam.ny, *squint_rows(*beam.direction[:2]) @ errors)

    def data(self, beam: Beam, boat: Estimate, corrected: Estimate, stamp: float) -> Correction:
        """For the scheme's data `beam`, and its estimate at `stamp` before and after correction."""
        array = self._situation.platform.array(stamp)
        own = unit(array.to_local(boat.position))[:2]
        if self.link.was_trusted:
            self.alignment.allow_lag()
        if self.link.is_heard(stamp) and (
            found := self.link.aim(self._geometry(boat, array), array, self.is_tracked)
        ):
            cosines, sides = found
            return Correction(*sides.astype(int).tolist(), *cosines - own)
        cosines = unit(array.to_local(corrected.position))[:2] + self.sensing(beam)[2:]
        return Correction(beam.nx, beam.ny, *cosines - own)

    def calibration(self, stamp: float) -> Calibration:
        """The rig as it was last learnt with the link up and the boat's place known."""
        belief, telemetry = self.belief.moments(), self._situation.telemetry
        is_reported = telemetry is not None and stamp < telemetry.stamp + FRESH_TELEMETRY
        if not self.link.was_trusted:
            self._learnt, self._was_lost = (self._prior, 0.0), False
        elif not (self.link.is_up and (self.is_tracked or is_reported)):
            self._was_lost = True
        elif not self._was_lost or s.is_same_rig(belief[0], *self._learnt[0]):
            self._learnt = (belief[0].copy(), belief[1].copy()), self.course.confirmed
            self._was_lost = False
        status = self.link.status
        return calibration_of(self._settings, stamp, status, *self._learnt, belief, self.is_tracked)

    @property
    def _is_confirmed(self) -> bool:
        return self.alignment.is_settled or self.link.status == "trusted"

    def _removal_for(self, boat: Estimate, sensor: Frame) -> Removal:
        key = self.belief.revision, self.is_tracked
        if self._removal is None or self._removal[:2] != key:
            (mean, covariance), faults = self.belief.moments(), self.alignment.faults
            by_course = s.HEADING if self.course.confirmed else slice(0)
            applied = s.SHOWN_BY_LINK if self.link.was_trusted else by_course
            # An offset that the reports are still testing is not applied, but is uncertain.
            uncertain = s.SHOWN_BY_LINK if self.link.is_aiming else applied
            arm = receiver_of(mean, self._given, applied, uncertain)
            state = faults.applied(mean).copy()
            # An attitude bias of unknown size is not worth taking out.
            state[s.ATTITUDE.start : s.WANDER.stop] *= self._situation.uav_states_error
            steady = self._dynamics.variances[s.TRACK] if self.is_tracked else None
            removal = Removal.of(state, covariance, arm, steady, boat, sensor)
            removal.has_world, removal.is_separate = self.alignment.has_contact, self.is_separate
            self._removal = *key, removal
        return self._removal[2]

    def _geometry(self, boat: Estimate, array: Frame) -> Geometry:
        telemetry, stamp, is_telemetry = self._situation.telemetry, array.stamp, False
        if telemetry and not self.is_tracked and stamp - telemetry.stamp < OLDEST_TELEMETRY:
            telemetry, is_telemetry = self.alignment.levelled(telemetry), True
            boat = dead_reckoned(telemetry, np.zeros((3, 3)), stamp, self._given)
        sensor = self._sensor(stamp).rotation
        rows = miss_rows(boat.position - array.position, sensor, boat.velocity)
        if is_telemetry:
            rows[:, s.TRACK], rows[:, s.MOUNT] = 0.0, rows[:, s.MOUNT] * (not self.is_separate)
        else:
            mount, rows = rows[:, s.MOUNT] * self.is_separate, np.zeros((3, s.SIZE))
            rows[:, s.TRACK], rows[:, s.MOUNT] = -np.eye(3), -mount
        return Geometry(stamp, boat, rows, self._given, is_telemetry)

    def _sensor(self, stamp: float) -> Frame:
        platform = self._situation.platform
        return platform.radar(stamp) if self.is_separate else platform.array(stamp)

    def _predict(self, stamp: float) -> None:
        self._dynamics.expect_attitude(self._situation.platform.body.last.variance[3:6])
        self._dynamics.predict(stamp)
        self._stamp = stamp
