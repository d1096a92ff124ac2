"""Places detections that lack one angle on the sea.

A 2-D radar gives such detections, and so does an array with one row.
"""

import math
from dataclasses import replace

import numpy as np

from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, EchoFrame

PLOT_HEIGHT_DEVIATION = 2.0  # m
WIDEST_ARC = 0.2  # rad. This limits the deviation where the circle meets the sea at a flat angle.


def with_elevation(frame: EchoFrame, sensor: Frame, sea_level: float) -> EchoFrame:
    """Give 2-D plots, whose z are all 0, the elevation at which their range meets the sea."""
    if not len(frame.position) or frame.position[0, 2] or frame.position[:, 2].any():
        return frame
    drop = sea_level - sensor.position[2]
    ranges = np.hypot(frame.position[:, :1], frame.position[:, 1:2])
    level, up = frame.position / ranges, sensor.rotation[2]
    # At elevation e, height over range is (level·up)·cos e + up_z·sin e.
    slope = level @ up[:, None]
    reach = ranges * np.hypot(slope, up[2]) + 1e-9
    sign = math.copysign(1.0, up[2])  # A radar may hang upside down.
    elevation = sign * (np.arcsin(np.clip(drop / reach, -1, 1)) - np.arctan2(slope, abs(up[2])))
    cosine, sine, normal = np.cos(elevation), np.sin(elevation), np.array([0.0, 0.0, 1.0])
    arc = cosine * normal - sine * level
    covariance = frame.covariance + PLOT_HEIGHT_DEVIATION**2 * arc[:, None] * arc[:, :, None]
    return replace(frame, position=ranges * (cosine * level + sine * normal), covariance=covariance)


def across_row(
    frame: EchoFrame, sensor: Frame, sea_level: float, boat: Array | None, row: int
) -> EchoFrame:
    """Place the echoes of an array that has one row of elements, along the axis `row`.

    Such an array locates an echo only on a circle around the row. The circle meets the sea in two
    points. Take the one on the `boat`'s side, or with no boat on the side that the frame gave.
    """
    plane, position, up = [1 - row, 2], frame.position.copy(), sensor.rotation[2]
    radii, slope = np.hypot(*position[:, plane].T) + 1e-9, complex(*up[plane]) + 1e-9
    drops = sea_level - sensor.position[2] - position[:, row] * up[row]
    turns = np.arccos(np.clip(drops / (radii * abs(slope)), -1, 1))
    given = (position if boat is None else sensor.to_local(boat)[None])[:, plane] @ (1, 1j)
    circle = slope / abs(slope) * np.exp(1j * np.where((given / slope).imag < 0, -turns, turns))
    position[:, plane] = radii[:, None] * np.column_stack([circle.real, circle.imag])
    # Keep the errors in range and along the row. The height's error replaces the third one.
    ranges = np.linalg.norm(position, axis=1)[:, None, None]
    sights = np.stack([frame.position, position], axis=1) / ranges
    information = (
        np.outer(up, up) / PLOT_HEIGHT_DEVIATION**2 + np.eye(3) / (WIDEST_ARC * ranges) ** 2
    )
    for axes in (sights, np.eye(3)[row] - sights * sights[..., row, None]):
        variances = np.einsum("ni,nij,nj->n", axes[:, 0], frame.covariance, axes[:, 0]) + 1e-12
        information += axes[:, 1, None] * axes[:, 1, :, None] / variances[:, None, None]
    return replace(frame, position=position, covariance=np.linalg.inv(information))
