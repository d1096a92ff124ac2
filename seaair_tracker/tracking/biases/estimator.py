"""The one owner of every slow error. It outlives tracks, and serves every scheme."""

import math
from dataclasses import replace

import numpy as np

from seaair_tracker.models.geometry import from_euler, unit
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam, Calibration, LinkReport, LinkStatus
from seaair_tracker.settings import Settings
from seaair_tracker.settings.paper import PUBLISHED
from seaair_tracker.tracking.biases import states as s
from seaair_tracker.tracking.biases.alignment import LASTING_SHARE, Alignment, frame_turn, miss_rows
from seaair_tracker.tracking.biases.course import Course
from seaair_tracker.tracking.biases.echoes import Echoes
from seaair_tracker.tracking.biases.geometry import Geometry, receiver_rows, receivers, squint_rows
from seaair_tracker.tracking.biases.power import PowerModel
from seaair_tracker.tracking.biases.probing import Correction, Probing
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.inputs.intake import Echo, Intake
from seaair_tracker.tracking.situation import dead_reckoned

INTERVAL = 0.45  # s between residuals; the errors change little in less
OLDEST_TELEMETRY = 5.0  # s
SILENCE = 4.0  # s, and three periods, after which the link's reports have stopped
TRUSTED, REJECTED = 0.99, 0.3  # probabilities that they follow our beam


class Biases:
    def __init__(self, settings: Settings, intake: Intake) -> None:
        self._settings, self._intake, self._situation = settings, intake, intake.situation
        self._given = np.array(settings.boat.receiver_offset)
        self._dynamics = dynamics = s.Dynamics(settings)
        self.belief, self._prior = dynamics.belief, s.Dynamics(settings).belief.moments()
        self.course = Course(dynamics)
        self._is_idle = settings.tracker.paper.as_published and settings.scheme in PUBLISHED
        self.is_separate = False  # the radar is not the array
        self.link: LinkStatus = "silent"
        self.is_active = bool(self.belief.mean.any())  # it has a calibration to publish
        self._has_learnt = False
        self.restart_timing()

    @property
    def is_calibrated(self) -> bool:
        return self._has_learnt or self._settings.calibration.measured

    def restart_timing(self) -> None:
        """Stamps have moved, so what was learnt of navigation is void. The rig is kept."""
        self._dynamics.forget(s.NAVIGATION)
        self._dynamics.walks[:] = 0.0
        self.alignment = Alignment(self._dynamics, self._settings.correct.automatic)
        self.echoes = Echoes(self._intake.doppler, self._intake.clocks)
        self.power = PowerModel(self._settings, self.belief)
        self.probing = Probing(self._settings, self.belief, self.power)
        self._stamp = self._fixed_at = self._heard_at = self._arrived_at = -math.inf
        self.is_held = False  # by the radar
        self._fall_silent()

    @property
    def _is_confirmed(self) -> bool:
        return self.alignment.has_contact or self.link == "trusted"

    def take_step(self, step: Array) -> None:
        """Of the reported position. The radar would see it, and without any check it may be right."""
        if self._is_confirmed and not self.is_held:
            self.alignment.take_step(step)

    def renew_cue(self, stamp: float) -> None:
        """Before an epoch."""
        situation, dynamics = self._situation, self._dynamics
        if telemetry := situation.telemetry:
            telemetry, sensor = self.alignment.levelled(telemetry), self._sensor(telemetry.stamp)
            dynamics.variances[s.GNSS] = telemetry.variance[:3] + sensor.variance[:3]
            if situation.cue is None:
                self._predict(stamp)
            situation.cue = self.alignment.cue(telemetry, sensor, self._is_confirmed)

    def update_track(
        self, stamp: float, boat: Estimate | None, is_fix: bool, is_held: bool
    ) -> None:
        """After an epoch. `is_fix`: its frame showed the boat. `is_held`: the scheme has a track."""
        situation, alignment = self._situation, self.alignment
        self._fixed_at = stamp if is_fix and is_held else self._fixed_at
        was_held = self.is_held
        self.is_held = is_held and stamp - self._fixed_at < situation.lost_after(self._settings)
        reach = max(INTERVAL / 2, situation.scan_period / 2)
        if boat is None or self._is_idle:
            return
        if is_seen := self.is_held and stamp - self._fixed_at < 2 * reach:
            alignment.add_fix(boat, self._sensor(stamp))
        if is_new := self.is_held and not was_held and situation.cue:
            sensor = self._sensor(stamp)
            rows = miss_rows(boat.hull_position - sensor.position, sensor.rotation, boat.velocity)
            rows[:, s.TRACK] = 0.0
            self._dynamics.start_track(-rows)
        if is_new or not abs(stamp - self._stamp) < INTERVAL:
            if self.is_held:
                self._dynamics.expect_track(*np.split(boat.covariance.diagonal() * LASTING_SHARE, 2))
            self._predict(stamp)
            if is_seen and situation.telemetry:
                if not alignment.has_contact:  # it has been at sea level until now
                    self._dynamics.variances[s.GNSS.stop - 1] += situation.telemetry.variance[2]
                    self._predict(stamp)
                if self._intake.boat.conventions.is_falling_behind:
                    alignment.suspect_lag(stamp)
                alignment.update(situation.telemetry, reach, INTERVAL)
        if self._settings.correct.automatic:
            loads = situation.loads
            is_sideways = loads is not None and abs(loads.load[1]) > 2 * abs(loads.load[0])
            self.course.update(stamp, boat.world or self._in_world(boat, stamp), is_sideways)

    def update_echoes(self, echo: Echo, boat: Estimate | None, is_fix: bool) -> None:
        situation, settings = self._situation, self._settings
        self._intake.clocks.is_blind = not (self.is_held or situation.scan_period)
        if boat and settings.correct.automatic and not self._is_idle:
            cue = situation.cue
            told = np.full(3, np.nan) if not cue or cue.pose.velocity is None else cue.pose.velocity
            deviation = math.sqrt(abs(boat.covariance[0, 0] + boat.covariance[1, 1]))
            radius = settings.boat.length * (0.6 if is_fix else 1) + min(deviation, 10.0)
            self.echoes.update(
                echo, situation.platform.body, boat.hull_position, told, radius, is_fix
            )

    def update_link(self, report: LinkReport, now: float) -> None:
        if report.stamp <= self._heard_at:
            return
        self._heard_at, self._arrived_at, self.is_active = report.stamp, now, True
        self.probing.update(report)
        self._dynamics.predict(now)
        reach = 2 * max(self._settings.epoch_duration, min(self._situation.scan_period, 0.3))
        if self.power.update(report, self._situation.platform, reach):
            hearing = self.power.hearing
            if hearing > TRUSTED or hearing < REJECTED or self.link == "silent":
                self.link = "trusted" if hearing > TRUSTED else "checking"
                self.link = "rejected" if hearing < REJECTED else self.link
            self._has_learnt |= self.link == "trusted"

    def sensing(self, beam: Beam) -> Correction:
        """A sensing beam is corrected for the array's own errors alone."""
        errors = (self.belief.mean if self._has_learnt else self._prior[0])[s.OF_ARRAY]
        return Correction(beam.nx, beam.ny, *squint_rows(*beam.direction[:2]) @ errors)

    def data(self, beam: Beam, boat: Estimate, corrected: Estimate, stamp: float) -> Correction:
        """For the scheme's data `beam` and its estimate at `stamp`. It also plans the probes."""
        array, silence = self._situation.platform.array(stamp), stamp - self._arrived_at
        silence -= 3 * self.probing.period
        if silence > SILENCE and self.link != "silent":
            self._fall_silent()
        own = unit(array.to_local(boat.position))[:2]
        if self.is_active and silence < SILENCE:
            self.power.add_geometry(geometry := self._geometry(boat, array))
        if self.link == "silent" or not silence < SILENCE:
            cosines = unit(array.to_local(corrected.position))[:2] - own
            return Correction(beam.nx, beam.ny, *cosines + self.sensing(beam)[2:])
        cosines, sides = self.probing.data_beam(geometry, array)
        if silence < INTERVAL:
            self.probing.plan(geometry, array, (cosines, sides), self.link == "trusted")
        return Correction(*sides.astype(int).tolist(), *cosines - own)

    def corrected(self, boat: Estimate, stamp: float) -> Estimate:
        """The receiver as the array must see it, with `world` where it really is."""
        if self._is_idle and not self._has_learnt:
            return boat
        (mean, covariance), sensor = self.belief.moments(), self._sensor(stamp)
        state, rotation = self.alignment.faults.applied(mean), boat.hull_rotation
        rows = miss_rows(boat.position - sensor.position, sensor.rotation, boat.velocity)
        rows[:, s.GNSS] = rows[:, s.ORIGIN.start : s.LAG.stop] = 0.0
        rows[:, s.TRACK] *= self.is_held
        rows[:, s.MOUNT.start :] *= state[s.MOUNT.start :] != 0

        arm, arm_rows = self._arm(mean)
        arm, arm_rows = rotation @ (arm - self._given), rotation @ arm_rows
        shift = -rows[:, s.TRACK] @ state[s.TRACK]
        own, steady = boat.covariance.copy(), self._dynamics.variances[s.TRACK] + 1e-18
        white = own.diagonal()[:3] * (1 - LASTING_SHARE * self.is_held)
        if self.is_held:  # by as much as the telemetry and the link have narrowed its error
            left = np.minimum(covariance.diagonal()[s.TRACK] / steady, 1.0)
            scale = np.sqrt(1 - LASTING_SHARE * (1 - left))
            white = np.maximum(white, own.diagonal()[:3] - steady)
            own[:3] *= scale[:, None]
            own[:, :3] *= scale
        own[:3, :3] += (of_arm := arm_rows @ covariance @ arm_rows.T)
        hull = boat.hull_position + shift
        seen = replace(
            boat, position=boat.position + shift + arm, covariance=own, hull_position=hull
        )
        if world := boat.world:
            spread = world.covariance.copy()
            spread[:3, :3] += of_arm
            seen.world = replace(world, position=world.position + arm, covariance=spread)
        elif self.alignment.has_contact:
            seen.world = self._in_world(seen, stamp)
            seen.world.covariance = np.diag(np.append(white, own.diagonal()[3:]))
            seen.world.covariance[:3, :3] += (arm_rows - rows) @ covariance @ (arm_rows - rows).T
        seen.position = seen.position - self.is_separate * rows[:, s.MOUNT] @ state[s.MOUNT]
        return seen

    def calibration(self, stamp: float) -> Calibration:
        """The offset is in the boat's frame as its compass draws that, with its correction."""
        mean, covariance = self.belief.moments()
        rig, spread = (mean, covariance) if self._has_learnt else self._prior
        nominal, (arm, arm_rows) = self._settings.array.spacing, self._arm(mean)
        rows, back = np.eye(s.RIG.stop, s.SIZE), from_euler(0.0, 0.0, -self.course.proven)
        if self._has_learnt:
            arm, rows[s.OFFSET] = back @ arm, back @ arm_rows
        rows[s.SPACING] *= nominal
        # What the scheme leaves of the two navigation errors: with a radar, its track's error.
        left = np.zeros((6, s.SIZE))
        left[3:, s.TRACK] = self.is_held * np.eye(3)
        if not self.is_held:
            left[:3, s.ATTITUDE] = left[:3, s.WANDER] = np.eye(3)
            left[3:, s.GNSS] = left[3:, s.ORIGIN] = left[3:, s.JUMP] = np.eye(3)
            left[2, s.COMPASS] = 1.0
        return Calibration(
            stamp,
            self.link,
            arm if self._has_learnt else self._given,
            rig[s.BORESIGHT].copy(),
            nominal * (1 + float(rig[s.SPACING])),
            rows @ spread @ rows.T,
            left @ mean,
            np.sqrt(np.abs((left @ covariance * left).sum(axis=1))),
        )

    def _arm(self, mean: Array) -> tuple[Array, Array]:
        """The receiver in the hull and its derivative, by what has been shown so far."""
        if self._has_learnt:
            return receivers(mean[None], self._given)[0], receiver_rows(mean, self._given)
        rows = np.zeros((3, s.SIZE))
        if not self.course.proven:
            return self._given, rows
        rows[:, s.HEADING] = receiver_rows(mean, self._given)[:, s.HEADING]
        return from_euler(0.0, 0.0, mean[s.HEADING.start]) @ self._given, rows

    def _in_world(self, boat: Estimate, stamp: float) -> Estimate:
        """An attitude bias of unknown size is not worth taking out."""
        state, sensor = self.alignment.faults.applied(self.belief.mean).copy(), self._sensor(stamp)
        state[s.ATTITUDE.start : s.WANDER.stop] *= self._situation.uav_states_error
        turn, faulty = frame_turn(state, sensor.rotation)
        position, hull = (np.array([boat.position, boat.hull_position]) - sensor.position) @ turn
        velocity = sensor.velocity + (boat.velocity - sensor.velocity) @ turn
        places = position + sensor.position, velocity, boat.covariance, hull + sensor.position
        return Estimate(*places, faulty.T @ boat.hull_rotation, boat.scatterers)

    def _geometry(self, boat: Estimate, array: Frame) -> Geometry:
        telemetry, stamp, is_reported = self._situation.telemetry, array.stamp, False
        if telemetry and not self.is_held and stamp - telemetry.stamp < OLDEST_TELEMETRY:
            telemetry, is_reported = self.alignment.levelled(telemetry), True
            boat = dead_reckoned(telemetry, np.zeros((3, 3)), stamp, self._given)
        sensor = self._sensor(stamp).rotation
        rows = miss_rows(boat.position - array.position, sensor, boat.velocity)
        if is_reported:
            rows[:, s.TRACK], rows[:, s.MOUNT] = 0.0, rows[:, s.MOUNT] * (not self.is_separate)
        else:
            mount, rows = rows[:, s.MOUNT] * self.is_separate, np.zeros((3, s.SIZE))
            rows[:, s.TRACK], rows[:, s.MOUNT] = -np.eye(3), -mount
        return Geometry(stamp, boat, rows, self._given, is_reported)

    def _sensor(self, stamp: float) -> Frame:
        platform = self._situation.platform
        return platform.radar(stamp) if self.is_separate else platform.array(stamp)

    def _predict(self, stamp: float) -> None:
        self._dynamics.expect_attitude(self._situation.platform.body.last.variance[3:6])
        self._dynamics.predict(stamp)
        self._stamp = stamp

    def _fall_silent(self) -> None:
        """What the link taught is kept, in one Gaussian."""
        self.belief.split(1, np.empty(0))
        self.link, self.probing.probes = "silent", []
