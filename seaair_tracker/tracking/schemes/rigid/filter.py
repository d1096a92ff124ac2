"""An extended Kalman filter over the hull's motion and its scatterers' places."""

import math
from functools import lru_cache

import numpy as np

from seaair_tracker.models import kalman
from seaair_tracker.models.geometry import (
    euler_axes,
    from_euler,
    skews,
    to_euler,
)
from seaair_tracker.records import Array
from seaair_tracker.tracking.schemes.rigid.motion import (
    ANGLES,
    CLONES,
    LONGEST_STEP,
    MOTION,
    OFFSET,
    POSITION,
    RATES,
    REST,
    SIZE,
    VELOCITY,
    YAW,
    MotionModel,
)

SAME_MOTION = 0.01  # s
# s. Beyond this, the wave motion has decayed, so the boat is dead-reckoned.
LONGEST_PREDICTION = 25.0


@lru_cache(maxsize=1)  # The same state's attitude is needed many times.
def _attitude(roll: float, pitch: float, yaw: float) -> tuple[Array, Array]:
    return from_euler(roll, pitch, yaw), euler_axes(pitch, yaw)


class HullFilter:
    """Holds the state at `stamp` and its covariance. The module `motion` defines the layout."""

    def __init__(self, motion: MotionModel, stamp: float, state: Array, covariance: Array) -> None:
        self.motion, self.stamp, self.state, self.covariance = motion, stamp, state, covariance
        self.clones = [-math.inf] * len(CLONES)  # These are the stamps of the cloned states.

    @property
    def layout(self) -> Array:
        """The scatterers (k, 3) in the boat's frame."""
        return self.state[SIZE:].reshape(-1, 3)

    @property
    def rotation(self) -> Array:
        return self.attitude()[0]

    def attitude(self) -> tuple[Array, Array]:
        """The hull's rotation, and the matrix that turns angle changes into a rotation vector."""
        return _attitude(*self.state[ANGLES].tolist())

    def copy(self) -> "HullFilter":
        return HullFilter(self.motion, self.stamp, self.state.copy(), self.covariance.copy())

    def predict(self, stamp: float) -> None:
        """Predict to `stamp`. A step back, for a late frame, adds no noise."""
        span = min(max(stamp - self.stamp, -LONGEST_PREDICTION), LONGEST_PREDICTION)
        steps = math.ceil(abs(span) / LONGEST_STEP)
        interval, covariance = span / (steps or 1), self.covariance
        for _ in range(steps):
            self.state[:SIZE], jacobian = self.motion.step(self.state, interval)
            covariance[:SIZE] = jacobian @ covariance[:SIZE]
            covariance[:, :SIZE] = covariance[:, :SIZE] @ jacobian.T
            if interval > 0:
                covariance[:SIZE, :SIZE] += self.motion.noise(interval)
        if rest := stamp - self.stamp - span:
            lead = np.eye(len(self.state))
            lead[[0, 1], [VELOCITY.start, VELOCITY.start + 1]] = rest
            self.state = lead @ self.state
            self._transform(lead)
            level = np.ix_(*[[0, 1, VELOCITY.start, VELOCITY.start + 1]] * 2)
            self.covariance[level] += self.motion.noise(max(rest, 0.0))[level]
        self.stamp = stamp

    def clone(self, slot: int) -> None:
        """Copy the present motion into extra states, so late telemetry can be fused exactly."""
        part, self.clones[slot] = CLONES[slot], self.stamp
        self.state[part], self.covariance[part] = self.state[MOTION], self.covariance[MOTION]
        self.covariance[:, part] = self.covariance[:, MOTION]

    def motion_at(self, stamp: float) -> tuple[Array, Array, float]:
        """Return the first twelve states at `stamp`, their Jacobian, and the time predicted."""
        sources = zip([self.stamp, *self.clones], [MOTION, *CLONES], strict=True)
        known, part = min(sources, key=lambda source: abs(source[0] - stamp))
        if abs(stamp - known) < SAME_MOTION:
            rows = np.eye(12, len(self.state), part.start - MOTION.start)
            return rows @ self.state, rows, 0.0
        state = self.state[:SIZE].copy()
        state[MOTION] = state[part]
        state, stepped = self.motion.moved(state, stamp - known)
        jacobian = np.zeros((12, len(self.state)))
        jacobian[:, :SIZE] = stepped[:12]
        jacobian[:, MOTION] = 0.0
        jacobian[:, part] = stepped[:12, MOTION]
        return state[:12], jacobian, abs(stamp - known)

    def place(self, position: Array, covariance: Array) -> None:
        """Replace the hull's position. Its mean height moves too, and is uncertain by a wave."""
        axes = [0, 1, 2, 2]
        self.replace([0, 1, 2, REST.start], position[axes], covariance[np.ix_(axes, axes)])
        self.covariance[REST.start, REST.start] += 1.0

    def replace(self, states: list[int], values: Array, covariance: Array) -> None:
        """Give these states new values, which are independent of the others."""
        self.covariance[states] = self.covariance[:, states] = 0.0
        self.state[states], self.covariance[np.ix_(states, states)] = values, covariance

    def loosen(self, states: slice, variances: Array | float, kept: float = 1.0) -> None:
        """x ← kept·x + w, for noise w of these `variances`."""
        self.state[states] *= kept
        self.covariance[states] *= kept
        self.covariance[:, states] *= kept
        self.covariance[states, states] += np.eye(states.stop - states.start) * variances

    def set_layout(self, places: Array, variance: float) -> None:
        covariance = variance * np.eye(SIZE + places.size)
        covariance[:SIZE, :SIZE] = self.covariance[:SIZE, :SIZE]
        self.state, self.covariance = np.append(self.state[:SIZE], places), covariance

    def update(self, innovation: Array, jacobian: Array, noise: Array) -> float:
        """Do a Kalman update, adapt the process noise to it, and return the NIS."""
        prior = self.covariance
        correction, self.covariance, nis = kalman.update(prior, innovation, jacobian, noise)
        if math.isfinite(nis):
            self.state += correction
            self.motion.adapt(
                correction[6:12], prior.diagonal()[6:12], self.covariance.diagonal()[6:12]
            )
        return nis

    def add(self, points: Array, covariances: Array) -> None:
        """Add scatterers s = Rᵀ·(z − p) from world points z."""
        (rotation, axes), size = self.attitude(), len(self.state)
        arms = points - self.state[POSITION]
        jacobian = np.zeros((len(points), 3, size))
        jacobian[:, :, POSITION] = -rotation.T
        jacobian[:, :, ANGLES] = rotation.T @ skews(arms) @ axes
        self._transform(np.vstack([np.eye(size), *jacobian]))
        self.state = np.append(self.state, arms @ rotation)
        for start, own in zip(range(size, len(self.state), 3), covariances, strict=True):
            self.covariance[start : start + 3, start : start + 3] += rotation.T @ own @ rotation

    def loosen_layout(self, own: float, shared: float) -> None:
        """Add the variance `own` to each scatterer, and `shared` to their common position."""
        axes = np.arange(len(self.state) - SIZE) % 3
        self.covariance[SIZE:, SIZE:] += shared * (axes[:, None] == axes) + own * np.eye(len(axes))

    def keep(self, wanted: Array) -> None:
        """Forget the scatterers whose flag is false."""
        rows = np.concatenate([np.ones(SIZE, bool), np.repeat(wanted, 3)])
        self.state, self.covariance = self.state[rows], self.covariance[rows][:, rows]

    def turn_bow(self, angle: float, deviation: float = 0.0) -> None:
        """Redefine the bow as the direction `angle` to port, with this standard `deviation`."""
        turn, change = from_euler(0.0, 0.0, angle), np.eye(len(self.state))
        roll, pitch, yaw = to_euler(self.rotation @ turn)
        for first in (ANGLES.start, RATES.start, REST.start + 1, OFFSET.start):
            change[first : first + 2, first : first + 2] = turn.T[:2, :2]
        for first in range(SIZE, len(self.state), 3):
            change[first : first + 3, first : first + 3] = turn.T
        self.state = change @ self.state
        self.state[ANGLES] = roll, pitch, yaw
        self._transform(change)
        self.clones = [-math.inf] * len(CLONES)
        unsure = np.zeros(len(self.state))
        unsure[YAW], unsure[SIZE:] = 1.0, np.cross(self.layout, (0, 0, 1)).ravel()
        self.covariance += deviation**2 * np.outer(unsure, unsure)

    def _transform(self, jacobian: Array) -> None:
        self.covariance = jacobian @ self.covariance @ jacobian.T
