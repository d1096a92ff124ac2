"""Builds a filter's first state, from the boat's telemetry or from a cluster of detections."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, EchoFrame, Pose
from seaair_tracker.tracking.detections import ground_rates, thinned
from seaair_tracker.tracking.schemes.rigid.clutter import STILL_RATE
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.motion import (
    REST,
    SIZE,
    VELOCITY,
    MotionModel,
)
from seaair_tracker.tracking.schemes.rigid.telemetry import LEAST_VARIANCE, measured

# These are the variances of an unknown boat, in the state's order. The yaw is certain, because the
# filter itself defines the bow until a heading is reported.
_UNKNOWN = np.square(
    [0, 0, 0, 0.08, 0.08, 1e-3, 5, 5, 1, 0.2, 0.2, 0.2, 1, 0.01, 0.01, 1, 1, 1, 0.5]
)
REPORTED_HEEL = 0.1  # rad. A boat that reports its attitude may have a steady heel of this size.
DOPPLER_SPREAD = 2.5  # m/s between two points of one hull
STILL = 0.5  # m/s
MOVING = 16.0  # Above this χ² of the horizontal velocity, a track is surely moving.
# A hull is at most HULL_HEIGHT lengths high. For a detection to be on a hull, the share FLAT of its
# neighbours must lie within that height of it.
HULL_HEIGHT, FLAT = 0.3, 0.65
MOST_SEEDS = 100  # At most this many places are tried as the centre of a cluster.


def first_pose(stamp: float, place: Array, telemetry: Pose | None) -> Pose:
    """Return a candidate's first pose.

    The reported velocity keeps the candidate off the wake, but its variance is raised so that it
    cannot count as evidence of identity.
    """
    if telemetry is None or telemetry.velocity is None:
        return Pose(stamp, place)
    variance = telemetry.variance.copy()
    variance[6:9] += max(math.hypot(*telemetry.velocity[:2]) / 3, STILL) ** 2
    return replace(telemetry, stamp=stamp, position=place, variance=variance)


def first_state(motion: MotionModel, pose: Pose, covariance: Array) -> HullFilter:
    """Build a filter from the parts that the pose has, and the `covariance` of its position."""
    state, values = np.zeros(SIZE), measured(pose)
    variance = np.pad(_UNKNOWN, (0, SIZE - len(_UNKNOWN)))
    known = np.nonzero(np.isfinite(values))[0]
    state[known], variance[known] = values[known], (pose.variance + LEAST_VARIANCE)[known]
    if pose.rotation is not None:
        variance[REST.start + 1 : REST.stop] = REPORTED_HEEL**2
    hull = HullFilter(motion, pose.stamp, state, np.diag(variance))
    hull.place(pose.position, covariance)
    return hull


def is_moving(hull: HullFilter) -> bool:
    """Whether a track from the radar alone surely moves, and so is not land."""
    own = hull.state[VELOCITY][:2]
    spread = hull.covariance[VELOCITY, VELOCITY][:2, :2] + 0.15**2 * np.eye(2)
    return bool(own @ np.linalg.solve(spread, own) > MOVING and math.hypot(*own) > 2 * STILL)


def on_the_sea(frame: EchoFrame, sensor: Frame, size: float, level: float) -> Array:
    """The indices of the detections that a hull of length `size` may have given.

    Such a detection is not far above the sea's `level`, and most of its neighbours lie at its own
    height. This excludes rain, which fills a volume.
    """
    points, errors = sensor.to_world(frame.position), frame.covariance.trace(0, 1, 2).mean()
    height = HULL_HEIGHT * size + 2 * math.sqrt(errors)
    low = np.flatnonzero(points[:, 2] < level + 2 * height)
    if len(points) > MOST_SEEDS * 5:  # The test would be slow, and such a cloud is mostly land.
        return low
    arms = points[low, None] - points
    near = (arms * arms).sum(axis=2) < (2.5 * size) ** 2
    return low[(near & (np.abs(arms[..., 2]) < height)).sum(axis=1) > FLAT * near.sum(axis=1)]


def best_cluster(
    frame: EchoFrame, sensor: Frame, size: float, velocity: Array | None, level: float
) -> Array:
    """The indices of the detections that look most like one hull of length `size`.

    A good cluster has many detections and few others around it. If `velocity` is known, the cluster
    must move at that velocity. Otherwise it must lie on the sea, and a moving cluster is preferred.
    """
    if not len(frame.position):
        return np.empty(0, int)
    rates = ground_rates(frame, sensor, slice(None), np.zeros(3) if velocity is None else velocity)
    if velocity is None:
        groups = np.where(np.abs(rates) > STILL_RATE, np.sign(rates), 0.0)
        indices = on_the_sea(frame, sensor, size, level)
        # Only a large cloud is split by rate, because a crossing hull has rates in two groups.
        if len(indices) > MOST_SEEDS and groups[indices].any():
            indices = indices[groups[indices] != 0]
    else:
        indices = np.nonzero(np.abs(rates) < DOPPLER_SPREAD / 2)[0]
    if not len(indices):
        return indices
    points = frame.position[indices]
    cells = np.floor(points / size) @ (1, 2**17, 2**34)
    _, firsts, counts = np.unique(cells, return_index=True, return_counts=True)
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    seeds = points[firsts]
    if len(seeds) > MOST_SEEDS:  # Keep the seeds that have the fewest others around them.
        crowding = cKDTree(seeds).query_ball_point(seeds, 3 * size, return_length=True)
        seeds = seeds[np.lexsort((-counts, crowding - 3 * np.minimum(counts, 3)))[:MOST_SEEDS]]
    inner, outer = (tree.query_ball_point(seeds, r * size, return_length=True) for r in (1.1, 2.5))
    merit = np.minimum(inner, 12) * (inner / outer) ** 2
    members = thinned(indices[tree.query_ball_point(seeds[merit.argmax()], 1.1 * size)], 64)
    while True:  # Drop the farthest member until the rest fit on one hull.
        places, speeds = frame.position[members], rates[members]
        excess = np.linalg.norm(places - places.mean(axis=0), axis=1) / size / 0.8
        excess = np.maximum(excess, np.abs(speeds - np.median(speeds)) / DOPPLER_SPREAD)
        if excess.max() <= 1:
            return members
        members = np.delete(members, excess.argmax())
