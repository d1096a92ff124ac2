"""Decides what each wide beam does: track the boat, probe for an unseen boat, or search."""

import math
from dataclasses import replace

import numpy as np

from seaair_tracker.models.pointing import sharpest_beam
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam, EchoFrame
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.schemes.rigid.planner import Plan, Planner
from seaair_tracker.tracking.schemes.rigid.track import Track
from seaair_tracker.tracking.schemes.search import Search
from seaair_tracker.tracking.situation import Situation
from seaair_tracker.tracking.strength import EchoStrength

PLAN_SECONDS = 0.5  # A settled track keeps its plan for this long, and only aims it again.
LEARNING_FIXES = 2.5  # In this many fixes, the urgency to see the whole hull falls by a factor e.
EAGER_MISSES = 8  # After this many misses in a row, the radar only probes now and then.
# These are the times between probes, within the radar's expected reach and beyond it.
PROBE_SECONDS = 0.7, 10.0
IN_REACH = 0.15  # The boat is within reach if the longest probe has this chance of a detection.
CHANCE_TIME = 120.0  # In this many seconds, it is forgotten that the boat was once within reach.
LONGEST_PROBE = 0.7  # This is the largest ρ of a probe.
# These pace the search for a boat whose cue is wrong. Each pair gives the seconds between two
# looks, and the number of looks up to which that pace holds.
SEARCH_PACES = (0.0, 30), (0.35, 90), (3.0, math.inf)
# If the chance of a detection is above PLAIN, FADING_FRAMES misses are too many for a fade.
PLAIN, FADING_FRAMES = 0.9, 30


class Sensing:
    def __init__(self, settings: Settings, situation: Situation, strength: EchoStrength) -> None:
        self._settings, self._situation, self._strength = settings, situation, strength
        self._planner = Planner(settings, strength, situation.codebook)
        self.search = Search(settings, situation, strength)
        self._plan: Plan | None = None
        # `_chance` is the probability of a detection, according to the last plan.
        self._rho, self._searches, self._chance = 1.0, 0, 1.0
        self._best_chance = 0.0
        # s between this boat's epochs
        self._turn = situation.schedule.round or settings.epoch_duration
        self._planned_at = self._probed_at = self._searched_at = -math.inf
        self._last_cluster = np.full(3, math.inf)

    def middle(self, start: float) -> float:
        """Return the middle of the dwell. The aim and ρ depend on each other, so use the last ρ."""
        return start + self._rho * self._settings.epoch_duration / 2

    def beam(
        self, track: Track | None, boat: Estimate | None, stamp: float, is_unconfirmed: bool
    ) -> tuple[Beam, float]:
        """Return the wide beam and ρ. `is_unconfirmed` means that the track may be wrong."""
        array = self._situation.platform.array(stamp)
        self._best_chance *= math.exp(-self._turn / CHANCE_TIME)
        if not (track and boat) or (is_unconfirmed and self._should_search(track, stamp)):
            self._rho, self._searched_at = 1.0, stamp
            cue = (
                boat.hull_position
                if boat and self._situation.cue and self._best_chance > IN_REACH
                else None
            )
            return self.search.next_beam(array, cue), 1.0
        plan: Plan | None
        # Beyond the radar's reach, a fix is probably a false alarm, and is not worth link time.
        is_worth_a_look = self._chance > IN_REACH or (track.fixes and not self._is_aided)
        if track.misses < EAGER_MISSES and is_worth_a_look:
            plan = self._tracking(track, boat, array)
        else:
            plan = self._probe(track, boat, array)
        if plan:
            self._rho = plan.rho
            return plan.beam(array, boat.hull_position), plan.rho
        self._rho = self._settings.tracker.least_rho
        beam = sharpest_beam(self._settings, array, boat.position, boat.covariance[:3, :3])
        return beam, self._rho

    def refill(self) -> None:
        """Let the next search start at full pace, because the boat has been found."""
        self._searches = 0

    def is_worth_a_track(self, frame: EchoFrame, cluster: Array, place: Array) -> bool:
        """Whether a cluster should start a track.

        One or two detections must be seen twice, so the search is told to look there again.
        """
        size, last, self._last_cluster = self._settings.boat.length, self._last_cluster, place
        reach = size / 2 + 10 * self._situation.scan_period
        if math.dist(place, last) < reach or (len(cluster) >= 3 and not frame.beam):
            return True
        if len(cluster) > 1 or frame.scnr[cluster[0]] > 2 * self._strength.threshold:
            self.search.hint(place, size)
        return len(cluster) >= 3

    @property
    def _is_aided(self) -> bool:
        return bool(self._situation.cue and self._situation.cue.is_aided)

    def _should_search(self, track: Track, stamp: float) -> bool:
        """Whether to search in this epoch.

        Each look costs a whole epoch's data. So looks are rationed if there is a cue, and more so
        if the boat is out of reach.
        """
        cue = self._situation.cue
        if self._is_aided and self._best_chance < PLAIN:  # Each look would cut a working link.
            return False
        if self._searched_at > stamp - 2.5 * self._turn and self.search.has_hint:
            return True  # The last look saw something.
        if self._searched_at > stamp - 1.5 * self._turn:
            return False
        if not cue:
            return True
        if self._situation.schedule.is_unanswered:
            return False
        if cue.is_confirmed and not (self._chance > PLAIN and track.unconfirmed > FADING_FRAMES):
            return False
        # Looks at a wrong cue find nothing, so the boat would soon seem to be out of reach.
        is_dead = cue.is_refuted and not cue.is_aided
        may_be_near = self._best_chance > IN_REACH and self._searches < SEARCH_PACES[1][1]
        if self._chance > IN_REACH or may_be_near:
            # A dead link has no data to lose, so it searches for longer.
            spent = self._searches / 3 if is_dead else self._searches
        elif is_dead:  # The link's own search needs most of the time.
            spent = max(self._searches, SEARCH_PACES[0][1])
        else:
            return False
        pause = next(seconds for seconds, looks in SEARCH_PACES if spent < looks)
        is_due = stamp - self._searched_at > pause * self._turn / self._settings.epoch_duration
        self._searches += int(is_due)
        return is_due

    def _tracking(self, track: Track, boat: Estimate, array: Frame) -> Plan:
        urgency = min(8 * math.exp(-track.fixes / LEARNING_FIXES), 1.0)
        urgency = max(urgency, (track.misses - 3) / EAGER_MISSES)
        is_old = abs(array.stamp - self._planned_at) > PLAN_SECONDS
        if self._plan is None or is_old or urgency > 0.001 or track.misses > 1:
            covariance = track.centroid_covariance()
            self._plan = self._planner.plan(
                boat, covariance, array, urgency, track.needs_whole_hull, track.unaided
            )
            self._planned_at = array.stamp if urgency <= 0.001 and track.misses <= 1 else -math.inf
            self._chance = self._plan.chance
            if track.has_telemetry(array.stamp):  # Otherwise it may be clutter below the UAV.
                self._best_chance = max(self._best_chance, self._chance)
        return self._plan

    def _probe(self, track: Track, boat: Estimate, array: Frame) -> Plan | None:
        waited = array.stamp - self._probed_at
        if abs(array.stamp - self._planned_at) < PROBE_SECONDS[0]:
            return None
        plan = self._planner.plan(boat, boat.covariance[:3, :3], array, 1.0)
        self._plan, self._planned_at = None, array.stamp
        self._chance, is_in_reach = plan.chance, plan.chance > IN_REACH
        pause = 0.0 if is_in_reach else math.inf
        if self._is_aided:  # The link works, so a faint echo would add little.
            pause = PROBE_SECONDS[0] / (plan.chance**2 + 1e-9)
        if waited < min(pause, PROBE_SECONDS[1]):
            return None
        self._probed_at = array.stamp
        rho = min(plan.rho if is_in_reach else 1.0, LONGEST_PROBE)
        return replace(plan, rho=max(rho, self._settings.tracker.least_rho))
