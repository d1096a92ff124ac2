"""Owns one boat's slow errors. They are kept when a track ends, and serve every scheme."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.geometry import unit
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam, Calibration, LinkReport, Output, Pose
from seaair_tracker.settings import Settings
from seaair_tracker.settings.paper import PUBLISHED
from seaair_tracker.tracking.biases import states as s
from seaair_tracker.tracking.biases.alignment import Alignment, miss_rows
from seaair_tracker.tracking.biases.course import Course
from seaair_tracker.tracking.biases.geometry import sightline, squint_rows
from seaair_tracker.tracking.biases.reckoning import Reckoning
from seaair_tracker.tracking.biases.results import Removal, calibration_of, receiver_of
from seaair_tracker.tracking.calibration import OF_ARRAY, Learnt, RigErrors
from seaair_tracker.tracking.cue import Cue, dead_reckoned
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.link.air import Sightline
from seaair_tracker.tracking.link.choices import Correction
from seaair_tracker.tracking.link.loop import Link
from seaair_tracker.tracking.link.probing import Probe
from seaair_tracker.tracking.situation import Situation

INTERVAL = 0.45  # s between two residuals. The errors change little in a shorter time.
OLDEST_TELEMETRY = 5.0  # s. With older telemetry, the scheme's own estimate is better.
# Unbroken telemetry stays confirmed for this many seconds after the radar or the link last agreed.
CONFIRMATION = 30.0


class Errors:
    """Holds one belief, which `alignment`, `Reckoning`, `course` and `link` all update."""

    def __init__(self, settings: Settings, situation: Situation, learnt: Learnt) -> None:
        self._settings, self._situation, self._rig = settings, situation, situation.rig
        self._given = np.array(settings.boat.receiver_offset)
        self.dynamics = dynamics = s.Dynamics(settings, learnt)
        self.learnt, self._was_link_lost = learnt, False  # `learnt` is published and saved.
        self._shared: RigErrors | None = None  # This is the last one that it took or gave.
        self.belief, self.course = dynamics.belief, Course(dynamics, settings.correct.boat)
        self.alignment = Alignment(dynamics, settings.boat.length)
        self._reckoning = Reckoning(dynamics)
        self.link = Link(settings, self.belief, self._rig, situation.schedule)
        self._is_idle = settings.tracker.paper.as_published and settings.scheme in PUBLISHED
        self._stamp = self._fixed_at = self._confirmed_at = -math.inf
        self.is_tracked = False  # True while the radar tracks the boat.
        self._removal: tuple[float, bool, Removal] | None = None

    @property
    def is_confirmed(self) -> bool:
        is_recent = self._stamp < self._confirmed_at + CONFIRMATION
        return is_recent and (self.is_tracked or not self.link.is_refuted)

    @property
    def _is_array_known(self) -> bool:
        return self.link.was_trusted or bool(self._shared and self._shared.is_calibrated)

    @property
    def _revision(self) -> float:
        """A key for caches. While the radar tracks the boat, it changes only once an INTERVAL."""
        return -self._stamp if self.is_tracked else self.belief.revision

    def doubt(self) -> None:
        """Withdraw the confirmation, because a vehicle's poses may have jumped during a gap."""
        self._confirmed_at = -math.inf

    def take_report(self, report: LinkReport, now: float) -> None:
        if outcomes := self.link.take(report, now):
            with self._sharing():
                self.dynamics.predict(now)
                self.link.fuse(outcomes, now)

    def wait(self, now: float, expects_reports: bool | None) -> None:
        """Fuse the link reports that should have come by `now`, and have not."""
        if outcomes := self.link.wait(now, expects_reports):
            with self._sharing():
                self.link.fuse(outcomes, now)

    def review(self, stamp: float) -> Output:
        """Update the calibration that will be saved, and yield it with the radio's model."""
        telemetry, belief, link = self._situation.telemetry, self.belief, self.link
        lost_after = self._settings.tracker.lost_after
        is_placed = self.is_tracked or (telemetry and self._stamp < telemetry.stamp + lost_after)
        if link.is_up and is_placed:
            new = calibration_of(belief.mean, belief.covariance, self._given, self.course.confirmed)
            if not self._was_link_lost or self.learnt.admits(new):
                self.learnt, self._was_link_lost = new, False
        else:  # The next calibration must then agree with the one that was kept.
            self._was_link_lost = link.was_trusted
        if link.has_reports or self.learnt.mean[OF_ARRAY].any():
            yield topics.CALIBRATION, self._calibration(stamp)
        if radio := link.review(stamp):
            yield topics.RADIO, radio

    def cue(self, telemetry: Pose, stamp: float) -> Cue:
        sensor = self._rig.radar(telemetry.stamp)
        self.dynamics.expect_gnss(telemetry.variance[:3] + sensor.variance[:3], self.is_confirmed)
        if self._situation.cue is None:
            self._predict(stamp)
        if self.is_tracked:
            self._reckoning.stop()
        else:
            self._reckoning.update(telemetry, stamp)
        cue, link = self.alignment.cue(telemetry, sensor, self._revision), self.link
        return replace(
            cue, is_confirmed=self.is_confirmed, is_aided=link.is_heard, is_refuted=link.is_refuted
        )

    def update(
        self, stamp: float, boat: Estimate | None, is_fix: bool, has_track: bool
    ) -> Estimate | None:
        """Take a scheme's estimate, and return it corrected for the slow errors."""
        situation, was_tracked = self._situation, self.is_tracked
        self._fixed_at = stamp if is_fix and has_track else self._fixed_at
        age = stamp - self._fixed_at
        self.is_tracked = has_track and age < situation.lost_after(self._settings)
        if self.is_tracked or self.link.is_up:
            self._confirmed_at = stamp
        if boat is None or (self._is_idle and not self.link.was_trusted):
            return boat
        sensor, reach = self._rig.radar(stamp), max(INTERVAL, situation.scan_period)
        if is_seen := self.is_tracked and age < reach:
            self.alignment.add_fix(boat, sensor, is_new=not was_tracked and bool(situation.cue))
        if self.is_tracked != was_tracked or not abs(stamp - self._stamp) < INTERVAL:
            with self._sharing():
                if self.is_tracked:
                    self.dynamics.expect_track(boat.covariance)
                elif self.link.is_aiming:
                    self.dynamics.allow_wander()
                self._predict(stamp)
                if is_seen and situation.telemetry:
                    self.alignment.update(situation.telemetry, reach / 2, INTERVAL)
            self.alignment.review(INTERVAL)
        return self._removal_for(boat, sensor).applied(boat, sensor)

    def sensing(self, beam: Beam) -> Correction:
        """Return the correction of a sensing beam, which covers only the array's own errors."""
        errors = (self.belief.mean if self._is_array_known else self.learnt.mean)[OF_ARRAY]
        if not errors.any():
            return Correction(beam.nx, beam.ny, 0.0, 0.0)
        return Correction(beam.nx, beam.ny, *squint_rows(*beam.direction[:2]) @ errors)

    def data(
        self, beam: Beam, boat: Estimate, corrected: Estimate, stamp: float
    ) -> tuple[Correction, list[Probe]]:
        """Return the correction of the scheme's data `beam`, and the probes to send.

        `boat` and `corrected` are the scheme's estimate at `stamp`, before and after correction.
        """
        array = self._rig.platform.array(stamp)
        own = unit(array.to_local(boat.position))[:2]
        cosines = unit(array.to_local(corrected.position))[:2] + self.sensing(beam)[2:]
        data = Correction(beam.nx, beam.ny, *(cosines - own).tolist())
        probes = self.link.hailing.probes(
            data, corrected.position - array.position, array, self.is_tracked
        )
        if self.link.has_reports:
            line, mean = self._sightline(boat, array)
            found, planned = self.link.aim(line, array)
            probes += (Probe(start, end, each.moved(mean - own)) for start, end, each in planned)
            if found and not self.link.was_trusted:  # An untrusted link may not narrow the beam.
                found = found._replace(nx=min(found.nx, beam.nx), ny=min(found.ny, beam.ny))
            data = found.moved(mean - own) if found else data
        return data, probes

    @contextmanager
    def _sharing(self) -> Iterator[None]:
        """In a fleet, adopt the rig's shared errors before an update, and hand them on after."""
        rig = self._rig
        if rig.errors and rig.errors is not self._shared:
            self.dynamics.adopt(rig.errors)
            self.dynamics.expect_rig(rig.platform.body.last.variance[3:6], rig.has_separate_radar)
        self._shared = rig.errors
        yield
        if self._settings.fleet.boat:
            self._shared = self.dynamics.of_rig(self._is_array_known)
            rig.take_errors(self._shared)

    def _calibration(self, stamp: float) -> Calibration:
        """Return the calibration, with the navigation errors that the scheme has not removed."""
        mean, covariance, left = self.belief.mean, self.belief.covariance, np.zeros((6, s.SIZE))
        if self.is_tracked:
            left[3:, s.TRACK] = np.eye(3)
        else:
            left[:3, s.ATTITUDE] = left[:3, s.WANDER] = np.eye(3)
            left[3:, s.GNSS] = left[3:, s.SHIFT] = np.eye(3)
        navigation = left @ mean, np.sqrt(np.abs((left @ covariance * left).sum(axis=1)))
        navigation[0][2] += 0.0 if self.is_tracked else self.link.turn
        rig = self.learnt.in_units(self._settings)
        return Calibration(stamp, self.link.status, *rig, *navigation)

    def _removal_for(self, boat: Estimate, sensor: Frame) -> Removal:
        key = self._revision, self.is_tracked
        if self._removal is None or self._removal[:2] != key:
            by_course = s.HEADING if self.course.confirmed else slice(0)
            applied = s.SHOWN_BY_LINK if self.link.was_trusted else by_course
            is_surveyed = self._settings.tracker.receiver_surveyed and not self.link.is_aiming
            arm = receiver_of(
                self.belief.mean, self._given, applied, applied if is_surveyed else s.SHOWN_BY_LINK
            )
            unshown = self.alignment.unshown
            if not (self._rig.states_error or self.alignment.mount.is_set_aside):
                unshown = np.r_[unshown, s.ATTITUDE, s.WANDER]  # Their size is unknown.
            beliefs = self.belief, self.belief.given_zero(unshown)
            steady = self.dynamics.variances[s.TRACK] if self.is_tracked else None
            has_world = self.alignment.has_contact
            self._removal = *key, Removal.of(*beliefs, arm, steady, has_world, boat, sensor)
        return self._removal[2]

    def _sightline(self, boat: Estimate, array: Frame) -> tuple[Sightline, Array]:
        telemetry, stamp, is_telemetry = self._situation.telemetry, array.stamp, False
        if telemetry and not self.is_tracked and stamp - telemetry.stamp < OLDEST_TELEMETRY:
            boat, is_telemetry = (
                dead_reckoned(telemetry, np.zeros((3, 3)), stamp, self._given),
                True,
            )
        rows = miss_rows(
            boat.position - array.position, self._rig.radar(stamp).rotation, boat.velocity
        )
        if is_telemetry:
            rows[:, s.TRACK] = rows[:, s.MOUNT] = 0.0
        else:
            mount, rows = rows[:, s.MOUNT], np.zeros((3, s.SIZE))
            rows[:, s.TRACK], rows[:, s.MOUNT] = -np.eye(3), -mount
        return sightline(boat, rows, self._given, self.belief.mean, array, self.is_tracked)

    def _predict(self, stamp: float) -> None:
        rig = self._rig
        self.dynamics.expect_rig(rig.platform.body.last.variance[3:6], rig.has_separate_radar)
        self.dynamics.predict(stamp)
        self._stamp = stamp
