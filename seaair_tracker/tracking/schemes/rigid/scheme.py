"""The scheme `rigid`: follow the boat's telemetry, and refine it by radar as far as it can see."""

import math

import numpy as np

from seaair_tracker.models.geometry import length
from seaair_tracker.models.pointing import sharpest_beam
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import INSTANT, Array, Beam, EchoFrame, Pose, Status
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.cue import Cue
from seaair_tracker.tracking.estimate import Estimate, Update
from seaair_tracker.tracking.schemes.protocol import next_status
from seaair_tracker.tracking.schemes.rigid import initiation
from seaair_tracker.tracking.schemes.rigid.identity import MotionTest
from seaair_tracker.tracking.schemes.rigid.motion import (
    POSITION,
    USUAL_PERIOD,
    VELOCITY,
    MotionModel,
)
from seaair_tracker.tracking.schemes.rigid.sensing import Sensing
from seaair_tracker.tracking.schemes.rigid.track import (
    STALE_TELEMETRY,
    TENTATIVE_MISSES,
    Track,
)
from seaair_tracker.tracking.situation import Situation
from seaair_tracker.tracking.strength import EchoStrength
from seaair_tracker.tracking.traffic import CLUTTER

ESTABLISHED_FIXES = 4  # A radar-only track with fewer fixes is dropped after a few misses.
MOST_MISSES = 8  # After this many misses in a row, another track may replace ours.
TRUSTED_FIXES = 10  # A candidate needs this many fixes to replace the track.
MOST_FIXES = 60  # A candidate that is still undecided after this many fixes is dropped.
FEWEST_ECHOES = 2.0  # A still track with fewer echoes a frame may be only false alarms.
CUE_INTERVAL = 0.075  # s. Poses that come more often share their errors, so they add little.
# These χ² gates on a successor's position and velocity hold at first, and after MOST_MISSES.
SUCCESSOR_GATES = 25.0, 60.0
_NO_ESTIMATE = -math.inf, None


class RigidScheme:
    """Holds one track. While the radar does not confirm it, a candidate may be tried elsewhere."""

    def __init__(self, settings: Settings, situation: Situation) -> None:
        self._settings, self._situation = settings, situation
        self._length, self._survey = settings.boat.length, _survey(settings, situation)
        self._strength = EchoStrength(settings, situation)
        self._sensing = Sensing(settings, situation, self._strength)
        self._traffic, self._motion_test = situation.scene.traffic, MotionTest()
        self._track: Track | None = None
        self._candidate: Track | None = None
        self._moved: Track | None = None
        self._share = 0.4  # This is the track's recent share of a frame's detections.
        self._latest: tuple[float, Estimate | None] = _NO_ESTIMATE
        self.status: Status = "searching"

    def wide(self, start: float) -> tuple[Beam, float]:
        stamp = self._sensing.middle(start)
        if self._track is None:
            self._take_cue(start)
        elif self._track.misses > 1 and not self._cue(start):
            self._take_successor(self._track)
        if track := self._candidate:
            track.finish_update()
            return self._sensing.beam(track, track.estimate(stamp), stamp, False)
        if track := self._track:
            track.finish_update()
        boat = self._ahead(stamp)
        if not (is_unconfirmed := self._is_unconfirmed(stamp)):
            self._sensing.refill()
        return self._sensing.beam(track, boat, stamp, is_unconfirmed)

    def update_telemetry(self, stamp: float) -> None:
        cue = self._cue(stamp)
        if cue and self._track and cue.pose.stamp > self._track.telemetry_at + CUE_INTERVAL:
            self._take_cue(stamp)

    def update_radar(self, frame: EchoFrame, sensor: Frame) -> Update:
        self._strength.update_clutter(frame)
        self._take_cue(frame.stamp)
        update = self._track.update_radar(frame, sensor) if self._track else Update()
        if self._is_unconfirmed(frame.stamp) or (not frame.beam and self._may_be_land()):
            update = self._try_elsewhere(frame, sensor) or update
        else:
            self._candidate = None
        if update.detections_used:
            self._share += 0.3 * (update.detections_used / len(frame.position) - self._share)
        self._review(frame.stamp, is_fix=bool(update.detections_used))
        return update

    def coast(self, stamp: float) -> None:
        self._take_cue(stamp)
        self._review(stamp, is_fix=False)

    def estimate(self, stamp: float) -> Estimate | None:
        if self._latest[0] != stamp:
            self._latest = stamp, self._track.estimate(stamp) if self._track else None
        return self._latest[1]

    def narrow(self, start: float, end: float) -> Beam | None:
        middle = (start + end) / 2
        if (boat := self._ahead(middle)) is None:
            return None
        array = self._situation.platform.array(middle)
        return sharpest_beam(self._settings, array, boat.position, boat.covariance[:3, :3])

    def _ahead(self, stamp: float) -> Estimate | None:
        """Return the latest estimate, extrapolated to `stamp`. That is accurate within an epoch."""
        longest, track = 2 * self._settings.epoch_duration, self._track
        if abs(stamp - self._latest[0]) > longest:
            is_current = track and abs(stamp - track.hull.stamp) < longest
            self.estimate(track.hull.stamp if track and is_current else stamp)
        since, boat = self._latest
        return boat.led(stamp - since) if boat else None

    def _cue(self, stamp: float) -> Cue | None:
        cue = self._situation.cue
        return cue if cue and abs(stamp - cue.pose.stamp) < STALE_TELEMETRY else None

    def _take_cue(self, stamp: float) -> None:
        cue, track, self._latest = self._cue(stamp), self._track, _NO_ESTIMATE
        if cue and track and not self._contradicts(cue, track):
            track.take_cue(cue, stamp)
        elif cue:
            self._track = self._new_track(cue.pose, cue.covariance, cue)

    def _contradicts(self, cue: Cue, track: Track) -> bool:
        """Whether the telemetry has just begun, or has returned far from the track."""
        if track.has_telemetry(cue.pose.stamp) or track.telemetry_at == -math.inf:
            return track.telemetry_at == -math.inf
        boat = track.estimate(cue.pose.stamp)
        deviation = math.sqrt(abs(cue.covariance.trace() + boat.covariance[:3, :3].trace()))
        miss = length(cue.pose.position - boat.hull_position)
        return not miss < self._length + 3 * deviation < 5 * self._length

    def _take_successor(self, track: Track) -> None:
        """Continue from a traffic track that has the position and velocity expected of ours."""
        level, hull = [0, 1, VELOCITY.start, VELOCITY.start + 1], track.hull
        if self._traffic.stamp != hull.stamp:
            return
        found = self._traffic.strangers
        misses = found["state"] - hull.state[level]
        totals = found["covariance"] + hull.covariance[np.ix_(level, level)]
        squares = (misses * np.linalg.solve(totals, misses[..., None])[..., 0]).sum(axis=1)
        if squares.min(initial=math.inf) < SUCCESSOR_GATES[track.misses > MOST_MISSES]:
            best = found[squares.argmin()]
            track.resume(level, best["state"], best["covariance"])
            self._latest = _NO_ESTIMATE

    def _is_unconfirmed(self, stamp: float) -> bool:
        """Whether the boat may be somewhere else. It cannot be while its link is up."""
        track = self._track
        if track is None:
            return True
        cue = self._cue(stamp)
        if track.unconfirmed > MOST_MISSES:
            return not (cue and cue.is_aided and not cue.is_refuted)
        return track.echoes < FEWEST_ECHOES and self._may_be_land()

    def _is_motionless(self) -> bool:
        """Whether the track has never moved and has had no telemetry, so that it may be land."""
        track = self._track
        if track is None or track.telemetry_at > -math.inf or track is self._moved:
            return False
        if initiation.is_moving(track.hull):
            self._moved = track
        return track is not self._moved

    def _may_be_land(self) -> bool:
        return bool(self._track and self._track.fixes > TRUSTED_FIXES and self._is_motionless())

    def _try_elsewhere(self, frame: EchoFrame, sensor: Frame) -> Update | None:
        """Update a candidate track, and return its update if it has become our track.

        A candidate gets its velocity from the radar alone.
        """
        candidate = self._candidate or self._from_cluster(frame, sensor)
        self._candidate, cue = None, self._cue(frame.stamp)
        if candidate is None:
            return None
        if cue:
            candidate.take_attitude(cue.pose, frame.stamp)
        update = candidate.update_radar(frame, sensor)
        verdict = self._is_ours(candidate, cue, frame.stamp)
        if verdict is None and candidate.fixes < MOST_FIXES and self._track:
            self._candidate = candidate
        if not (verdict or self._track is None):
            return None
        self._track = candidate
        if cue:
            candidate.prove()
            candidate.take_cue(cue, frame.stamp)
        return update

    def _is_ours(self, candidate: Track, cue: Cue | None, stamp: float) -> bool | None:
        """Return whether the candidate is our boat, or None while it is too soon to say."""
        hull = candidate.hull
        if not candidate.fixes or candidate.misses >= TENTATIVE_MISSES:
            return False
        if cue and self._track and not candidate.misses:
            # The radar does not see this track, so its velocity is the one that the boat reports.
            reported = self._track.hull
            spread = hull.covariance[VELOCITY, VELOCITY] + reported.covariance[VELOCITY, VELOCITY]
            self._motion_test.update(stamp, hull.state[VELOCITY], reported.state[VELOCITY], spread)
        if candidate.fixes < TRUSTED_FIXES:
            return None
        if cue:
            return self._motion_test.verdict(cue.is_refuted)
        is_uncontested = self._is_unconfirmed(stamp) and not self._may_be_land()
        return is_uncontested or initiation.is_moving(hull) or None

    def _from_cluster(self, frame: EchoFrame, sensor: Frame) -> Track | None:
        cue = self._cue(frame.stamp)
        velocity = self._track.hull.state[VELOCITY] if self._track and cue else None
        level = self._situation.rig.sea_level
        cluster = initiation.best_cluster(frame, sensor, self._length, velocity, level)
        if not len(cluster):
            return None
        place = sensor.to_world(frame.position[cluster].mean(axis=0))
        track = self._track
        is_seen = track and not (track.misses or track.follows_cue)
        if track and is_seen and math.dist(place, track.hull.state[POSITION]) < self._length:
            return None
        if self._is_someone_else(place, frame.stamp):
            return None
        if not self._sensing.is_worth_a_track(frame, cluster, place):
            return None
        self._motion_test = MotionTest()
        pose = initiation.first_pose(frame.stamp, place, cue.pose if cue else None)
        return self._new_track(pose, (self._length / 3) ** 2 * np.eye(3), None)

    def _is_someone_else(self, place: Array, stamp: float) -> bool:
        return bool(self._traffic.intensity(place[None], stamp)[0] * self._length**2 > CLUTTER)

    def _new_track(self, pose: Pose, covariance: Array, cue: Cue | None) -> Track:
        sea = self._situation.sea
        motion = MotionModel(self._settings.tracker.rigid, sea.peak_period if sea else USUAL_PERIOD)
        hull = initiation.first_state(motion, pose, covariance)
        return Track(self._settings, self._situation, self._strength, hull, cue, self._survey)

    def _review(self, stamp: float, is_fix: bool) -> None:
        """Drop a track that has failed, and set the status."""
        self._latest, track, is_tracked = _NO_ESTIMATE, self._track, False
        if track:
            is_recent = (
                stamp - track.fixed_at <= self._situation.lost_after(self._settings) + INSTANT
            )
            if not (is_fix or track.has_telemetry(stamp)):
                self._drop_if_failed(track, stamp, is_recent)
            is_confirmed = track.visibility.is_confirmed and not track.follows_cue
            is_tracked = is_recent and is_confirmed and track is self._track
        is_fix = is_fix and is_tracked and not (self._share < 0.4 and self._is_motionless())
        self.status = next_status(self.status, is_fix, is_tracked)

    def _drop_if_failed(self, track: Track, stamp: float, has_recent_fix: bool) -> None:
        boat = track.estimate(stamp)
        deviation = math.sqrt(abs(boat.covariance[0, 0] + boat.covariance[1, 1]))
        is_young = track.fixes < ESTABLISHED_FIXES and track.telemetry_at == -math.inf
        lengths = 10 if has_recent_fix else 2 if self._situation.scan_period else 0.7
        # Dead reckoning from old telemetry is still better than no aim at all.
        is_useful = deviation < lengths * self._length or self._situation.telemetry is not None
        if not is_useful or (is_young and track.misses >= TENTATIVE_MISSES):
            if not is_young and deviation < 10 * self._length:
                self._sensing.search.hint(boat.hull_position, self._length + 2 * deviation)
            self._track = None


def _survey(settings: Settings, situation: Situation) -> Array | None:
    if situation.layout is not None:
        return situation.layout
    return np.reshape(settings.boat.scatterers, (-1, 3)) if settings.tracker.surveyed else None
