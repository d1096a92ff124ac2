"""Whether what the radar follows is our boat. A real radar often misses it, and sees a neighbour.

Both tests give log odds against "somebody else", which is always a candidate.
"""

import math

import numpy as np

from seaair_tracker.records import Array

GATE = 11.0  # χ² of a level miss, at which our boat and a neighbour are equally likely
HULL_SLACK = 1 / 6  # hull lengths by which a real radar's track may lie beside the reported place
CROWDING = 0.7  # the weight of ln(the track's share of the frame), since a crowd has neighbours
FIRST, LEAST, PLACE_MEMORY = -1.0, -4.0, 0.3  # log odds; the weight of one frame
COMPANY, VELOCITY_SLACK = 1.0, 0.1  # m/s: between boats that keep company; between two sensors
EVIDENCE_A_FRAME, MOST_EVIDENCE = 0.2, 4.0  # a track's errors last about five frames; log odds
EVIDENCE_TIME = 8.0  # s in which it is forgotten, so that weak evidence never adds up
PROVEN, DISPROVEN, DEAD_LINK = 6.0, -4.0, 3.0  # log odds; the last is what a dead link adds


class PlaceTest:
    """For a track that began at the cue: it is ours while it lies where the boat says."""

    def __init__(self, hull_length: float) -> None:
        self._slack, self.log_odds = (HULL_SLACK * hull_length) ** 2 * np.eye(2), FIRST

    def update(self, miss: Array, covariance: Array, share: float) -> None:
        """Take the track less the cue, and the `share` of the frame that the track explains."""
        squared = float(miss[:2] @ np.linalg.solve(covariance[:2, :2] + self._slack, miss[:2]))
        odds = max((GATE - squared) / 2 + CROWDING * math.log(share), LEAST)
        self.log_odds += PLACE_MEMORY * (odds - self.log_odds)


class MotionTest:
    """For a track anywhere else: it is ours only if it shares the boat's manoeuvres.

    Each frame adds ln N(v − v_cue; S) − ln max(N(v − v_cue; S + COMPANY²), N(v; S)). The two rivals
    are a boat that keeps company with ours, and land. A radar that cannot measure v far better than
    COMPANY therefore never proves a track.
    """

    def __init__(self) -> None:
        self.log_odds, self._stamp = 0.0, math.inf

    def update(self, stamp: float, velocity: Array, reported: Array, covariance: Array) -> None:
        """`velocity` is from the radar alone, and `covariance` is of its miss."""
        spread, miss = covariance + VELOCITY_SLACK**2 * np.eye(3), velocity - reported
        company = _log_density(miss, spread + COMPANY**2 * np.diag([1.0, 1.0, 0.25]))
        odds = _log_density(miss, spread) - max(company, _log_density(velocity, spread))
        self.log_odds *= math.exp(min(self._stamp - stamp, 0.0) / EVIDENCE_TIME)
        self.log_odds += EVIDENCE_A_FRAME * min(max(odds, -MOST_EVIDENCE), MOST_EVIDENCE)
        self._stamp = stamp

    def verdict(self, is_link_dead: bool) -> bool | None:
        """None while it is too soon to say."""
        if self.log_odds + (DEAD_LINK if is_link_dead else 0.0) > PROVEN:
            return True
        return False if self.log_odds < DISPROVEN else None


def _log_density(miss: Array, covariance: Array) -> float:
    return -float(miss @ np.linalg.solve(covariance, miss) + np.linalg.slogdet(covariance)[1]) / 2
