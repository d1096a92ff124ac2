"""Keeps simple tracks on the objects around our boat, so that they cannot capture its track.

Each track is a horizontal Kalman filter with constant velocity. It is fed the centroid of a
cluster, which is chosen by global nearest neighbour. A track that has been seen in the same frames
as our boat is another vessel.
"""

import math

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from seaair_tracker.records import Array, Traffic
from seaair_tracker.tracking.detections import assign

MOST_TRACKS, MOST_POINTS = 64, 256
# ACCELERATION is a noise density in m/s^1.5. ANY_SPEED is a new track's deviation in m/s.
ACCELERATION, ANY_SPEED = 0.3, 4.0
CLUTTER = 0.002  # This is the least density of new clusters, per square hull length.
NEAR, CLUTTER_MEMORY = 4.0, 0.15  # New clusters are counted within NEAR hull lengths of our boat.
# At these log odds of being real, a track is deleted, starts, is confirmed, and stops rising.
DELETED, NEWBORN, CONFIRMED, SUREST = -3.0, -1.5, 2.0, 5.0
FADING = 0.6  # A track loses these log odds in each second with no detection.
DISTINCT = 2  # A track is another vessel after this many frames together with our confirmed boat.
_DRIFT = np.kron([[1 / 3, 1 / 2], [1 / 2, 1]], np.eye(2))
_POWERS = np.kron([[3, 2], [2, 1]], np.ones((2, 2)))
_TRACK = np.dtype(
    [
        *(("id", int), ("state", float, 4), ("covariance", float, (4, 4))),
        *(("spread", float, (2, 2)), ("count", float), ("score", float)),
        *(("together", int), ("seen_at", float)),
    ]
)


class TrafficTracker:
    """Holds the tracks.

    A track's `spread` is the covariance of one detection about it, and its `count` is the number of
    its detections in a frame.
    """

    def __init__(self, hull_length: float) -> None:
        self._length, self._born, self._clutter = hull_length, 0, 0.0
        self.tracks, self.stamp = np.empty(0, _TRACK), -math.inf

    @property
    def others(self) -> Array:
        tracks = self.tracks
        return tracks[(tracks["together"] >= DISTINCT) & (tracks["score"] > 0)]

    @property
    def strangers(self) -> Array:
        """The confirmed tracks that have just been seen, and that may be our boat."""
        tracks = self.tracks
        is_sure = (tracks["score"] > CONFIRMED) & (tracks["seen_at"] == self.stamp)
        return tracks[is_sure & (tracks["together"] < DISTINCT)]

    def record(self, stamp: float) -> Traffic:
        others = self.others
        return Traffic(stamp, others["id"], others["state"][:, :2], others["state"][:, 2:])

    def intensity(self, points: Array, stamp: float) -> Array:
        """Return other vessels' detections per m² at each point: Σ count·N(z; x, P + spread)."""
        if not len(others := self.others if len(self.tracks) else self.tracks):
            return np.zeros(len(points))
        states, covariances = _predicted(others, stamp - self.stamp)
        spreads = covariances[:, :2, :2] + others["spread"]
        return _densities(points[:, None, :2] - states[:, :2], spreads) @ others["count"]

    def update(
        self, stamp: float, points: Array, errors: Array, ours: Array, is_seen: bool
    ) -> None:
        """Take the horizontal `points` (n, 2) and `errors` (n, 2, 2) of the foreign detections.

        `ours` is our boat's position. `is_seen` says whether this frame surely showed our boat.
        """
        tracks, interval = self.tracks, min(max(stamp - self.stamp, 0.0), 100.0)
        tracks["state"], tracks["covariance"] = _predicted(tracks, interval)
        centres, spreads, counts = self._clusters(points, errors)
        noises = spreads / counts[:, None, None] + (self._length / 8) ** 2 * np.eye(2)
        misses = centres[:, None] - tracks["state"][:, :2]
        totals = noises[:, None] + tracks["covariance"][:, :2, :2]
        odds = _densities(misses, totals) * self._length**2 / max(self._clutter, CLUTTER)
        # Confirmed tracks are preferred.
        used, hit = assign(odds * (1 + (tracks["score"] > CONFIRMED)))

        gains = tracks["covariance"][hit, :, :2] @ np.linalg.inv(totals[used, hit])
        tracks["state"][hit] += (gains @ misses[used, hit, :, None])[..., 0]
        tracks["covariance"][hit] -= gains @ tracks["covariance"][hit, :2]
        for name, values in (("spread", spreads), ("count", counts)):
            tracks[name][hit] += 0.3 * (values[used] - tracks[name][hit])
        scores = tracks["score"] - FADING * min(interval, 2.0)
        scores[hit] = tracks["score"][hit] + np.log(odds[used, hit]).clip(0, 2)
        tracks["score"], tracks["seen_at"][hit] = np.minimum(scores, SUREST), stamp
        # Count only distant tracks. A near one may be our boat, if our own track has fallen behind.
        if is_seen:
            reach = self._length + 2.5 * np.sqrt(tracks["spread"].trace(0, 1, 2) / 2)
            is_apart = np.linalg.norm(tracks["state"][:, :2] - ours, axis=1) > reach
            tracks["together"][hit] += (is_apart & (scores > 0))[hit]

        new = np.setdiff1d(np.arange(len(centres)), used)
        near = (np.linalg.norm(centres[new] - ours, axis=1) < NEAR * self._length).sum()
        self._clutter += CLUTTER_MEMORY * (near / (math.pi * NEAR**2) - self._clutter)
        born = np.zeros(len(new), _TRACK)
        born["id"], self._born = self._born + np.arange(len(new)), self._born + len(new)
        born["state"][:, :2], born["spread"], born["count"] = (
            centres[new],
            spreads[new],
            counts[new],
        )
        born["covariance"][:, :2, :2] = noises[new]
        born["covariance"][:, 2:, 2:] = ANY_SPEED**2 * np.eye(2)
        born["score"], born["seen_at"] = NEWBORN, stamp
        kept = np.concatenate([tracks[tracks["score"] > DELETED], born])
        self.tracks = kept[np.argsort(-kept["score"], kind="stable")[:MOST_TRACKS]]
        self.stamp = stamp

    def _clusters(self, points: Array, errors: Array) -> tuple[Array, Array, Array]:
        """The centroid, spread and count of each group of points within half a length."""
        size = len(points)
        pairs = cKDTree(points).query_pairs(self._length / 2, output_type="ndarray")
        count, labels = size, np.arange(size)
        if len(pairs):
            links = coo_matrix((np.ones(len(pairs)), pairs.T), (size, size))
            count, labels = connected_components(links, directed=False)
        counts, centres, spreads = (
            np.bincount(labels),
            np.zeros((count, 2)),
            np.zeros((count, 2, 2)),
        )
        np.add.at(centres, labels, points / counts[labels, None])
        arms = points - centres[labels]
        np.add.at(spreads, labels, errors + arms[:, None] * arms[:, :, None])
        return (
            centres,
            spreads / counts[:, None, None] + (self._length / 6) ** 2 * np.eye(2),
            counts,
        )


def _predicted(tracks: Array, interval: float) -> tuple[Array, Array]:
    moving = np.eye(4) + interval * np.eye(4, k=2)
    noise = ACCELERATION**2 * _DRIFT * max(interval, 0.0) ** _POWERS
    return tracks["state"] @ moving.T, moving @ tracks["covariance"] @ moving.T + noise


def _densities(misses: Array, covariances: Array) -> Array:
    """N(miss; 0, covariance) in two dimensions."""
    a, b, d = covariances[..., 0, 0], covariances[..., 0, 1], covariances[..., 1, 1]
    x, y, determinants = misses[..., 0], misses[..., 1], np.abs(a * d - b * b) + 1e-12
    squares = (d * x * x - 2 * b * x * y + a * y * y) / determinants
    return np.exp(-np.abs(squares) / 2) / (math.tau * np.sqrt(determinants))
