"""One boat's track: the filter, and the order in which a pose or a frame goes into it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import chdtri

from seaair_tracker.models.geometry import length
from seaair_tracker.models.kalman import adapted
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import INSTANT, Array, EchoFrame, Pose
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.cue import Cue
from seaair_tracker.tracking.detections import Detections
from seaair_tracker.tracking.estimate import Estimate, Update
from seaair_tracker.tracking.schemes.rigid.association import Association, Visibility, gate
from seaair_tracker.tracking.schemes.rigid.clutter import Clutter
from seaair_tracker.tracking.schemes.rigid.estimate import receiver
from seaair_tracker.tracking.schemes.rigid.extent import PLOT_AGE, Extent, ExtentPrediction
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.heading import COURSE_DEVIATION, Heading
from seaair_tracker.tracking.schemes.rigid.identity import PlaceTest
from seaair_tracker.tracking.schemes.rigid.layout import EXPLAINED, Layout
from seaair_tracker.tracking.schemes.rigid.motion import LAG, POSITION, SIZE, VELOCITY
from seaair_tracker.tracking.schemes.rigid.telemetry import TelemetryModel
from seaair_tracker.tracking.situation import Situation
from seaair_tracker.tracking.strength import NOMINAL_SCATTERERS, EchoStrength

STALE_TELEMETRY = 2.0 + INSTANT  # s
REVIEW_INTERVAL = 0.5  # s between two reviews of the layout, the bow and the origin
SLOW_SCAN = 0.5  # s. A plot from a slower scan may be as old as the scan.
OPTIMISM = 10.0  # Echoes may be this many times stronger than expected.
TENTATIVE_MISSES = 3  # This many misses in a row end a track that is not confirmed.
WELL_AIDED = 60.0  # s/m². A velocity that is reported at 2 Hz, to 0.17 m/s, gives this much aid.
LEARNING_FIXES = 30  # A layout is learnt in this many fixes.
UNLIKELY = 0.02  # Below this probability, the hull is not taken to be a few fixed points.
SOMEONE_ELSE = -2.5  # Below these log odds of being ours, a track starts again from the cue.
# The radar's stated variance is scaled by an adapted factor, which stays within NOISE_SCALES.
NOISE_STEP, NOISE_SCALES = 0.03, (1.0, 25.0)


class Track:
    """One track. It follows the cue until the radar confirms our boat, and again after a loss."""

    def __init__(
        self,
        settings: Settings,
        situation: Situation,
        strength: EchoStrength,
        hull: HullFilter,
        cue: Cue | None,
        surveyed: Array | None,
    ) -> None:
        boat, tracker = settings.boat, settings.tracker
        self.hull, self.visibility = hull, Visibility()
        self._telemetry = TelemetryModel(tracker.gate_probability)
        # `fixes` counts the frames that showed the boat, and `misses` those since the last such
        # frame.
        self.fixes = self.misses = 0
        self.unconfirmed = 0  # This counts the frames since the last confirmed fix.
        self._placed_at = 0  # This was the value of `fixes` when the position was last reset.
        self.follows_cue, self._proven_at = cue is not None, -math.inf
        self.fixed_at = -math.inf
        self.telemetry_at = cue.pose.stamp if cue else -math.inf
        self._situation, self._strength, self._length = situation, strength, boat.length
        self._identity = PlaceTest(boat.length)
        self._receiver = np.array(boat.receiver_offset)
        self._doppler_point = self._receiver if tracker.doppler_at_receiver else None
        self._gate = float(chdtri(4, 1 - tracker.gate_probability))
        self._extent, self._clutter = Extent(boat), Clutter()
        self._layout = Layout(hull, self._extent, surveyed)
        self._heading = Heading(cue is not None and cue.pose.rotation is not None)
        self._noise_scale = 1.0  # This factor scales the radar's stated covariance.
        self._reviewed_at, self._settings = hull.stamp, settings
        self._pending_update: Callable[[], None] | None = None

    @property
    def needs_whole_hull(self) -> bool:
        """Whether the beam must light the whole hull.

        It must if only the outline, and not the motion, shows where the origin is.
        """
        is_outlined = self._layout.origin.fixed_points > UNLIKELY or self.unaided > 0.3
        return bool(self.fixes < LEARNING_FIXES or is_outlined)

    @property
    def echoes(self) -> float:
        """The number of echoes that the hull usually gives in a frame."""
        return self._layout.scatterers.diffuse + float(self._layout.scatterers.hit_rates.sum())

    @property
    def unaided(self) -> float:
        return self._layout.unaided

    def has_telemetry(self, stamp: float) -> bool:
        return stamp - self.telemetry_at < STALE_TELEMETRY

    def take_cue(self, cue: Cue, until: float) -> None:
        """Fuse the cue's attitude and rates if they are new. Predict no further than `until`."""
        self.finish_update()
        hull, pose = self.hull, cue.pose
        is_recent = until - self.fixed_at < self._situation.lost_after(self._settings)
        is_tracked = is_recent and (self.visibility.is_confirmed or self.misses < TENTATIVE_MISSES)
        is_tracked &= self._identity.log_odds > SOMEONE_ELSE
        if pose.stamp > self.telemetry_at:
            self.telemetry_at = pose.stamp
            self._fuse(pose, until, is_tracked and self.fixes > self._placed_at + LEARNING_FIXES)
        is_unseen = self.misses < TENTATIVE_MISSES and not self.follows_cue  # No frame has come.
        is_surer = (
            is_unseen and hull.covariance[POSITION, POSITION].trace() < cue.covariance.trace()
        )
        if not (is_tracked or is_surer) and (self.follows_cue or self.fixes):
            boat = cue.estimate(hull.stamp, np.zeros(3))
            self._place(boat.position, boat.covariance[:3, :3])
            self.follows_cue, self._identity = True, PlaceTest(self._length)

    def prove(self) -> None:
        """Accept the track as ours, wherever the cue is, because its motion has proved it."""
        self._proven_at = self.fixes

    def take_attitude(self, pose: Pose, until: float) -> None:
        """Fuse a pose without its velocity.

        A candidate is tested by its velocity, which must therefore come from the radar alone.
        """
        self.finish_update()
        self._fuse(replace(pose, velocity=None), until, can_dispute=False)

    def _fuse(self, pose: Pose, until: float, can_dispute: bool) -> None:
        if pose.stamp > self._telemetry.stamp:
            self.hull.predict(max(min(pose.stamp, until), self.hull.stamp))
            self._heading.take_telemetry(self.hull, pose)
            self._telemetry.update(self.hull, pose, can_dispute)

    def resume(self, level: list[int], state: Array, covariance: Array) -> None:
        """Continue from a traffic track that has found the boat again.

        `state` gives the values of the states whose indices are in `level`.
        """
        self.finish_update()
        hull, self.misses, self.fixed_at = self.hull, 0, self.hull.stamp
        self._place(hull.state[POSITION].copy(), hull.covariance[POSITION, POSITION].copy())
        if (scan := self._situation.scan_period) > SLOW_SCAN:  # That track follows old plots.
            state = state + np.append(state[2:], (0, 0)) * scan * (PLOT_AGE + hull.state[LAG])
        hull.replace(level, state, covariance)
        self.visibility.confirm()
        self.unconfirmed = 0

    def _place(self, position: Array, covariance: Array) -> None:
        if len(self.hull.layout):
            self._layout.forget()
            self._clutter = Clutter()  # It may have learnt the hull's own echoes.
        self.hull.place(position, covariance)
        self._placed_at = self.fixes

    def update_radar(self, frame: EchoFrame, sensor: Frame) -> Update:
        """Gate, associate, and fuse if the frame shows the boat."""
        self.finish_update()
        hull = self.hull
        hull.motion.expect_wander(hull.state[POSITION] - sensor.position, sensor.variance[3:6])
        is_slow = self._situation.scan_period > SLOW_SCAN and not self.has_telemetry(frame.stamp)
        hull.motion.expect_course_alone(is_slow)
        hull.predict(frame.stamp)
        self._telemetry.expect(hull)
        place, velocity = hull.state[POSITION], hull.state[VELOCITY]
        scnr = self._strength.mean_scnr(frame, length(place - sensor.position) + 1e-3)
        plot_error, scan = self._coarseness(frame)
        deviations = self.deviation, 2 * plot_error, scan * length(velocity), self._length / 10
        margin = 3 * math.hypot(*deviations)
        seen = gate(frame, sensor, hull, self._extent.size / 2 + margin)
        radius, self.misses = self._length / 2 + margin, self.misses + 1
        self.unconfirmed += 1
        if not len(seen):
            self._shown(0.0, scnr)
            self._pending_update = partial(self._learn, seen, None, sensor, scnr, radius)
            return Update()

        seen = replace(seen, covariance=seen.covariance * self._noise_scale)
        predicted, densities = self._layout.likelihoods(
            seen, sensor, self._doppler_point, self._gate
        )
        extent = None
        if self._needs_extent(seen, densities):
            self._extent.age(hull, sensor)
            has_bow = self._heading.has_bow
            extent = self._extent.predict(hull, seen, sensor, plot_error, scan, has_bow)
        found = self._associate(seen, densities, extent, radius)
        self._pending_update = partial(self._learn, seen, found, sensor, scnr, radius)
        if (shown := self._shown(found.log_ratio, scnr)) < 0.5:
            return Update()
        if scan:
            found = replace(found, weights=found.weights * shown)
            self._pending_update = partial(self._learn, seen, found, sensor, scnr, radius)
        if not (measurement := found.measurement(seen, extent, predicted)):
            return Update()

        nis = measurement.apply(hull, sensor)
        self.fixes, self.misses, self.fixed_at = self.fixes + 1, 0, frame.stamp
        used = len(found.used) + math.ceil(found.weights.sum() - 0.3)
        self._identify(max(used, 1) / len(frame.position))
        dimension = len(measurement.innovation) - int((~seen.has_rate[found.used]).sum())
        if len(found.used) and math.isfinite(nis):
            step = NOISE_STEP * min(nis / dimension - 1, 2.0)
            self._noise_scale = adapted(self._noise_scale, step, NOISE_SCALES)
        own = np.append(found.used, np.flatnonzero(found.weights > 0.3))
        is_sure = self.visibility.is_sure and not self.follows_cue
        return Update(used, nis, dimension, seen.values[own if is_sure else [], :3])

    def _identify(self, share: float) -> None:
        """Decide after a fix whether the track is ours.

        A hull whose scatterers are recognised stays ours, wherever the cue goes.
        """
        hull, cue = self.hull, self._situation.cue
        is_recognised = not self.follows_cue and self._layout.scatterers.confirmed.sum() > 1
        if is_recognised or self.fixes < self._proven_at + LEARNING_FIXES:
            is_ours = True
        elif cue and self.has_telemetry(hull.stamp):
            reported = cue.estimate(hull.stamp, np.zeros(3))
            covariance = reported.covariance[:3, :3] + hull.covariance[POSITION, POSITION]
            self._identity.update(hull.state[POSITION] - reported.position, covariance, share)
            is_ours = self._identity.log_odds > 0
        else:
            is_ours = True
        self.follows_cue = not is_ours or (self.follows_cue and not self.visibility.is_confirmed)
        if not self.follows_cue:
            self.unconfirmed = 0

    def finish_update(self) -> None:
        """Learn from the last frame. This is delayed until the data beam has been sent."""
        pending, self._pending_update = self._pending_update, None
        if pending:
            pending()

    def estimate(self, stamp: float) -> Estimate:
        hull, cue = self.hull, self._situation.cue
        if cue and self.follows_cue:
            return cue.estimate(stamp, self._receiver)
        if stamp != hull.stamp:
            hull = hull.copy()
            hull.predict(stamp)
        swing = (
            0.0 if self._heading.is_known else COURSE_DEVIATION if self._heading.has_bow else 1.0
        )
        confirmed = self._layout.scatterers.confirmed
        return receiver(hull, self._receiver, self._layout.origin, confirmed, swing)

    def centroid_covariance(self) -> Array:
        """Return the covariance of the scatterers' centroid, or with none that of the origin."""
        hull = self.hull
        jacobian = np.eye(3, len(hull.state))
        if (confirmed := self._layout.scatterers.confirmed).any():
            jacobian[:, SIZE:] = np.kron(confirmed / confirmed.sum(), hull.rotation)
        return jacobian @ hull.covariance @ jacobian.T

    @property
    def deviation(self) -> float:
        """The deviation of the hull's position along one horizontal axis."""
        return math.sqrt(abs(self.hull.covariance[:2, :2].trace()) / 2)

    def _coarseness(self, frame: EchoFrame) -> tuple[float, float]:
        """Return the lasting error of a coarse radar's plots, and its period if it scans slowly."""
        if not len(frame.position):
            return 0.0, 0.0
        error = self._extent.plot_error(frame.covariance[0], frame.position[0])
        period = self._situation.scan_period
        return error, period if error and period > SLOW_SCAN else 0.0

    def _needs_extent(self, seen: Detections, densities: Array) -> bool:
        if self._layout.scatterers.diffuse_share > EXPLAINED:
            return True
        strays = seen.values[~densities.any(axis=1), :3]
        return bool(len(strays)) and self._extent.holds_any(self.hull, strays)

    def _associate(
        self, seen: Detections, densities: Array, extent: ExtentPrediction | None, radius: float
    ) -> Association:
        scatterers, log_prior = self._layout.scatterers, 0.0
        # With telemetry, the gate is so tight that no neighbour can capture the track.
        stamp = self.hull.stamp
        others = self._situation.scene.traffic
        traffic = 0.0 if self.has_telemetry(stamp) else others.intensity(seen.values, stamp)
        clutter = self._clutter.density(seen, math.pi * radius**2, traffic)
        if extent is None:
            diffuse = np.zeros(len(seen))
        elif scatterers.confirmed.sum() > 1:  # A single one may be a reflection in the sea.
            diffuse = scatterers.diffuse * extent.density()
        else:
            count = max(scatterers.diffuse, 1.0)
            density, log_prior = extent.best_mode(count, clutter)
            diffuse = count * density
        chances = scatterers.detection_probabilities()
        found = Association.of(clutter, diffuse, densities, chances, self._layout.crowding)
        return replace(found, log_ratio=found.log_ratio + log_prior) if log_prior else found

    def _shown(self, log_ratio: float, scnr: float | None) -> float:
        """Return the probability that the frame shows the boat. A weak beam gives no evidence."""
        plausibility = 1.0
        if scnr is not None:
            chance = math.exp(-self._strength.threshold / (1 + OPTIMISM * scnr))
            plausibility = max(1 - (1 - chance) ** NOMINAL_SCATTERERS, 0.01)
        self.visibility.predict(self._situation.scan_period)
        return self.visibility.update(log_ratio, max(self.echoes, 1.0), plausibility)

    def _learn(
        self,
        seen: Detections,
        found: Association | None,
        sensor: Frame,
        scnr: float | None,
        radius: float,
    ) -> None:
        """Learn the clutter, the echoes' strength and the layout.

        A frame that did not show the boat says nothing about any one scatterer.
        """
        hull, layout, is_fix = self.hull, self._layout, not self.misses
        arms, shares = seen.values[:, :3] - hull.state[POSITION], np.ones(len(seen))
        if found:
            shares -= found.weights
            shares[found.used] = 0.0
        self._clutter.update(seen, shares * ((arms * arms).sum(axis=1) < radius**2))
        if scnr is not None and (is_fix or self.visibility.probability > 0.5):
            strongest = seen.scnr[shares < 0.7].max(initial=0.0) if is_fix else 0.0
            self._strength.update_echoes(scnr, float(strongest))
        if found:
            layout.compare(found.hit, len(seen))
        if layout.is_off_the_hull:
            self._place(
                seen.values[:, :3].mean(axis=0) if len(seen) else hull.state[POSITION],
                (self._length / 3) ** 2 * np.eye(3),
            )
            return
        if not (found and is_fix):
            return
        elapsed = hull.stamp - self._reviewed_at
        is_due = elapsed > REVIEW_INTERVAL - INSTANT
        layout.learn(seen, found, sensor, min(elapsed, 10.0) * is_due)
        if is_due:
            self._reviewed_at = hull.stamp
            layout.take_aid(self._telemetry.aid(hull.stamp) / WELL_AIDED)
            is_measured = self.has_telemetry(hull.stamp) and self._heading.is_known
            is_measured |= layout.scatterers.confirmed.sum() >= 3
            self._heading.follow_course(hull, is_measured, layout.is_surveyed)
