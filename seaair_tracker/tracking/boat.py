"""One boat: what it reports, the scheme that tracks it, and its slow errors."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seaair_tracker.models.geometry import to_euler, unit
from seaair_tracker.records import Array, LinkReport, Loads, Pose, Status
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.aim.aiming import Aiming
from seaair_tracker.tracking.aim.point import Aim
from seaair_tracker.tracking.biases.errors import Errors
from seaair_tracker.tracking.calibration import Learnt
from seaair_tracker.tracking.cue import MANOEUVRE, Cue
from seaair_tracker.tracking.estimate import Estimate, Update
from seaair_tracker.tracking.findings import Agreement
from seaair_tracker.tracking.inputs.vehicle import Vehicle
from seaair_tracker.tracking.reach import Reach
from seaair_tracker.tracking.rig import Rig
from seaair_tracker.tracking.scene import Echo, Hull, Scene
from seaair_tracker.tracking.schedule import Schedule
from seaair_tracker.tracking.schemes import registry
from seaair_tracker.tracking.situation import Situation
from seaair_tracker.tracking.strength import EchoStrength

# Waves give these variances to the height, roll, pitch and their rates, if a boat reports none.
WAVES = np.square([0, 0, 1.0, 0.1, 0.1, 0, 0, 0, 0.7, 0.25, 0.25, 0])
# The boat's position and velocity gain these variances, as seen from a UAV that has no fix.
DRIFT = np.square([10.0, 10.0, 0, 0, 0, 0, 3.0, 3.0, 0, 0, 0, 0])
DRIFT_TIME = 1.0  # s in which the error of such a UAV's velocity is removed
FRESH = 1.0  # s
LEAST_TILT, LEAST_YAW = math.radians(2), math.radians(20)
THRUST_MEMORY = 0.002  # The weight of one load is small, so that the waves' forces average out.


@dataclass(frozen=True, slots=True)
class Sighting:
    """One epoch's result for a boat. Both estimates are None with no track."""

    stamp: float
    status: Status
    update: Update
    own: Estimate | None  # This is the scheme's own estimate.
    corrected: Estimate | None  # This is the same, corrected for the slow errors.


class Boat:
    """Owns the boat's newest reports and its cue. Its `scheme` owns the track."""

    def __init__(
        self,
        settings: Settings,
        rig: Rig,
        scene: Scene,
        schedule: Schedule,
        layout: Array | None,
        learnt: Learnt,
    ) -> None:
        self._settings, self._vehicle = settings, Vehicle("boat", settings)
        self.telemetry: Pose | None = None
        self.loads: Loads | None = None
        self.cue: Cue | None = None
        self.link_reports: deque[LinkReport] = deque(maxlen=100)
        self.situation = situation = Situation(rig, scene, schedule, self, layout)
        self.errors = Errors(settings, situation, learnt)
        self.scheme = registry.build(settings, situation)
        # This is the result of the last epoch.
        self.sighting = Sighting(-math.inf, "searching", Update(), None, None)
        self.aiming = Aiming(settings, situation, self.errors)
        self._reach = Reach(settings, EchoStrength(settings, situation))
        self._late_update, self._goes_ahead, self._seen_until = Update(), True, -math.inf
        self._thrust = np.zeros(3)  # This is the mean direction of the boat's loads.
        self._vertical: tuple[float, ...] = ()
        self._is_held_level, self._set_aside = False, set[Agreement]()
        text = "It holds its height, roll and pitch constant, though the radar sees it rock."
        self._rocking = Agreement("covariance", "boat", text)
        self._bow = Agreement("heading", "boat", "Its heading is {size:.0f}° off the radar's.")

    @property
    def is_found(self) -> bool:
        """Whether the radar or the link confirms the boat at present."""
        return self.errors.is_tracked or self.errors.link.is_up

    @property
    def published(self) -> Estimate | None:
        """The estimate to publish. In a fleet, a silent boat's first is often another's hull."""
        is_guess = self.sighting.status == "searching" and not self.telemetry
        return None if is_guess and self._settings.fleet.boat else self.sighting.corrected

    @property
    def is_queued(self) -> bool:
        """Whether the boat's poses arrive with a varying delay, as from a queue."""
        return self._vehicle.pace.is_set_aside

    @property
    def tests(self) -> Iterator[Agreement]:
        yield from self._vehicle.tests
        yield from (*self.errors.alignment.tests, *self.errors.link.tests)
        yield from (
            self.errors.course.heading,
            self._rocking,
            self._bow,
            self._reach.range,
            self._reach.sight,
        )

    def is_present(self, now: float) -> bool:
        """Whether anything shows where the boat is. If not, its slots go to a search."""
        lost_after = self.situation.lost_after(self._settings)
        has_reported = bool(self.telemetry and now < self.telemetry.stamp + lost_after)
        is_held = self.sighting.status in ("tracking", "coasting")
        # A boat that will report its place need not spend the others' time on an unknown hull.
        will_report = self._settings.tracker.use_telemetry and self._settings.topics.boat
        is_on_trial = bool(self.sighting.own) and not will_report and now < self._seen_until
        return has_reported or is_held or is_on_trial or self.errors.link.is_heard

    def rate(self) -> float:
        """Return the rate in bit/s/Hz that the link budget predicts for a perfect beam."""
        if not (boat := self.sighting.own):
            return 1.0
        local, array = self.situation.platform.array(self.sighting.stamp), self._settings.array
        snr = self.errors.link.air.snr(local.to_local(boat.position))
        return math.log2(1 + array.nx * array.ny * snr)

    def hull(self, stamp: float) -> Hull | None:
        if not (boat := self.sighting.own):
            return None
        place = boat.hull_position + boat.velocity * (stamp - self.sighting.stamp)
        return Hull(place, boat.deviation, self._settings.boat.length)

    def aim_ahead(self, start: float) -> Aim | None:
        """Return the aim of the data beam for a slot that begins later, at `start`."""
        seen = self.sighting
        own, corrected = (
            each and each.led(start - seen.stamp) for each in (seen.own, seen.corrected)
        )
        self.aiming.follow(start, own, corrected)
        return self.aiming.data(self.scheme, start, start + self._settings.epoch_duration)

    def reported_velocity(self, stamp: float) -> tuple[Array, float] | None:
        """Return the reported velocity and its deviation, or None if there is no fresh one.

        The deviation is infinite while either vehicle's twist is in doubt.
        """
        pose = self.cue and self.cue.pose
        if not (pose and pose.velocity is not None and abs(age := stamp - pose.stamp) < FRESH):
            return None
        is_tested = self._vehicle.is_velocity_tested and self.situation.rig.is_velocity_tested
        deviation = math.hypot(math.sqrt(pose.variance[6]), MANOEUVRE * age)
        return pose.velocity, deviation if is_tested else math.inf

    def take_pose(self, pose: Pose) -> bool:
        """Take a pose of the boat. Return False if it is a stray or is old."""
        if not (reading := self._vehicle.read(pose, not self.is_found, self._goes_ahead)):
            return False
        self.telemetry = self._with_drift(self._with_waves(reading.pose))
        if reading.step.any():
            self.errors.alignment.take_step(reading.step[:3], self.errors.is_confirmed)
        if not reading.is_continuous:
            self.errors.doubt()
        tests = self._vehicle.heading, self._vehicle.velocity, self.situation.scene.radar.doppler
        before, self._set_aside = self._set_aside, {test for test in tests if test.is_set_aside}
        if self._set_aside - before:  # The track has learnt from that faulty input.
            self.scheme = registry.build(self._settings, self.situation)
            self.errors.alignment.forget_lag()
        return True

    def take_loads(self, loads: Loads) -> None:
        """Note whether the boat thrusts ahead. The paper's boat thrusts sideways."""
        self.loads = loads
        self._thrust += THRUST_MEMORY * (unit(loads.load[:3] * (1, 1, 0)) - self._thrust)
        self._goes_ahead = abs(self._thrust[1]) <= abs(self._thrust[0])

    def take_report(self, report: LinkReport, now: float) -> None:
        if self.errors.link.air.share(report.stamp - report.duration - 1e-3, report.stamp) > 0.5:
            self.link_reports.append(report)
        self.errors.take_report(report, now)

    def renew_cue(self, stamp: float) -> None:
        if self.telemetry:
            self.cue = self.errors.cue(self.telemetry, stamp)

    def take_late_echo(self, echo: Echo) -> None:
        """Fuse a late frame. Its update counts for the epoch in which the frame arrived."""
        self._late_update = self.scheme.update_radar(echo.frame, echo.sensor)

    def update(self, stamp: float, echo: Echo | None, is_due: bool) -> None:
        """Close an epoch, with its frame if one came.

        `is_due` means that a frame of this boat was expected.
        """
        update, self._late_update = self._late_update, Update()
        if echo:
            update = self.scheme.update_radar(echo.frame, echo.sensor)
        elif is_due:
            self.scheme.coast(stamp)
        status, own, is_fix = (
            self.scheme.status,
            self.scheme.estimate(stamp),
            update.detections_used > 0,
        )
        if is_fix:
            self._seen_until = stamp + self.situation.lost_after(self._settings)
        if is_fix and not echo and status == "coasting":
            status = "tracking"
        corrected = self.errors.update(stamp, own, is_fix, status in ("tracking", "coasting"))
        self.aiming.follow(stamp, own, corrected)
        self.sighting = Sighting(stamp, status, update, own, corrected)

    def review(self, echo: Echo | None) -> None:
        """Test the inputs against the track. This runs after the beams have been sent."""
        self._learn_level(sighting := self.sighting, echo)
        own, corrected, settings = sighting.own, sighting.corrected, self._settings
        if not (own and corrected and settings.correct.automatic):
            return
        has_course = self._goes_ahead and not self.situation.rig.is_adrift
        self.errors.course.update(sighting.stamp, corrected.world or corrected, has_course)
        is_seen = sighting.update.detections_used > 0 and self.errors.is_tracked
        is_sought = settings.scheme != "gnss" and not self.situation.scene.radar.timing.is_set_aside
        if echo and (is_seen or self.telemetry) and is_sought:
            self._reach.update(echo.whole, echo.sensor, own.hull_position, is_seen)
        pose = self.cue and self.cue.pose
        if is_seen and pose and pose.rotation is not None and sighting.stamp < pose.stamp + FRESH:
            yaw = abs(to_euler(pose.rotation.T @ own.hull_rotation)[2])
            self._bow.test(yaw < LEAST_YAW, settings.epoch_duration, math.degrees(yaw))
        if is_seen and self._is_held_level:
            if (tilt := math.hypot(*to_euler(own.hull_rotation)[:2])) > LEAST_TILT:
                self._rocking.test(False, settings.epoch_duration, math.degrees(tilt))
        elif self._rocking.is_set_aside and not self._is_held_level:
            self._rocking.test(True, settings.epoch_duration)

    def _learn_level(self, sighting: Sighting, echo: Echo | None) -> None:
        """Learn the sea level from the boat, or else from the lower echoes.

        The higher echoes may be rain.
        """
        rig = self.situation.rig
        if self.cue:
            rig.take_height(float(self.cue.pose.position[2]))
        elif sighting.own and sighting.status == "tracking":
            rig.take_height(float(sighting.own.hull_position[2]))
        elif echo and len(echo.frame.position):
            heights = sorted(echo.sensor.to_world(echo.frame.position)[:, 2].tolist())
            rig.take_height(heights[len(heights) // 3])

    def _with_drift(self, pose: Pose) -> Pose:
        """While the UAV has no fix, find its velocity from the boat's, and allow for its drift."""
        rig, own, last = self.situation.rig, self.sighting.own, self.telemetry
        if not (rig.is_adrift and self.errors.is_tracked and own and last):
            return pose
        gain = min(pose.stamp - last.stamp, DRIFT_TIME / 2) / DRIFT_TIME
        rig.correct_velocity(gain * (pose.velocity - own.velocity))
        return replace(pose, variance=pose.variance + DRIFT)

    def _with_waves(self, pose: Pose) -> Pose:
        """Raise the variances of a height, roll and pitch that never change.

        Such values are not measured, whatever variance the pose states.
        """
        tilt = () if pose.rotation is None else [round(x, 7) for x in pose.rotation[2, :2].tolist()]
        before, self._vertical = self._vertical, (float(pose.position[2]), *tilt)
        is_claimed = self._settings.correct.automatic and pose.variance[2] < WAVES[2]
        self._is_held_level = is_claimed and before == self._vertical
        return (
            replace(pose, variance=np.maximum(pose.variance, WAVES))
            if self._is_held_level
            else pose
        )
