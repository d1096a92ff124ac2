"""An extended Kalman filter over the hull's motion and its scatterers' places."""

import math

import numpy as np
from scipy.linalg.lapack import dposv

from seaair_tracker.models.geometry import euler_axes, from_euler, skew, skews, to_euler
from seaair_tracker.records import Array
from seaair_tracker.tracking.rigid.motion import (
    ANGLES,
    DRIFT,
    POSITION,
    RATES,
    REST,
    SIZE,
    VELOCITY,
    YAW,
    Motion,
)
from seaair_tracker.tracking.scheme import Estimate

LONGEST_STEP = 0.25  # s; the motion's series is good up to here
LAYOUT_NOISE = 1e-5  # m²/s: scatterers shift a little with aspect, and early errors must fade


class Belief:
    """The state at `stamp`, as `motion` lays it out, and its covariance."""

    def __init__(self, motion: Motion, stamp: float, state: Array, covariance: Array) -> None:
        self.motion, self.stamp, self.state, self.covariance = motion, stamp, state, covariance
        self.layout_noise = LAYOUT_NOISE

    @property
    def layout(self) -> Array:
        """The scatterers (k, 3) in the boat's frame."""
        return self.state[SIZE:].reshape(-1, 3)

    def attitude(self) -> tuple[Array, Array]:
        """The hull's rotation, and the matrix that turns angle changes into a rotation vector."""
        roll, pitch, yaw = self.state[ANGLES].tolist()
        return from_euler(roll, pitch, yaw), euler_axes(pitch, yaw)

    def copy(self) -> "Belief":
        return Belief(self.motion, self.stamp, self.state.copy(), self.covariance.copy())

    def predict(self, stamp: float) -> None:
        """Move to `stamp`. Stepping back, for a late frame, adds no noise."""
        steps = math.ceil(abs(stamp - self.stamp) / LONGEST_STEP)
        interval, covariance = (stamp - self.stamp) / (steps or 1), self.covariance
        for _ in range(min(steps, 100)):
            self.state[:SIZE], jacobian = self.motion.step(self.state, interval)
            covariance[:SIZE] = jacobian @ covariance[:SIZE]
            covariance[:, :SIZE] = covariance[:, :SIZE] @ jacobian.T
            if interval > 0:
                covariance[:SIZE, :SIZE] += self.motion.noise(interval)
                stride = len(covariance) + 1
                covariance.flat[SIZE * stride :: stride] += self.layout_noise * interval
        self.stamp = stamp

    def update(self, innovation: Array, jacobian: Array, noise: Array) -> float:
        """The Kalman update in Joseph's form. Returns the normalised innovation squared."""
        prior = self.covariance
        sides = np.concatenate([jacobian @ prior, innovation[:, None]], axis=1)
        _, solved, failed = dposv(sides[:, :-1] @ jacobian.T + noise, sides)
        if failed:
            return math.nan
        gain = solved[:, :-1].T
        correction = gain @ innovation
        # Joseph's (I − KH)·P·(I − KH)ᵀ + K·R·Kᵀ, with no product of two square matrices.
        narrowed = prior - gain @ sides[:, :-1]
        posterior = narrowed + (gain @ noise - narrowed @ jacobian.T) @ gain.T
        self.state += correction
        self.covariance = (posterior + posterior.T) / 2
        self.motion.adapt(correction[6:12], prior.diagonal()[6:12], posterior.diagonal()[6:12])
        return float(innovation @ solved[:, -1])

    def add(self, points: Array, covariances: Array) -> None:
        """Add scatterers that were seen at world `points`, correlated with the pose as they are."""
        (rotation, axes), size = self.attitude(), len(self.state)
        arms = points - self.state[POSITION]
        jacobian = np.zeros((len(points), 3, size))
        jacobian[:, :, POSITION] = -rotation.T
        jacobian[:, :, ANGLES] = rotation.T @ skews(arms) @ axes
        self._transform(np.vstack([np.eye(size), *jacobian]))
        self.state = np.append(self.state, arms @ rotation)
        for start, own in zip(range(size, len(self.state), 3), covariances, strict=True):
            self.covariance[start : start + 3, start : start + 3] += rotation.T @ own @ rotation

    def keep(self, wanted: Array) -> None:
        """Forget the scatterers whose flag is false."""
        rows = np.concatenate([np.ones(SIZE, bool), np.repeat(wanted, 3)])
        self.state, self.covariance = self.state[rows], self.covariance[rows][:, rows]

    def origin_shift(self) -> Array:
        """How the state changes (n, 3) when the boat's origin moves along the boat's own axes."""
        (rotation, axes), change = self.attitude(), np.zeros((len(self.state), 3))
        change[POSITION], change[DRIFT] = rotation, -rotation
        change[VELOCITY] = skew(axes @ self.state[RATES]) @ rotation
        change[REST.start] = rotation[2]
        change[SIZE:] = np.tile(-np.eye(3), (len(self.layout), 1))
        return change

    def centre_on(self, members: Array) -> None:
        """Put the boat's origin at the centroid of the flagged scatterers."""
        centroid = np.zeros((3, len(self.state)))
        centroid[:, SIZE:] = np.kron(members / members.sum(), np.eye(3))
        change = np.eye(len(self.state)) + self.origin_shift() @ centroid
        # The lever to the new origin turns with the hull, so the hull's doubt reaches it.
        rotation, axes = self.attitude()
        lever = -skew(rotation @ centroid @ self.state) @ axes
        self.state = change @ self.state
        change[POSITION, ANGLES] += lever
        change[VELOCITY, RATES] += lever
        self._transform(change)

    def turn_bow(self, angle: float, doubt: float = 0.0) -> None:
        """Call another direction the bow, `angle` to port, with the deviation `doubt`."""
        turn, change = from_euler(0.0, 0.0, angle), np.eye(len(self.state))
        roll, pitch, yaw = to_euler(self.attitude()[0] @ turn)
        for first in (ANGLES.start, RATES.start, REST.start + 1):
            change[first : first + 2, first : first + 2] = turn.T[:2, :2]
        change[SIZE:, SIZE:] = np.kron(np.eye(len(self.layout)), turn.T)
        self.state = change @ self.state
        self.state[ANGLES] = roll, pitch, yaw
        self._transform(change)
        unsure = np.zeros(len(self.state))
        unsure[YAW], unsure[SIZE:] = 1.0, np.cross(self.layout, (0, 0, 1)).ravel()
        self.covariance += doubt**2 * np.outer(unsure, unsure)

    def receiver(self, offset: Array) -> Estimate:
        rotation, axes = self.attitude()
        arm, hull = rotation @ offset, self.state[POSITION].copy()
        jacobian = _RECEIVER_JACOBIAN.copy()
        jacobian[:3, ANGLES] = jacobian[3:, RATES] = lever = -skew(arm) @ axes
        velocity = self.state[VELOCITY] + lever @ self.state[RATES]
        covariance = jacobian @ self.covariance[:12, :12] @ jacobian.T
        return Estimate(hull + arm, velocity, covariance, hull, rotation)

    def _transform(self, jacobian: Array) -> None:
        self.covariance = jacobian @ self.covariance @ jacobian.T


_RECEIVER_JACOBIAN = np.eye(12)[[0, 1, 2, 6, 7, 8]]
