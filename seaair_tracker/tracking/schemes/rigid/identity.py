"""Tests whether the radar follows our boat. A real radar often misses it, and sees a neighbour.

Both tests give the log odds of our boat against some other vessel, which is always possible.
"""

import math

import numpy as np

from seaair_tracker.records import Array

GATE = 11.0  # At this χ² of the horizontal miss, our boat and a neighbour are equally likely.
# A real radar's track may lie this many hull lengths from the reported position.
HULL_SLACK = 1 / 6
CROWDING = 0.7  # This weighs ln(the track's share of the frame). A busy frame suggests neighbours.
FIRST, LEAST, PLACE_MEMORY = -1.0, -4.0, 0.3  # FIRST and LEAST are log odds.
# m/s. Two boats that sail together differ by COMPANY, and two sensors by VELOCITY_SLACK.
COMPANY, VELOCITY_SLACK = 1.0, 0.1
# A track's errors last for about five frames, so one frame counts for a fifth. Its log odds are
# first limited to MOST_EVIDENCE.
EVIDENCE_A_FRAME, MOST_EVIDENCE = 0.2, 4.0
EVIDENCE_TIME = 8.0  # Evidence decays in this many seconds, so weak evidence never adds up.
# These are log odds. A dead link adds DEAD_LINK to the evidence for a track elsewhere.
PROVEN, DISPROVEN, DEAD_LINK = 6.0, -4.0, 3.0


class PlaceTest:
    """Tests a track that began at the cue. It is ours while it lies near the reported position."""

    def __init__(self, hull_length: float) -> None:
        self._slack, self.log_odds = (HULL_SLACK * hull_length) ** 2 * np.eye(2), FIRST

    def update(self, miss: Array, covariance: Array, share: float) -> None:
        """Take the track's `miss` from the cue, and the `share` of the frame that it explains."""
        squared = float(miss[:2] @ np.linalg.solve(covariance[:2, :2] + self._slack, miss[:2]))
        odds = max((GATE - squared) / 2 + CROWDING * math.log(share), LEAST)
        self.log_odds += PLACE_MEMORY * (odds - self.log_odds)


class MotionTest:
    """Tests a track far from the cue. It is ours only if it shares the boat's manoeuvres.

    Each frame adds ln N(v − v_cue; S) − ln max(N(v − v_cue; S + COMPANY²), N(v; S)). The two rivals
    are a boat that keeps company with ours, and land. A radar that cannot measure v far better than
    COMPANY therefore never proves a track.
    """

    def __init__(self) -> None:
        self.log_odds, self._stamp = 0.0, math.inf

    def update(self, stamp: float, velocity: Array, reported: Array, covariance: Array) -> None:
        """Take the `velocity` from the radar alone. `covariance` is that of its miss."""
        spread, miss = covariance + VELOCITY_SLACK**2 * np.eye(3), velocity - reported
        company = _log_density(miss, spread + COMPANY**2 * np.diag([1.0, 1.0, 0.25]))
        odds = _log_density(miss, spread) - max(company, _log_density(velocity, spread))
        self.log_odds *= math.exp(min(self._stamp - stamp, 0.0) / EVIDENCE_TIME)
        self.log_odds += EVIDENCE_A_FRAME * min(max(odds, -MOST_EVIDENCE), MOST_EVIDENCE)
        self._stamp = stamp

    def verdict(self, is_link_dead: bool) -> bool | None:
        """Return whether the track is ours, or None while it is too soon to say."""
        if self.log_odds + (DEAD_LINK if is_link_dead else 0.0) > PROVEN:
            return True
        return False if self.log_odds < DISPROVEN else None


def _log_density(miss: Array, covariance: Array) -> float:
    return -float(miss @ np.linalg.solve(covariance, miss) + np.linalg.slogdet(covariance)[1]) / 2
