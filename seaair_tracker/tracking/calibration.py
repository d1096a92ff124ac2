"""The calibration: the errors that link reports show, and that last from flight to flight."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from seaair_tracker.records import Array
from seaair_tracker.settings import Settings

OFFSET = slice(0, 3)  # m: the receiver's true offset in the hull, minus the one in the settings
BORESIGHT = slice(3, 6)  # the beam's squint in the two cosines, and its turn about the normal
SQUINT = slice(3, 5)
SPACING = 6  # the true spacing divided by `array.spacing`, minus 1
OF_ARRAY, LASTING = slice(3, 7), slice(0, 7)
REMOUNTING = math.radians(0.25)  # A boresight may have moved this much since it was saved.
SAME_RIG = chdtri(LASTING.stop, 0.01)  # χ²


@dataclass(frozen=True)
class Learnt:
    """A Gaussian over the seven states above."""

    mean: Array
    covariance: Array

    @classmethod
    def given(cls, settings: Settings) -> "Learnt":
        """Return the prior in the settings, which is a saved calibration or the defaults."""
        saved, boat = settings.calibration, settings.boat
        mean, offset = np.zeros(LASTING.stop), saved.receiver_deviation
        x, y, _ = boat.receiver_offset
        is_aboard = abs(x) <= boat.length / 2 and abs(y) <= boat.beam / 2
        # The user has given no usable offset, so the receiver may be anywhere on the boat.
        if not (saved.measured or (is_aboard and any(boat.receiver_offset))):
            mean[:2], offset = (-x, -y), (boat.length / 4, boat.beam / 3, 1.2)
        spacing = saved.spacing_deviation / settings.array.spacing
        deviations = np.array([*offset, *np.radians(saved.boresight_deviation_deg), spacing])
        mean[BORESIGHT] = np.radians(saved.boresight_deg)
        # Use the nearest valid correlation matrix, because a file's values are rounded or edited.
        correlation = np.eye(LASTING.stop)
        correlation[np.triu_indices(LASTING.stop, 1)] = saved.correlation
        values, vectors = np.linalg.eigh(correlation, UPLO="U")
        covariance = vectors * np.maximum(values, 1e-4) @ vectors.T
        covariance *= np.outer(deviations, deviations)
        if saved.measured:
            mean[SPACING] = saved.spacing / settings.array.spacing - 1
            covariance[SQUINT, SQUINT] += REMOUNTING**2 * np.eye(2)
        return cls(mean, covariance)

    def in_units(self, settings: Settings) -> tuple[Array, Array, float, Array]:
        """Return the receiver's offset, the boresight, the spacing in λ, and their covariance."""
        scales = np.append(np.ones(SPACING), settings.array.spacing)
        offset, spacing = settings.boat.receiver_offset + self.mean[OFFSET], 1 + self.mean[SPACING]
        covariance = self.covariance * np.outer(scales, scales)
        return offset, self.mean[BORESIGHT], float(spacing * scales[SPACING]), covariance

    def admits(self, later: "Learnt") -> bool:
        """Whether `later` lies within this estimate's error. A rig cannot change in flight."""
        moved = later.mean - self.mean
        return bool(moved @ np.linalg.pinv(self.covariance) @ moved < SAME_RIG)


@dataclass(frozen=True, eq=False)
class RigErrors:
    """A Gaussian over the slow errors that a fleet's boats share, with their dynamics."""

    stamp: float
    mean: Array
    covariance: Array
    steady: Array  # These are the variances that the errors would have with no measurement.
    wander_share: float
    is_calibrated: bool  # The link reports of at least one boat have been trusted.
