"""Other radars' detections, as sensor_msgs/PointCloud2 or radar_msgs/RadarScan."""

import math
from collections import Counter
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.messages.transforms import frame_name
from seaair_tracker.models.array import angle_coefficient, position_covariance
from seaair_tracker.records import MAX_DETECTIONS, Array, EchoFrame
from seaair_tracker.settings import Settings

DOPPLER_NAMES = (
    *("range_rate", "radial_velocity", "radial_speed", "doppler_velocity", "doppler"),
    *("velocity", "v_doppler_mps", "v_r", "vr", "speed", "v"),
)
SNR_NAMES = ("snr", "snr_db", "scnr", "intensity", "amplitude")
# Drivers mark an empty point with zeros, or with the largest float.
NEAREST, FARTHEST = 1e-3, 1e6
# A figure outside these, in dB, is not an SNR.
LEAST_SNR, GREATEST_SNR = -10.0, 120.0
# No flat antenna has most of its echoes further off its axis.
OUT_OF_VIEW = math.cos(math.radians(75))

# By PointField.datatype.
_DATATYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8"), start=1))
# Rotations from the sensor's frame to one that looks along −z, as the array's does.
_LOOKING_DOWN = {"-z": np.eye(3), "+x": np.array([[0.0, 0, 1], [0, 1, 0], [-1, 0, 0]])}
# From points, their frame_id and their stamp to the radar's own frame.
InSensor = Callable[[Array, str, float], Array | None]


class CloudReader:
    """Makes echo frames, in which each measurement deviates by its coefficient / √SNR."""

    def __init__(self, settings: Settings, counts: Counter[str], in_sensor: InSensor) -> None:
        self._cloud, self._counts, self._in_sensor = settings.cloud, counts, in_sensor
        names = self._cloud.coordinates
        self._signs = [-1 if name[0] == "-" else 1 for name in (*names, "z")][:3]
        self._names = [name.lstrip("-") for name in names]
        angles = [
            self._cloud.angle_coefficient or angle_coefficient(count)
            for count in (settings.array.nx, settings.array.ny)
        ]
        self._position_variance = np.square([*angles, settings.radar.range_coefficient])
        self._rate_variance = settings.radar.range_rate_coefficient**2
        self._is_planar = False  # as the last frame that could tell showed
        self._bearing = np.zeros(3)  # the sum of each frame's mean direction
        self._is_rcs = False

    def from_cloud(self, cloud: Any, stamp: float) -> EchoFrame | None:
        count = _limited(cloud.width * cloud.height)
        if not count:  # an empty cloud need not describe its fields
            return self._frame(cloud, stamp, np.zeros((0, 3)), None, None, "+x")
        fields = {field.name.lower(): field for field in cloud.fields}
        names = [name for name in self._names if name != "z" or name in fields]
        if missing := [name for name in names if name not in fields]:
            raise _lacks(missing[0], "position_fields", fields)
        position = np.zeros((count, 3))  # 2-D plots have no z
        position[:, : len(names)] = np.transpose([_column(cloud, fields[name]) for name in names])
        doppler, snr = (
            _column(cloud, fields[name]) if name else None for name in self._optional(fields)
        )
        return self._frame(cloud, stamp, position, doppler, snr, "")

    def from_scan(self, scan: Any, stamp: float) -> EchoFrame | None:
        _limited(len(scan.returns))

        def column(name: str) -> Array:
            return np.array([getattr(point, name) for point in scan.returns], float)

        distance, azimuth, elevation = map(column, ("range", "azimuth", "elevation"))
        with np.errstate(invalid="ignore"):
            level = np.cos(elevation)
            direction = level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)
            position = np.column_stack(direction) * np.maximum(distance, 0)[:, None]
        if sorted(self._names) == [*"xyz"]:
            position = position[:, ["xyz".index(name) for name in self._names]]
        doppler, snr = (
            column(name) if name else None
            for name in self._optional(("doppler_velocity", "amplitude"))
        )
        if snr is not None and self._holds_rcs(snr):
            snr = None
            self._counts["amplitudes ignored as RCS"] += len(distance)
        return self._frame(scan, stamp, position, doppler, snr, "+x")

    def _holds_rcs(self, amplitude: Array) -> bool:
        """Nebula gives the RCS in whole dBsm. No radar detects at an SNR of 0 dB or less."""
        cloud = self._cloud
        if (cloud.snr_field, cloud.snr_scale, cloud.snr_offset_db) == ("auto", "db", 0):
            is_whole = np.array_equal(amplitude, np.round(amplitude))
            self._is_rcs = is_whole and (self._is_rcs or bool((amplitude <= 0).any()))
        return self._is_rcs

    def _axis(self, position: Array) -> str:
        """Of a cloud, by where its points have been."""
        if len(few := position[:: len(position) // 32 + 1]):
            self._bearing += (few / np.linalg.norm(few, axis=1, keepdims=True)).mean(axis=0)
        ahead, _, up = self._bearing / (np.linalg.norm(self._bearing) or 1.0)
        return "+x" if ahead > 0.5 and -up < OUT_OF_VIEW else "-z"

    def _optional(self, names: Collection[str]) -> tuple[str, str]:
        """The names of the Doppler and the SNR field; "" for none."""
        dopplers = DOPPLER_NAMES[:-1] if "u" in names else DOPPLER_NAMES  # u and v are coordinates
        return (
            _chosen(names, self._cloud.doppler_field, dopplers, "doppler_field"),
            _chosen(names, self._cloud.snr_field, SNR_NAMES, "snr_field"),
        )

    def _frame(
        self,
        message: Any,
        stamp: float,
        position: Array,
        doppler: Array | None,
        snr: Array | None,
        axis: str,
    ) -> EchoFrame | None:
        cloud = self._cloud
        extent = np.abs(position).max(axis=1)
        kept = (extent > NEAREST) & (extent < FARTHEST)
        self._count("invalid_points", ~kept)
        frame = frame_name(message.header.frame_id)
        if (placed := self._in_sensor(position[kept] * self._signs, frame, stamp)) is None:
            return None
        position = placed
        rate, scnr = np.full((2, len(position)), np.nan)
        if doppler is not None:
            sign = 1.0 if cloud.doppler_positive == "receding" else -1.0
            rate = np.where(np.abs(doppler) < FARTHEST, sign * doppler, np.nan)[kept]
            self._count("invalid_dopplers", np.isnan(rate))
        if snr is not None:
            scnr = self._linear(snr[kept])
            self._count("invalid_snrs", np.isnan(scnr))
        strength = np.where(np.isnan(scnr), 10 ** (cloud.default_snr_db / 10), scnr)

        variances = self._position_variance / strength[:, None]
        axis = (axis or self._axis(position)) if cloud.boresight == "auto" else cloud.boresight
        if len(position) > 1 or (len(position) and not position[0, 2]):
            heights = position[:, 2]
            self._is_planar = not heights.any() or (axis == "+x" and not np.ptp(heights))
        if self._is_planar:
            covariance = _plot_covariance(position, variances)
        else:
            turn = _LOOKING_DOWN[axis]
            seen = position @ turn.T
            seen[seen[:, 2] > 0] *= -1  # a point behind errs as its mirror image in front does
            covariance = turn.T @ position_covariance(seen, variances) @ turn
        rate_variance = self._rate_variance / strength
        return EchoFrame(stamp, position, covariance, rate, rate_variance, scnr, "radar")

    def _linear(self, snr: Array) -> Array:
        with np.errstate(all="ignore"):
            decibels = snr if self._cloud.snr_scale == "db" else 10 * np.log10(snr)
            decibels = decibels + self._cloud.snr_offset_db
            plausible = (decibels >= LEAST_SNR) & (decibels <= GREATEST_SNR)
            return np.where(plausible, 10 ** (decibels / 10), np.nan)

    def _count(self, name: str, faulty: Array) -> None:
        if faulty.any():
            self._counts[name] += int(faulty.sum())


def _plot_covariance(position: Array, variances: Array) -> Array:
    """A turning antenna errs alike at every bearing, unlike a fixed array: by r·σ_angle across."""
    squared = (position * position).sum(axis=1)[:, None, None]
    along = position[:, None] * position[:, :, None] / squared
    return variances[:, 2, None, None] * along + variances[:, :1, None] * squared * (
        np.eye(3) - along
    )


def _limited(count: int) -> int:
    if count > MAX_DETECTIONS:
        raise InputError(f"a frame may hold {MAX_DETECTIONS} detections, not {count}")
    return count


def _chosen(names: Collection[str], wanted: str, usual: tuple[str, ...], key: str) -> str:
    wanted = wanted.lower()
    if wanted == "auto":
        return next((name for name in usual if name in names), "")
    if wanted in ("none", ""):
        return ""
    if wanted not in names:
        raise _lacks(wanted, key, names)
    return wanted


def _lacks(name: str, key: str, names: Collection[str]) -> InputError:
    return InputError(f"the radar has no field {name!r}: set cloud.{key} from {list(names)[:20]}")


def _column(cloud: Any, field: Any) -> Array:
    """One field of every point, as float64."""
    if field.datatype not in _DATATYPES:
        raise InputError(f"the cloud's field {field.name!r} has unknown datatype {field.datatype}")
    dtype = np.dtype((">" if cloud.is_bigendian else "<") + _DATATYPES[field.datatype])
    if field.offset + dtype.itemsize > cloud.point_step:
        raise InputError(f"the cloud's field {field.name!r} lies outside its point_step")
    row = cloud.width * cloud.point_step
    row_step = max(cloud.row_step, row)  # some drivers leave it at zero
    if len(cloud.data) < (needed := (cloud.height - 1) * row_step + row):
        raise InputError(f"the cloud holds {len(cloud.data)} bytes, but needs {needed}")
    shape, strides = (cloud.height, cloud.width), (row_step, cloud.point_step)
    with np.errstate(invalid="ignore"):  # a signalling NaN
        return np.ndarray(shape, dtype, cloud.data, field.offset, strides).astype(float).ravel()
