"""One boat's track: the filter, the census of its scatterers, and which way its bow is."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import chdtri

from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, EchoFrame, Pose
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.rigid import echoes as radar
from seaair_tracker.tracking.rigid.belief import Belief
from seaair_tracker.tracking.rigid.census import UNSEEN_EVER, Census
from seaair_tracker.tracking.rigid.echoes import Echoes, Expected
from seaair_tracker.tracking.rigid.motion import DRIFT, VELOCITY, YAW
from seaair_tracker.tracking.rigid.strength import Strength
from seaair_tracker.tracking.rigid.survey import adopt
from seaair_tracker.tracking.rigid.telemetry import TelemetryModel
from seaair_tracker.tracking.scheme import Estimate, Update

ESTABLISHED = 4  # fixes
BEST_CHANCE = 0.85  # no scatterer is counted on more than this: real ones fade and hide
USUAL_CHANCE = 0.5  # for a radar that does not say how it lit the scene
LEAST_CLAIM = 0.1  # a new scatterer must be able to win the detections that would confirm it
VAGUE = 0.12  # hull lengths; past this deviation, gates would confuse neighbours
HOUSEKEEPING = 10  # fixes between searches for twins, the bow and the survey
REPORT_INTERVAL = 0.075  # s; reports that come quicker share their errors
COURSE_MEMORY = 300  # fixes
COURSE_DOUBT = 0.2  # rad: how far a hull may point from its mean course


class Track:
    """Starts from a belief with no scatterers, and the report, if any, that it came from."""

    def __init__(
        self, settings: Settings, belief: Belief, report: Pose | None, survey: Array | None
    ) -> None:
        self.belief, self.census = belief, Census(settings.boat)
        self.fixes, self.fixed_at = 0, belief.stamp
        self._settings, self._survey = settings, survey
        self._receiver = np.array(settings.boat.receiver_offset)
        self._gate = float(chdtri(4, 1 - settings.tracker.gate_probability))
        self._telemetry = TelemetryModel(settings.tracker.gate_probability)
        self._reported_at = report.stamp if report else -math.inf
        self._is_oriented = report is not None and report.rotation is not None
        self._is_surveyed = False
        self._lesson: Callable[[], None] | None = None
        self._course = 0j  # the mean velocity in the boat's frame

    @property
    def unseen(self) -> float:
        """How many more scatterers a good look should find."""
        return max(self.census.unseen - UNSEEN_EVER, 0.0)

    def hear(self, report: Pose, uav: Frame, until: float) -> None:
        """Fuse a report, moving no further than `until`."""
        belief = self.belief
        if report.stamp < self._reported_at + REPORT_INTERVAL:
            return
        self.learn()
        belief.predict(max(min(report.stamp, until), belief.stamp))
        if self._reported_at == -math.inf:
            belief.covariance[DRIFT, DRIFT] += np.diag(report.variance[:3])
        if report.rotation is not None and not self._is_oriented:
            heading = math.atan2(report.rotation[1, 0], report.rotation[0, 0])
            belief.turn_bow(heading - belief.state[YAW], COURSE_DOUBT)
            self._is_oriented = True
        self._reported_at = report.stamp
        self._telemetry.fuse(belief, report, uav, is_held=until - self.fixed_at < 0.5)

    def populate(self, cluster: Echoes, sensor: Frame, chance: float) -> None:
        self._admit(cluster, np.empty(0, int), sensor, chance)

    def learn(self) -> None:
        """Update the layout by the last frame. This waits until the data beam has been sent."""
        lesson, self._lesson = self._lesson, None
        if lesson:
            lesson()

    def sense(self, frame: EchoFrame, echoes: Echoes, sensor: Frame, strength: Strength) -> Update:
        """Fuse a frame if it shows the boat. One that does not says nothing of any scatterer."""
        belief, census = self.belief, self.census
        self.learn()
        belief.predict(frame.stamp)
        if not len(echoes.values) or not len(belief.layout):
            return Update()
        expected = Expected.of(
            belief, sensor, self._receiver if self._settings.radar.ideal else None
        )
        scnr, chances = None, np.minimum(census.hit_rates, BEST_CHANCE)
        if frame.beam and frame.rho:
            sight = expected.sight @ sensor.rotation
            scnr = strength.under(frame.beam, frame.rho, sight, expected.distance)
            chances = BEST_CHANCE * strength.chance(scnr)
        chance = float(chances.sum()) / len(chances)

        ratios, needed = self._likelihoods(echoes, expected)
        ratios /= census.stranger_density(chance, echoes.blur)
        claims = np.maximum(chances / (1 + np.exp(-census.log_odds)), LEAST_CLAIM * chance)
        used, seen = radar.assign(ratios * (claims / (1 - claims)))
        confirmed = census.confirmed
        if (confirmed[seen].sum() if self.fixes >= ESTABLISHED else len(seen)) < needed:
            return Update()
        nis = radar.fuse(belief, echoes, expected, (used, seen), sensor)
        self.fixes, self.fixed_at = self.fixes + 1, frame.stamp

        def learn() -> None:
            if scnr is not None:
                strength.hear_echoes(echoes.scnr[used], scnr[seen])
            if not self._is_surveyed:
                census.count(seen, ratios[used, seen], chances)
                self._admit(echoes, used, sensor, chance)
                self._keep_house(confirmed)

        self._lesson = learn
        return Update(len(used), nis, 3 * len(used) + int(echoes.has_rate[used].sum()))

    def estimate(self, stamp: float) -> Estimate:
        belief = self.belief
        if stamp != belief.stamp:
            belief = belief.copy()
            belief.predict(stamp)
        estimate = belief.receiver(self._receiver)
        estimate.scatterers = belief.layout[self.census.confirmed]
        doubt = self.census.centroid_variance() if self.unseen else np.full(3, 1e-6)
        if not self._is_oriented:
            doubt[:2] += COURSE_DOUBT**2 * self._receiver[1::-1] ** 2
        estimate.covariance[:3, :3] += estimate.hull_rotation * doubt @ estimate.hull_rotation.T
        return estimate

    def _likelihoods(self, echoes: Echoes, expected: Expected) -> tuple[Array, int]:
        """Each pair's density, and how many pairs make a fix.

        A vague position moves every scatterer alike, so that shift is found first.
        """
        covariance, size = self.belief.covariance, self._settings.boat.length
        values, spread = expected.values, expected.spread(covariance)
        is_vague = covariance[0, 0] + covariance[1, 1] > 2 * (VAGUE * size) ** 2
        if is_vague:
            tolerance, place = VAGUE * size / 2, covariance[:3, :3] + 0.01 * np.eye(3)
            shift, _ = radar.best_shift(echoes.values[:, :3], values[:, :3], tolerance, place)
            if shift @ np.linalg.solve(place, shift) < self._gate:
                gain = covariance[:, :3] @ np.linalg.inv(place + tolerance**2 * np.eye(3))
                values = values + expected.jacobian @ (gain @ shift)
                spread = expected.spread(covariance - gain @ covariance[:3])
        needed = 3 if is_vague else 1 if self.fixes >= ESTABLISHED else 2
        return radar.likelihoods(echoes, values, spread, self._gate), needed

    def _admit(self, echoes: Echoes, used: Array, sensor: Frame, chance: float) -> None:
        if refused := len(echoes.values) - len(used):
            left = np.ones(len(echoes.values), bool)
            left[used] = False
            strangers = echoes.only(left)
            refused = self.census.admit(self.belief, strangers, sensor, chance, self._is_oriented)
        self.census.looked(chance, refused)

    def _keep_house(self, confirmed_before: Array) -> None:
        belief, census = self.belief, self.census
        is_due = self.fixes % HOUSEKEEPING == 3
        confirmed = census.confirmed
        changed = confirmed.sum() != confirmed_before.sum()
        census.prune(belief, for_twins=is_due)
        if (is_due or changed) and census.confirmed.any():
            belief.centre_on(census.confirmed)
        if not self._is_oriented:
            self._point_bow_ahead(is_due)
        if is_due and self._survey is not None and adopt(belief, census, self._survey):
            self._is_surveyed = self._is_oriented = True

    def _point_bow_ahead(self, is_due: bool) -> None:
        """With no reported heading, the bow is the side that leads on average."""
        east, north, _ = self.belief.state[VELOCITY].tolist()
        ahead = complex(east, north) * np.exp(-1j * self.belief.state[YAW])
        self._course += (ahead - self._course) / min(self.fixes, COURSE_MEMORY)
        if is_due and abs(self._course) > 0.3:
            self.belief.turn_bow(float(np.angle(self._course)))
            self._course = complex(abs(self._course))
