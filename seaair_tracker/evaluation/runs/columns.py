"""The columns of epochs.csv. docs/files.md describes each."""

import math
from typing import Any

import numpy as np

from seaair_tracker.evaluation.runs.epochs import Epoch
from seaair_tracker.models.codebook import Codebook
from seaair_tracker.models.geometry import to_euler

_ATTITUDE = "uav_roll_deg", "uav_pitch_deg", "uav_yaw_deg"
COLUMNS = (
    *("t", "cr_x", "cr_y", "cr_z", "status", "rho", "wide_nx", "wide_ny", "narrow_nx", "narrow_ny"),
    *("epoch", "sigma_x", "sigma_y", "sigma_z", "detections", "detections_used"),
    *("nis", "nis_dimension", "rate", "perfect_rate", "pointing_mrad"),
    *("true_x", "true_y", "true_z", "error", "array_error", "bound", "nees_world", "nees_array"),
    *("velocity_x", "velocity_y", "velocity_z", "heading_deg", "latitude", "longitude"),
    *("uav_x", "uav_y", "uav_z", *_ATTITUDE, "beam_index", "beam_u", "beam_v", "reported_power"),
    *("best_beam", "best_rate", "true_u", "true_v", "snr_db", "throughput_mbps", "availability"),
)


def row_of(
    epoch: Epoch, codebook: Codebook | None, origin: tuple[float, ...] | None
) -> dict[str, Any]:
    """By column. What is unknown is left out, or is NaN."""
    track, unknown = epoch.track, np.full(3, math.nan)
    row = {
        "t": track.stamp,
        "heading_deg": (90 - math.degrees(to_euler(track.hull_rotation)[2])) % 360,
        **_fields(track, "epoch", "status", "detections_used", "nis", "nis_dimension"),
        **_fields(epoch, "error", "array_error", "nees_world", "nees_array"),
    }
    vectors = {
        "cr": track.position,
        "velocity": track.velocity,
        "sigma": np.sqrt(np.abs(track.covariance.diagonal()[:3])),
        "true": unknown if epoch.truth is None else epoch.truth,
        "uav": epoch.uav.position if epoch.uav else unknown,
    }
    for name, vector in vectors.items():
        row.update(zip((f"{name}_x", f"{name}_y", f"{name}_z"), vector.tolist(), strict=True))
    if origin:
        from pymap3d import enu2geodetic

        place = enu2geodetic(*(track.position + origin[3:]), *origin[:3])
        row["latitude"], row["longitude"], _ = map(float, place)
    if epoch.uav:
        row.update(zip(_ATTITUDE, map(math.degrees, to_euler(epoch.uav.rotation)), strict=True))
    if epoch.echo:
        row.update(detections=len(epoch.echo.position))
    return row | _of_beams(epoch, codebook) | _of_link(epoch)


def _of_beams(epoch: Epoch, codebook: Codebook | None) -> dict[str, Any]:
    row: dict[str, Any] = {}
    if wide := epoch.wide:
        row.update(rho=wide.rho, wide_nx=wide.beam.nx, wide_ny=wide.beam.ny)
    if narrow := epoch.narrow:
        row.update(narrow_nx=narrow.beam.nx, narrow_ny=narrow.beam.ny)
        row["beam_u"], row["beam_v"], _ = narrow.beam.direction.tolist()
        if codebook:
            row["beam_index"] = int(codebook.indices[codebook.nearest_stored(narrow.beam)])
    if epoch.boat and epoch.array and epoch.truth is not None:
        local = epoch.array.to_local(epoch.truth)
        row["true_u"], row["true_v"], _ = (local / np.linalg.norm(local)).tolist()
    return row


def _of_link(epoch: Epoch) -> dict[str, Any]:
    row: dict[str, Any] = {"reported_power": epoch.report and epoch.report.power_db}
    if link := epoch.link:
        row |= _fields(link, "rate", "perfect_rate") | {"pointing_mrad": 1e3 * link.pointing_error}
    if service := epoch.service:
        row |= _fields(service, "best_rate", "snr_db", "throughput_mbps", "availability")
        row["best_beam"] = service.best_beam if service.best_beam >= 0 else None
    return row


def _fields(record: Any, *names: str) -> dict[str, Any]:
    return {name: getattr(record, name) for name in names}
