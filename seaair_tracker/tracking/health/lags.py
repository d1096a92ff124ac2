"""`clock`, from the data: the shift in time at which two inputs agree best.

An arrival time cannot tell a slow link from a slow clock, nor show a stamp that was put on late.
"""

from collections.abc import Sequence

import numpy as np

from seaair_tracker.records import Array, Pose
from seaair_tracker.tracking.health.sightings import Sightings

FEWEST, SHORTEST = 30, 3.5  # sightings, and the seconds that they span
GAIN, SIGNIFICANT = 0.25, 25.0  # the share of the misfit that a shift must remove, and its χ²
STEP, MARGIN = 0.02, 0.3  # s: of the search, and beyond what the arrival times allow


def radar_lag(seen: Sightings, uav: Sequence[Pose], least: float, most: float) -> float:
    """What to add to the radar's stamps, so that the boat stays put as the UAV tilts; or 0."""
    if len(seen.stamps) < FEWEST or np.ptp(seen.stamps) < SHORTEST or len(uav) < FEWEST:
        return 0.0
    shifts = STEP * np.arange(round((least - MARGIN) / STEP), round((most + MARGIN) / STEP) + 1)
    stamps = np.array([pose.stamp for pose in uav])
    inside = (seen.stamps + shifts[0] > stamps[0]) & (seen.stamps + shifts[-1] < stamps[-1])
    if inside.sum() < FEWEST or any(pose.rotation is None for pose in uav):
        return 0.0
    times = seen.stamps[inside]
    rotations = _at(stamps, np.array([pose.rotation for pose in uav]), times + shifts[:, None])
    places = _at(stamps, np.array([pose.position for pose in uav]), times + shifts[:, None])
    in_body = seen.offsets[inside, None] @ rotations[np.abs(shifts).argmin()]
    points = places + (in_body * rotations).sum(axis=3)
    if np.isfinite(seen.reported[inside]).all():
        points -= seen.reported[inside]
    # What is slow is the boat's own motion or its GNSS, and says nothing of the UAV's clock.
    basis = np.linalg.qr(np.vander(times - times.mean(), 2 + round(np.ptp(times) / 8)))[0]
    return _best(shifts, np.square(points - basis @ (basis.T @ points)).sum(axis=2))


def boat_lag(seen: Sightings, boat: Sequence[Pose], most: float) -> float:
    """What to add to the boat's stamps, so that its velocity matches the Doppler; or 0."""
    poses = [pose for pose in boat if pose.velocity is not None]
    if len(poses) < FEWEST:
        return 0.0
    shifts, stamps = np.arange(0, most + MARGIN, 2.5 * STEP), np.array([p.stamp for p in poses])
    inside = (seen.stamps - shifts[-1] > stamps[0]) & (seen.stamps < stamps[-1])
    if (inside := inside & np.isfinite(seen.rates)).sum() < FEWEST:
        return 0.0
    times, still = seen.stamps[inside] - shifts[:, None], np.zeros(3)
    spins = [still if pose.angular_velocity is None else pose.angular_velocity for pose in poses]
    velocities = _at(stamps, np.array([pose.velocity for pose in poses]), times)
    velocities += np.cross(_at(stamps, np.array(spins), times), seen.arms[inside])
    misses = (seen.rates - seen.sensor_rates)[inside] - (seen.sight[inside] * velocities).sum(
        axis=2
    )
    return _best(shifts, np.square(misses - np.median(misses, axis=1, keepdims=True)))


def _at(stamps: Array, values: Array, times: Array) -> Array:
    """Interpolated linearly, which serves for rotations too between samples this close."""
    index = np.clip(stamps.searchsorted(times), 1, len(stamps) - 1)
    share = (times - stamps[index - 1]) / np.maximum(stamps[index] - stamps[index - 1], 1e-9)
    before = values[index - 1]
    return before + (values[index] - before) * share.reshape(*times.shape, *[1] * (values.ndim - 1))


def _best(shifts: Array, squares: Array) -> float:
    """The shift with the least misfit, between the grid's points, if it beats none by enough."""
    costs = np.minimum(squares, 6 * np.median(squares[np.abs(shifts).argmin()])).mean(axis=1)
    best, unshifted = int(costs.argmin()), costs[np.abs(shifts).argmin()]
    gain = 1 - costs[best] / (unshifted + 1e-12)
    if not (0 < best < len(costs) - 1 and gain > GAIN and gain * squares.shape[1] > SIGNIFICANT):
        return 0.0
    before, least, after = costs[best - 1 : best + 2]
    between = (before - after) / (2 * (before - 2 * least + after) + 1e-12)
    return float(shifts[best] + between * (shifts[1] - shifts[0]))
