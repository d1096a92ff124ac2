"""One browser's camera, which keeps everything in the picture until its user moves it."""

import math
from collections import deque

import numpy as np
import viser

from seaair_tracker.records import Array

FIELD_OF_VIEW, TILT = math.radians(30), math.radians(50)  # the tilt is below the horizon
FILL = 0.84  # of the picture's width and height; the rest is for the labels
TURN_RATIO = 1.5  # by which the points must be longer than wide, before the view turns
LEAST_MOVE = 0.02  # of its distance; each move of ours cancels one that the user has just begun
REMEMBERED = 300  # positions; a slow browser reports one of them long after it was sent


class Camera:
    def __init__(self, handle: viser.CameraHandle) -> None:
        self._handle, self._is_from_east = handle, False
        self._ours = deque([handle.position], maxlen=REMEMBERED)
        self._is_moved = False
        handle.on_update(self._note)

    def frame(self, points: Array) -> None:
        handle = self._handle
        if self._is_moved or not (len(points) and handle.image_height and handle.image_width):
            return
        # The longer side lies across the screen, so that the UAV does not cover a boat.
        wide, deep = np.ptp(points[:, :2], axis=0)[:: -1 if self._is_from_east else 1]
        self._is_from_east ^= bool(deep > TURN_RATIO * wide)
        position, target = view_of(points, handle.aspect, self._is_from_east)
        if math.dist(position, handle.position) < LEAST_MOVE * math.dist(position, target):
            return
        self._ours.append(position)
        with handle.client.atomic():
            handle.fov, handle.near, handle.far = FIELD_OF_VIEW, 0.5, 1e6
            handle.max_orbit_distance = math.inf
            handle.position, handle.look_at = position, target

    def resume(self) -> None:
        self._ours.append(self._handle.position)
        self._is_moved = False

    async def _note(self, handle: viser.CameraHandle) -> None:
        """A browser reports every move of its camera, ours too, and does not say whose it was."""
        misses = np.linalg.norm(np.array(self._ours.copy()) - handle.position, axis=1)
        self._is_moved |= bool(
            misses.min() > 1e-3 * np.linalg.norm(handle.position - handle.look_at)
        )


def view_of(points: Array, aspect: float, is_from_east: bool) -> tuple[Array, Array]:
    """The nearest position that sees all the points, from the south or the east; and its target."""
    level = np.array([-1.0, 0, 0] if is_from_east else [0, 1.0, 0])
    ahead = math.cos(TILT) * level - (0, 0, math.sin(TILT))
    right = np.cross(level, (0, 0, 1))
    axes = np.array([right, np.cross(right, ahead), ahead])
    local = points @ axes.T
    slopes = FILL * math.tan(FIELD_OF_VIEW / 2) * np.array([aspect, 1])
    # A point is seen if |its offset from the camera| ≤ slope × (its depth − the camera's).
    high = (local[:, :2] - slopes * local[:, 2:]).max(axis=0)
    low = (local[:, :2] + slopes * local[:, 2:]).min(axis=0)
    middle, depth = (high + low) / 2, ((low - high) / (2 * slopes)).min()
    return np.append(middle, depth) @ axes, np.append(middle, local[:, 2].mean()) @ axes
