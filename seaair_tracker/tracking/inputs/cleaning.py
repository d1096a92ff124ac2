"""Repairs or drops the values that would break a filter. Each repair is counted by its cause."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.array import angle_coefficient, position_covariance
from seaair_tracker.records import MAX_DETECTIONS, Array, EchoFrame, Pose, SeaState
from seaair_tracker.settings import Settings

FARTHEST = 1e7  # m. This allows UTM and Earth-centred coordinates.
FASTEST = 1e3  # m/s or rad/s
VARIANCES = 1e-14, 1e8  # A variance outside these limits cannot be meant seriously.
FEW = 32  # Up to this many detections are quicker to check one by one than with NumPy.
# s. These limit a link report's window and a beam command's delay.
LONGEST_REPORT, LONGEST_DELAY = 5.0, 2.0
OWN_BODY = 2.0  # m
DEFAULT_SCNR = 30.0
# These variances of position, attitude, velocity and angular velocity replace unusable ones.
BOAT_VARIANCE = np.square([1.5, 1.5, 3, *np.radians([0.5, 0.5, 1]), *[0.15] * 3, *[0.02] * 3])
UAV_VARIANCE = np.square([*[0.02] * 3, *np.radians([0.5, 0.5, 2]), *[0.03] * 3, *[0.01] * 3])


def cleaned(topic: str, record: Any, settings: Settings, counts: Counter[str]) -> Any:
    """Return the record with its unusable parts repaired, or None if it cannot be used at all."""
    try:
        if topic in (topics.UAV, topics.BOAT):
            return clean_pose(
                record, UAV_VARIANCE if topic == topics.UAV else BOAT_VARIANCE, counts
            )
        if topic == topics.ECHO:
            return clean_frame(record, settings, counts)
        if topic in _IS_USABLE and _IS_USABLE[topic](record):
            return record
    except ValueError:  # A caller in Python may give an array of any shape.
        pass
    counts["messages rejected"] += 1
    return None


def clean_pose(pose: Pose, defaults: Array, counts: Counter[str]) -> Pose | None:
    """Return the pose without any unusable attitude or rate, or None if it has no position."""
    if not _is_vector(pose.position, FARTHEST):
        counts["poses rejected"] += 1
        return None
    for name in ("rotation", "velocity", "angular_velocity"):
        value, is_usable = getattr(pose, name), _is_rotation if name == "rotation" else _is_vector
        if value is not None and not is_usable(value):
            counts["pose fields rejected"] += 1
            pose = replace(pose, **{name: None})  # type: ignore[arg-type]
    variance = pose.variance.reshape(12)
    if not all(VARIANCES[0] < value < VARIANCES[1] for value in variance.tolist()):
        counts["variances replaced"] += 1
        usable = (variance > VARIANCES[0]) & (variance < VARIANCES[1])
        pose = replace(pose, variance=np.where(usable, variance, defaults))
    return pose


def _is_usable_sea(sea: SeaState) -> bool:
    positive = sea.clutter_shape, sea.clutter_rate, sea.significant_height + 1e-9
    return 0.1 < sea.peak_period < 100 and all(1e-20 < value < 1e20 for value in positive)


_IS_USABLE: dict[str, Callable[[Any], bool]] = {
    topics.SEA: _is_usable_sea,
    topics.LINK_REPORT: lambda it: abs(it.power_db) < 1e12 and 0 <= it.duration < LONGEST_REPORT,
    topics.ARRAY_TIMING: lambda it: 0 <= it.command_delay < LONGEST_DELAY and it.command_rate >= 0,
    topics.GIMBAL: lambda it: _is_rotation(it.rotation),
    topics.BOAT_LOADS: lambda it: _is_vector(it.load, 1e9),
    **dict.fromkeys((topics.BEAM, topics.BEAM_SLOT), lambda it: math.isfinite(it.start)),
    **dict.fromkeys(
        topics.MOUNTS, lambda it: _is_rotation(it.rotation) and _is_vector(it.position)
    ),
}


def clean_frame(frame: EchoFrame, settings: Settings, counts: Counter[str]) -> EchoFrame:
    """Drop detections with no usable position, and give unusable covariances the array's own."""
    if not all(0 <= value < 1e30 for value in (frame.noise_power, frame.clutter_power)):
        frame = replace(frame, noise_power=0.0, clutter_power=0.0)
    beam, array = frame.beam, settings.array
    is_ours = beam and 0 < beam.nx * beam.ny <= array.nx * array.ny and 0 <= frame.rho < 2
    if beam and not (is_ours and _is_vector(beam.direction, 1.001)):
        frame = replace(frame, beam=None, rho=0.0)
    if (count := len(frame.position)) > MAX_DETECTIONS:
        raise ValueError(count)
    if frame.position.shape != (count, 3) or frame.covariance.shape != (count, 3, 3):
        shaped = frame.position.reshape(count, 3), frame.covariance.reshape(count, 3, 3)
        frame = replace(frame, position=shaped[0], covariance=shaped[1])
    if (
        not frame.range_rate.shape
        == frame.range_rate_variance.shape
        == frame.scnr.shape
        == (count,)
    ):
        raise ValueError(count)
    # An echo from this near comes from the UAV itself, for example from its legs.
    nearest = min(settings.boat.length / 2, OWN_BODY)
    if not len(frame.position) or _is_clean(frame, nearest):
        return frame
    position, covariance = frame.position, frame.covariance
    rate, variance, scnr = frame.range_rate, frame.range_rate_variance, frame.scnr
    with np.errstate(all="ignore"):
        squared = np.einsum("ij,ij->i", position, position)
        if not (placed := (squared > nearest**2) & (squared < FARTHEST**2)).all():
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
        radar = settings.radar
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


def _is_clean(frame: EchoFrame, nearest: float) -> bool:
    """Whether a small frame needs no repair, as is usual. NaN fails each comparison."""
    if len(frame.position) > FEW:
        return False
    columns = frame.position, frame.range_rate, frame.range_rate_variance, frame.scnr
    rows = zip(*(column.tolist() for column in columns), frame.covariance.tolist(), strict=True)
    return all(
        nearest < math.hypot(*position) < FARTHEST
        and abs(rate) < FASTEST
        and VARIANCES[0] < variance < VARIANCES[1]
        and 1e-9 < scnr < 1e15
        and _is_covariance(covariance)
        for position, rate, variance, scnr, covariance in rows
    )


def _is_covariance(matrix: Any) -> Any:
    """Whether it is symmetric and positive definite, by Sylvester's criterion.

    Each entry may be an array.
    """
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


def _is_vector(values: Array, limit: float = FASTEST) -> bool:
    return values.shape == (3,) and math.hypot(*values.tolist()) < limit


def _is_rotation(matrix: Array) -> bool:
    """Whether it is a rotation.

    No other matrix has a determinant of 1 and squares that add up to 3.
    """
    a, b, c, d, e, f, g, h, i = entries = matrix.ravel().tolist()
    determinant = a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)
    return abs(math.hypot(*entries) - 3**0.5) + abs(determinant - 1) < 0.01
