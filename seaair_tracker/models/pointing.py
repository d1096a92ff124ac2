"""Where a point in the world lies from the array, and the beam that suits its uncertainty."""

import math

import numpy as np

from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam
from seaair_tracker.settings import Settings

# For a pointing deviation σ in direction cosine, SHARPEST / σ elements give the best mean rate:
# they maximise ln N − π²N²σ²/12.
SHARPEST = math.sqrt(6) / math.pi


def cosine_jacobian(array: Frame, position: Array) -> tuple[tuple[float, float, float], Array]:
    """A world point's direction from the array, and its two cosines' derivative by it, (2, 3)."""
    x, y, z = array.to_local(position).tolist()
    distance = math.hypot(x, y, z)
    u, v, w = (x / distance, y / distance, z / distance) if distance > 1e-3 else (0.0, 0.0, -1.0)
    across = np.array([[1 - u * u, -u * v, -u * w], [-u * v, 1 - v * v, -v * w]])
    return (u, v, w), across @ array.rotation.T / max(distance, 1e-3)


def sight_of(array: Frame, position: Array, covariance: Array) -> tuple[Array, Array]:
    """A world point's direction from the array, and its two cosines' variances."""
    direction, across = cosine_jacobian(array, position)
    return np.array(direction), (across @ covariance @ across.T).diagonal()


def sharpest_beam(settings: Settings, array: Frame, position: Array, covariance: Array) -> Beam:
    """The data beam with the best expected rate towards an uncertain point."""
    (direction, variances), size = sight_of(array, position, covariance), settings.array
    sharpest = SHARPEST / (2 * size.spacing)
    nx, ny = (round(sharpest / math.sqrt(max(each, 1e-12))) or 1 for each in variances.tolist())
    return Beam(min(nx, size.nx), min(ny, size.ny), direction)


def overhang(settings: Settings) -> float:
    """The share of an epoch for which the wide beam outlasts its dwell, waiting for a command."""
    return 0.0 if settings.steering_rate else settings.radio.command_delay / settings.epoch_duration
