"""The scheme `rigid`: find the boat, hold it, and find it again."""

import math

import numpy as np

from seaair_tracker.formats.positions import read_layout
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import INSTANT, Array, Beam, EchoFrame, Pose, Status
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.rigid import start
from seaair_tracker.tracking.rigid.belief import Belief
from seaair_tracker.tracking.rigid.echoes import Echoes
from seaair_tracker.tracking.rigid.motion import USUAL_PERIOD, Motion
from seaair_tracker.tracking.rigid.planner import Planner
from seaair_tracker.tracking.rigid.search import Search
from seaair_tracker.tracking.rigid.strength import Strength
from seaair_tracker.tracking.rigid.track import BEST_CHANCE, ESTABLISHED, USUAL_CHANCE, Track
from seaair_tracker.tracking.scheme import Estimate, Situation, Update, sharpest_beam

# Frames in a row without the boat, after which:
YOUNG_PATIENCE = 3  # a track that is not established is dropped;
DOUBT = 8  # any track gives way to a new cluster;
CUE_PATIENCE = 15  # every other look searches, in case the cue is wrong;
PATIENCE = 40  # and the layout is forgotten.
STALE_REPORT = 2.0 + INSTANT  # s
_NO_ESTIMATE = -math.inf, None
_STILL, _LEAD = np.eye(6), np.eye(6, k=3)


class RigidScheme:
    def __init__(self, settings: Settings, situation: Situation) -> None:
        self._settings, self._situation = settings, situation
        self._receiver = np.array(settings.boat.receiver_offset)
        self._survey = _survey(settings)
        self._strength = Strength(settings, situation)
        self._planner = Planner(settings, self._strength)
        self._search = Search(settings, self._strength)
        self._track: Track | None = None
        self._misses, self._rho = 0, 1.0
        self._latest: tuple[float, Estimate | None] = _NO_ESTIMATE
        self.status: Status = "searching"

    def wide(self, start: float) -> tuple[Beam, float]:
        if self._track:
            self._track.learn()
            if self._track.unseen:  # the layout, and so the receiver, may have moved a long way
                self._latest = _NO_ESTIMATE
        # The aim depends on ρ and ρ on the aim, so the last ρ says where the window's middle is.
        beam, self._rho = self._plan(start + self._rho * self._settings.epoch_duration / 2)
        return beam, self._rho

    def _plan(self, stamp: float) -> tuple[Beam, float]:
        array, boat = self._situation.platform.array(stamp), self._ahead(stamp)
        if boat is None or (self._misses > CUE_PATIENCE and self._misses % 2):
            return self._search.next_beam(array), 1.0
        # A boat that is not where it should be is sought more widely, and for longer.
        missing = max(self._misses - DOUBT / 2, 0) / DOUBT
        if missing:
            boat.covariance += np.eye(6) * min(missing, 1) * (self._settings.boat.length / 4) ** 2
        return self._planner.plan(boat, array, self._track.unseen + missing if self._track else 1)

    def hear(self, stamp: float) -> None:
        if self._track and (report := self._report(stamp)):
            self._track.hear(report, self._situation.platform.body.at(report.stamp), stamp)

    def sense(self, frame: EchoFrame, sensor: Frame) -> Update:
        self._strength.hear_clutter(frame)
        echoes, update = Echoes.of(frame, sensor), Update()
        if self._track:
            update = self._track.sense(frame, echoes, sensor, self._strength)
        self._misses = 0 if update.detections_used else self._misses + 1
        self._review(frame.stamp, is_fix=not self._misses)
        if len(echoes.values) and (not (self._track and self._track.fixes) or self._misses > DOUBT):
            self._acquire(frame, echoes, sensor)
        return update

    def coast(self, stamp: float) -> None:
        self._review(stamp, is_fix=False)

    def estimate(self, stamp: float) -> Estimate | None:
        if self._latest[0] != stamp:
            if self._track:
                self._latest = stamp, self._track.estimate(stamp)
            else:
                cue = self._cue(stamp)
                self._latest = stamp, cue.receiver(self._receiver) if cue else None
        return self._latest[1]

    def narrow(self, start: float, end: float) -> Beam | None:
        middle = (start + end) / 2
        if (boat := self._ahead(middle)) is None:
            return None
        array = self._situation.platform.array(middle)
        return sharpest_beam(self._settings, array, boat.position, boat.covariance[:3, :3])

    def _ahead(self, stamp: float) -> Estimate | None:
        """The latest estimate, led by its own velocity. Over an epoch that is as good as exact."""
        if not self._track or abs(stamp - self._latest[0]) > 2 * self._settings.epoch_duration:
            self.estimate(stamp)
        since, boat = self._latest
        if boat is None:
            return None
        lead = _STILL + _LEAD * (stamp - since)
        moved = boat.velocity * (stamp - since)
        return Estimate(
            boat.position + moved,
            boat.velocity,
            lead @ boat.covariance @ lead.T,
            boat.hull_position + moved,
            boat.hull_rotation,
            boat.scatterers,
        )

    def _report(self, stamp: float) -> Pose | None:
        report = self._situation.telemetry
        return report if report and abs(stamp - report.stamp) < STALE_REPORT else None

    def _motion(self) -> Motion:
        sea = self._situation.sea
        return Motion(self._settings.tracker.rigid, sea.peak_period if sea else USUAL_PERIOD)

    def _cue(self, stamp: float) -> Belief | None:
        if not (report := self._report(stamp)):
            return None
        uav = self._situation.platform.body.at(report.stamp)
        cue = start.from_report(self._motion(), report, uav)
        cue.predict(stamp)
        return cue

    def _review(self, stamp: float, is_fix: bool) -> None:
        """Drop a track that has failed, and set the status."""
        self._latest = _NO_ESTIMATE
        track, size = self._track, self._settings.boat.length
        is_held = track and stamp - track.fixed_at <= self._settings.tracker.lost_after + INSTANT
        if track:
            boat = self.estimate(stamp)
            assert boat
            deviation = math.sqrt(abs(boat.covariance[0, 0] + boat.covariance[1, 1]))
            patience = PATIENCE if track.fixes >= ESTABLISHED else YOUNG_PATIENCE
            has_strayed = not deviation < (10 * size if is_held else size)
            if has_strayed or self._misses >= patience:
                if track.fixes >= ESTABLISHED and deviation < 10 * size:
                    self._search.hint(boat.hull_position, size + 2 * deviation)
                self._track, self._latest, is_held = None, _NO_ESTIMATE, False
        if is_fix and is_held:
            self.status = "tracking"
        elif self.status != "searching":
            self.status = "coasting" if is_held and self.status != "lost" else "lost"

    def _acquire(self, frame: EchoFrame, echoes: Echoes, sensor: Frame) -> None:
        """Start a track on a cluster that could be a hull; on less, only look again."""
        size, cue = self._settings.boat.length, self._cue(frame.stamp)
        trusts_cue = cue is not None and self._misses <= CUE_PATIENCE
        if cue and trusts_cue and not len((echoes := start.moving_as(cue, echoes, sensor)).values):
            return
        cluster = echoes.only(start.densest_cluster(echoes, size))
        centre = cluster.values[:, :3].mean(axis=0)
        is_cued = cue is not None and start.is_near(cue, cluster, size)
        if trusts_cue and not is_cued:
            return
        chance = self._chance(frame, cluster, sensor)
        if len(cluster.values) < 3 - is_cued or (chance < USUAL_CHANCE and not is_cued):
            if len(cluster.values) > 1 or cluster.scnr[0] > 2 * self._strength.threshold:
                self._search.hint(centre, size)
            return
        belief = (
            cue
            if cue and is_cued
            else start.from_nothing(self._motion(), frame.stamp, centre, sensor)
        )
        start.place_on(belief, cluster, sensor, self._settings)
        report = self._report(frame.stamp) if is_cued else None
        self._track = Track(self._settings, belief, report, self._survey)
        self._track.populate(cluster, sensor, chance)
        self._misses, self._latest = 0, _NO_ESTIMATE

    def _chance(self, frame: EchoFrame, cluster: Echoes, sensor: Frame) -> float:
        """That this frame would have detected any one scatterer of a hull at the cluster."""
        if not (frame.beam and frame.rho):
            return USUAL_CHANCE
        local = sensor.to_local(cluster.values[:, :3])
        distances = np.linalg.norm(local, axis=1, keepdims=True)
        scnr = self._strength.under(frame.beam, frame.rho, local / distances, distances.mean())
        chance = BEST_CHANCE * float(self._strength.chance(scnr).mean())
        # A beam that is already on the cluster, and fitted to a hull, cannot be bettered.
        return max(chance, USUAL_CHANCE) if self._search.followed_hint else max(chance, 0.1)


def _survey(settings: Settings) -> Array | None:
    if settings.tracker.layout_file:
        return read_layout(settings.tracker.layout_file)
    return np.reshape(settings.boat.scatterers, (-1, 3)) if settings.tracker.surveyed else None
