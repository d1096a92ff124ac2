"""A filter's first state: from the boat's telemetry, or from a cluster of detections."""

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

# Deviations of a boat about which nothing is known, in the state's order. Yaw is certain, since
# until a heading is reported the bow is wherever the filter says.
_UNKNOWN = np.square(
    [0, 0, 0, 0.08, 0.08, 1e-3, 5, 5, 1, 0.2, 0.2, 0.2, 1, 0.01, 0.01, 1, 1, 1, 0.5]
)
REPORTED_HEEL = 0.1  # rad, as a deviation: a boat that reports its attitude may have a list
DOPPLER_SPREAD = 2.5  # m/s between two points of one hull
STILL = 0.5  # m/s
AGREES, DIFFERS = 6.0, 16.0  # χ² of a level velocity
MOST_SEEDS = 100  # places that are tried for a cluster


def first_pose(stamp: float, place: Array, telemetry: Pose | None) -> Pose:
    """A candidate's. Its velocity keeps it off the wake, but is too loose for `is_the_boat`."""
    if telemetry is None or telemetry.velocity is None:
        return Pose(stamp, place)
    variance = telemetry.variance.copy()
    variance[6:8] += max(math.hypot(*telemetry.velocity[:2]) / 3, STILL) ** 2
    return replace(telemetry, stamp=stamp, position=place, variance=variance)


def first_state(motion: MotionModel, pose: Pose, covariance: Array) -> HullFilter:
    """From whatever the pose has, and the `covariance` of its position."""
    state, values = np.zeros(SIZE), measured(pose)
    variance = np.pad(_UNKNOWN, (0, SIZE - len(_UNKNOWN)))
    known = np.nonzero(np.isfinite(values))[0]
    state[known], variance[known] = values[known], (pose.variance + LEAST_VARIANCE)[known]
    if pose.rotation is not None:
        variance[REST.start + 1 : REST.stop] = REPORTED_HEEL**2
    hull = HullFilter(motion, pose.stamp, state, np.diag(variance))
    hull.place(pose.position, covariance)
    return hull


def is_the_boat(hull: HullFilter, velocity: Array | None, share: float) -> bool | None:
    """Whether a track from the radar alone is the boat's, and not land's. None: too soon to say.

    It must move, and at `velocity` if that is known. A boat that lies still can be told only by
    giving most of the frame: `share` is its part of the detections.
    """
    own = hull.state[VELOCITY][:2]
    inverse = np.linalg.inv(hull.covariance[VELOCITY, VELOCITY][:2, :2] + 0.15**2 * np.eye(2))
    moving = float(own @ inverse @ own)
    if velocity is None:
        return (moving > DIFFERS and math.hypot(*own) > 2 * STILL) or None
    mismatch = float((own - velocity[:2]) @ inverse @ (own - velocity[:2]))
    if mismatch > DIFFERS and math.dist(own, velocity[:2]) > DOPPLER_SPREAD / 2:
        return False
    is_distinct = moving - mismatch > DIFFERS or (math.hypot(*velocity[:2]) < STILL and share > 0.6)
    return (mismatch < AGREES and is_distinct) or None


def best_cluster(frame: EchoFrame, sensor: Frame, size: float, velocity: Array | None) -> Array:
    """The indices of the detections that look most like one hull of length `size`.

    They are many, have little else round them, and move at `velocity` if that is known. If it is
    not, what moves is preferred to what stands still.
    """
    if not len(frame.position):
        return np.empty(0, int)
    rates = ground_rates(frame, sensor, slice(None), np.zeros(3) if velocity is None else velocity)
    if velocity is None:
        groups = np.where(np.abs(rates) > STILL_RATE, np.sign(rates), 0.0)
        indices = np.arange(len(rates))
        # A hull that crosses the line of sight has rates in two groups, so only a crowd is split.
        if len(indices) > MOST_SEEDS and groups.any():
            indices = indices[groups != 0]
    else:
        indices = np.nonzero(np.abs(rates) < DOPPLER_SPREAD / 2)[0]
    if not len(indices):
        return indices
    points = frame.position[indices]
    cells = np.floor(points / size) @ (1, 2**17, 2**34)
    _, firsts, counts = np.unique(cells, return_index=True, return_counts=True)
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    seeds = points[firsts]
    if len(seeds) > MOST_SEEDS:  # those with the fewest others just beyond a hull's reach
        crowding = cKDTree(seeds).query_ball_point(seeds, 3 * size, return_length=True)
        seeds = seeds[np.lexsort((-counts, crowding - 3 * np.minimum(counts, 3)))[:MOST_SEEDS]]
    inner, outer = (tree.query_ball_point(seeds, r * size, return_length=True) for r in (1.1, 2.5))
    merit = np.minimum(inner, 12) * (inner / outer) ** 2
    members = thinned(indices[tree.query_ball_point(seeds[merit.argmax()], 1.1 * size)], 64)
    while True:  # one hull reaches a length to only one side of a member
        places, speeds = frame.position[members], rates[members]
        excess = np.linalg.norm(places - places.mean(axis=0), axis=1) / size / 0.8
        excess = np.maximum(excess, np.abs(speeds - np.median(speeds)) / DOPPLER_SPREAD)
        if excess.max() <= 1:
            return members
        members = np.delete(members, excess.argmax())
