"""Holds the error of the aim as particles. Each particle is the sum of two parts.

The first part is the effect of the slow errors on the aim. The Kalman filter holds its mean and
covariance. The particles hold only its *shape*, in units of that filter's deviations. The second
part is the *free error*, which stands for any cause that has no model. It is zero until it jumps.
"""

import math

import numpy as np

from seaair_tracker.models.array import HALF_POWER
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array
from seaair_tracker.tracking.belief import Belief

SHAPE, FREE, DRIFT, PACE = slice(0, 2), slice(2, 4), 4, 5  # the rows of the particles
# These states of the belief hold the first part, as it was at the last report.
LAST_AIM = slice(-2, None)
JITTER = 0.003  # This much pointing error, in direction cosine, changes too quickly to be learnt.
# Each particle's errors are a random factor times what the Kalman filter assumes. TAILS is the
# deviation of the factor's logarithm for the first error, and PACES is that for later changes. The
# factor for the changes lasts for PACE_TIME s.
TAILS, PACES, PACE_TIME = 0.8, 0.6, 40.0
WIDEST_JUMP = 0.7  # This is the tangent of the widest jump. The smallest jump is one beamwidth.
# The vertical part of a wide jump is scaled by a uniform random number to this power.
FLATNESS = 10
OVER = 0.9  # This is the probability that a new radar track has ended a wide free error.
MODERATE = 0.15  # rad. A smaller free error may come from the slow errors.
ENDED_SHARE = 0.5  # This share of the jumps takes the free error back to zero.
# The logarithm of the free error's drift walks by this much per √s. After a jump, the drift is up
# to one beamwidth per √s.
DRIFT_WALK = 0.6
LOBE_DRIFT = 0.1  # This is the drift after a jump from a side lobe, in beamwidths per √s.
# The first side lobe's direction cosine is this over the aperture in wavelengths.
FIRST_LOBE = 1.43
SAMPLING = 4.5  # The particles' mean has this many times the variance that independent ones give.
# Resampling shrinks the shape by this factor, and adds noise that restores its variance.
SHRINKAGE = 0.985
_IDENTITY = np.eye(2)


def roots(covariance: Array) -> tuple[Array, Array]:
    """The symmetric square root of a 2 × 2 matrix, and its inverse."""
    (a, b), (_, c) = covariance.tolist()
    a, c = max(a, 0.0) + 1e-10, max(c, 0.0) + 1e-10
    b = math.copysign(min(abs(b), 0.999999 * math.sqrt(a * c)), b)
    root = math.sqrt(a * c - b * b)
    scale = math.sqrt(a + c + 2 * root)
    both = np.array([[[a + root, b], [b, c + root]], [[c + root, -b], [-b, a + root]]]) / scale
    return both[0], both[1] / root


def free_axes(towards: Array, array: Frame) -> Array:
    """Return three columns in direction cosine, along which a free error acts.

    They are the line of sight `towards`, its horizontal turn, and the direction across that turn.
    The last is not a rotation, because near the array's plane no rotation moves the cosines that
    way.
    """
    x, y, z = towards.tolist()
    level, distance = math.hypot(x, y) + 1e-9, math.hypot(x, y, z) + 1e-9
    axes = (x / distance, -y / level), (y / distance, x / level), (z / distance, 0.0)
    (u, du), (v, dv) = (array.rotation[:, :2].T @ axes).tolist()
    size = math.hypot(du, dv) + 1e-9
    return np.array([[u, du, -dv / size], [v, dv, du / size]])


def free_cosines(free: Array, axes: Array) -> Array:
    """Return how a `free` error (2, n) moves the cosines.

    The error's first row is the tangent of a horizontal turn.
    """
    shrink = 1 / np.sqrt(1 + free[0] * free[0])
    return axes @ np.array([shrink - 1, free[0] * shrink, free[1]])


class AimError:
    def __init__(
        self, belief: Belief, count: int, apertures: Array, random: np.random.Generator
    ) -> None:
        """`apertures` holds the array's length along x and y, in wavelengths."""
        self._belief, self._random = belief, random
        self._beamwidth = HALF_POWER / float(apertures.max())
        self._lobes = np.where(apertures > FIRST_LOBE, FIRST_LOBE / apertures, 0.0)
        self._particles, self._rows = np.zeros((PACE + 1, count)), np.empty(0)
        self._particles[PACE] = random.normal(0, PACES, count)
        tails = np.exp(TAILS * np.clip(self._particles[PACE] / PACES, 0, 2))
        self._particles[SHAPE] = random.standard_normal((2, count)) * tails

    @property
    def is_far(self) -> Array:
        """Whether each particle's free error alone would take the beam off the boat."""
        return np.hypot(*self._particles[FREE]) > self._beamwidth

    @property
    def sectors(self) -> Array:
        """Each particle's free error in azimuth, in whole beamwidths above the smallest."""
        steps = np.rint(self._particles[FREE.start].clip(-1, 1) / self._beamwidth).astype(int)
        return steps - steps.min()

    def cosines(self, chosen: Array | slice, rows: Array, axes: Array) -> Array:
        """Return what the `chosen` particles add to the cosines of the belief's mean, (2, n)."""
        particles, root = self._particles[:, chosen], roots(rows @ self._belief.covariance @ rows.T)
        errors = root[0] @ particles[SHAPE] + free_cosines(particles[FREE], axes)
        return errors + JITTER * self._random.standard_normal(errors.shape)

    def predict(self, rows: Array, interval: float) -> None:
        """Predict over `interval`, to a time at which the slow errors move the aim by rows·x."""
        belief, particles = self._belief, self._particles
        noise = self._random.standard_normal((PACE + 1, particles.shape[1]))
        if len(self._rows):
            crossed = rows @ belief.covariance
            before = roots(belief.covariance[LAST_AIM, LAST_AIM])[1]
            kept = roots(crossed @ rows.T)[1] @ crossed[:, LAST_AIM] @ before
            added = roots(_IDENTITY - kept @ kept.T)[0] @ noise[SHAPE] * np.exp(particles[PACE])
            particles[SHAPE] = kept @ particles[SHAPE] + added
        self._rows, step = rows, math.sqrt(interval)
        belief.assign(LAST_AIM, rows, 0.0)
        particles[FREE] += step * particles[DRIFT] * noise[FREE]
        particles[DRIFT] *= np.exp(DRIFT_WALK * step * noise[DRIFT] - DRIFT_WALK**2 * interval / 2)
        fading = math.exp(-interval / PACE_TIME)
        particles[PACE] = fading * particles[PACE] + PACES * math.sqrt(1 - fading**2) * noise[PACE]

    def branch(self, chosen: Array, jumping: Array, lobed: Array, axes: Array) -> None:
        """Resample to the `chosen` particles, and give the `jumping` ones a random jump.

        Small and large jumps are equally likely. The `lobed` particles jump by the angle of a first
        side lobe, as if that lobe had been on the boat.
        """
        self._particles = particles = self._particles[:, chosen]
        noise = self._random.standard_normal((2, len(chosen)))
        particles[SHAPE] = SHRINKAGE * particles[SHAPE] + math.sqrt(1 - SHRINKAGE**2) * noise
        size, direction, flatness, drift, end = self._random.uniform(size=(5, len(jumping)))
        least, free = min(self._beamwidth, WIDEST_JUMP), particles[FREE, jumping]
        radii, angles = least * (WIDEST_JUMP / least) ** size, math.tau * direction
        steps = radii * np.array([np.cos(angles), np.sin(angles)])
        # A wide jump is mostly a horizontal turn.
        steps[1] *= np.minimum(1, self._beamwidth / radii / 2 + flatness**FLATNESS)
        goes_on = (end > ENDED_SHARE) | (free[0] == 0)
        particles[FREE, jumping] = np.where(goes_on, free + steps, 0.0)
        particles[DRIFT, jumping] = np.where(goes_on, least * drift**4, 0.0)
        lobes = np.linalg.pinv(axes[:, 1:]) * self._lobes
        particles[FREE, lobed] += np.hstack([lobes, -lobes])[:, lobed % 4]
        particles[DRIFT, lobed] = LOBE_DRIFT * self._beamwidth

    def place(self, free: Array) -> None:
        """Give half of the particles one of these `free` errors (2, n), which a hail has found.

        The others stay, because that hail may have been withheld, or this may be a replay.
        """
        placed = self._particles[FREE, ::2]
        placed[:] = self._random.choice(free, placed.shape[1], axis=1)

    def end(self) -> None:
        """Set a wide free error to zero in most particles. A few keep it, in case it goes on."""
        is_over = self.is_far & (self._random.random(self._particles.shape[1]) < OVER)
        self._particles[FREE, is_over] = self._particles[DRIFT, is_over] = 0.0

    def azimuth(self, weights: Array) -> float:
        """Return the mean azimuth of the free error."""
        return math.atan(float(self._particles[FREE.start] @ weights))

    def absorb(self, axes: Array) -> None:
        """Move a moderate free error into the first part.

        If it was there from the start, a slow error has probably caused it.
        """
        particles, covariance = self._particles, self._belief.covariance[LAST_AIM, LAST_AIM]
        is_moderate = np.hypot(*particles[FREE]) < MODERATE
        moved = free_cosines(particles[FREE, is_moderate], axes)
        particles[SHAPE, is_moderate] += roots(covariance)[1] @ moved
        particles[FREE, is_moderate] = particles[DRIFT, is_moderate] = 0.0

    def teach(self, weights: Array) -> None:
        """Update the belief with the shape's mean and covariance.

        The belief divides the correction among the slow errors.
        """
        belief, mean = self._belief, self._particles[SHAPE] @ weights
        centred = self._particles[SHAPE] - mean[:, None]
        covariance = centred * weights @ centred.T * (1 + SAMPLING / len(weights))
        root, whitening = roots(belief.covariance[LAST_AIM, LAST_AIM])
        belief.condition(whitening @ self._rows, mean, covariance)
        whitening = roots(belief.covariance[LAST_AIM, LAST_AIM])[1]
        self._particles[SHAPE] = whitening @ root @ centred
