"""What sensors really send, made safe for a filter. Each repair is counted by its cause."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from seaair_tracker.models.array import angle_coefficient, position_covariance
from seaair_tracker.records import Array, EchoFrame, LinkReport, Pose, SeaState
from seaair_tracker.settings import Settings

FARTHEST = 1e7  # m; it admits UTM and Earth-centred coordinates
FASTEST = 1e3  # m/s or rad/s
VARIANCES = 1e-14, 1e8  # the least and the most that can be meant
FEW = 32  # detections, which are quicker checked one by one
OLDEST_REPORT = 5.0  # s, of the link
DEFAULT_SCNR = 30.0
# Deviations of position, attitude, velocity and angular velocity where none is reported.
BOAT_VARIANCE = np.square([1.5, 1.5, 3, *np.radians([0.5, 0.5, 1]), *[0.15] * 3, *[0.02] * 3])
UAV_VARIANCE = np.square([*[0.02] * 3, *np.radians([0.5, 0.5, 2]), *[0.03] * 3, *[0.01] * 3])


def clean_pose(pose: Pose, defaults: Array, counts: Counter[str]) -> Pose | None:
    """None if it has no usable position. An unusable attitude or rate is left out."""
    if not _within(pose.position, FARTHEST):
        counts["poses rejected"] += 1
        return None
    for name in ("rotation", "velocity", "angular_velocity"):
        value = getattr(pose, name)
        if value is not None and not _within(value, FASTEST):
            counts["pose fields rejected"] += 1
            pose = replace(pose, **{name: None})  # type: ignore[arg-type]
    if not all(VARIANCES[0] < value < VARIANCES[1] for value in pose.variance.tolist()):
        counts["variances replaced"] += 1
        usable = (pose.variance > VARIANCES[0]) & (pose.variance < VARIANCES[1])
        pose = replace(pose, variance=np.where(usable, pose.variance, defaults))
    return pose


def is_usable_sea(sea: SeaState) -> bool:
    positive = sea.peak_period, sea.clutter_shape, sea.clutter_rate, sea.significant_height + 1e-9
    return all(1e-20 < value < 1e20 for value in positive)


def is_usable_report(report: LinkReport, now: float) -> bool:
    is_recent = -0.1 < now - report.stamp < OLDEST_REPORT
    return is_recent and abs(report.power_db) < 1e3 and 0 <= report.duration < OLDEST_REPORT


def clean_frame(frame: EchoFrame, settings: Settings, counts: Counter[str]) -> EchoFrame:
    """Drop detections with no place, and give those with no usable covariance the array's own."""
    if not all(0 <= value < 1e30 for value in (frame.rho, frame.noise_power, frame.clutter_power)):
        frame = replace(frame, rho=0.0, noise_power=0.0, clutter_power=0.0)
    if frame.beam and not _within(frame.beam.direction, 1.001):
        frame = replace(frame, beam=None)
    if not len(frame.position) or _is_clean(frame):
        return frame
    position, covariance = frame.position, frame.covariance
    rate, variance, scnr = frame.range_rate, frame.range_rate_variance, frame.scnr
    with np.errstate(all="ignore"):
        squared = np.einsum("ij,ij->i", position, position)
        if not (placed := (squared > 0.01**2) & (squared < FARTHEST**2)).all():
            counts["detections rejected"] += len(placed) - int(placed.sum())
            position, covariance, rate, variance, scnr = (
                part[placed] for part in (position, covariance, rate, variance, scnr)
            )
        scnr = np.where((scnr > 1e-9) & (scnr < 1e15), scnr, np.nan)
        rate = np.where(np.abs(rate) < FASTEST, rate, np.nan)
        bad = ~_is_covariance(covariance.transpose(1, 2, 0))
        bad_rate = ~((variance > VARIANCES[0]) & (variance < VARIANCES[1]))
    if bad.any() or bad_rate.any():
        counts["variances replaced"] += int(bad.sum() + (bad_rate & np.isfinite(rate)).sum())
        array, radar = settings.array, settings.radar
        strength = np.clip(np.nan_to_num(scnr, nan=DEFAULT_SCNR), 1, 1e6)
        usual = [angle_coefficient(array.nx), angle_coefficient(array.ny), radar.range_coefficient]
        covariance = covariance.astype(float)
        covariance[bad] = position_covariance(position[bad], np.square(usual) / strength[bad, None])
        variance = np.where(bad_rate, radar.range_rate_coefficient**2 / strength, variance)
    return replace(
        frame,
        position=position,
        covariance=covariance,
        range_rate=rate,
        range_rate_variance=variance,
        scnr=scnr,
    )


def _is_clean(frame: EchoFrame) -> bool:
    """The quick test that nearly every frame passes. NaN fails each comparison."""
    if len(frame.position) > FEW:
        return False
    columns = frame.position, frame.range_rate, frame.range_rate_variance, frame.scnr
    rows = zip(*(column.tolist() for column in columns), frame.covariance.tolist(), strict=True)
    return all(
        0.01 < math.hypot(*position) < FARTHEST
        and abs(rate) < FASTEST
        and VARIANCES[0] < variance < VARIANCES[1]
        and 1e-9 < scnr < 1e15
        and _is_covariance(covariance)
        for position, rate, variance, scnr, covariance in rows
    )


def _is_covariance(matrix: Any) -> Any:
    """Symmetric and positive definite, by Sylvester's criterion. Each entry may be an array."""
    (a, b, c), (b2, d, e), (c2, e2, f) = matrix
    size, minor = a + d + f, a * d - b * b
    return (
        (a > 0)
        & (size > VARIANCES[0])
        & (size < VARIANCES[1])
        & (abs(b - b2) + abs(c - c2) + abs(e - e2) < 1e-6 * size)
        & (minor > 0)
        & (f * minor + e * (2 * b * c - a * e) - c * c * d > 0)
    )


def _within(values: Array, limit: float) -> bool:
    return math.hypot(*values.ravel().tolist()) < limit
