"""An extended Kalman filter over the hull's motion and its scatterers' places."""

import math
from functools import lru_cache

import numpy as np

from seaair_tracker.models import kalman
from seaair_tracker.models.geometry import (
    euler_axes,
    from_euler,
    from_rotation_vector,
    skews,
    to_euler,
)
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array
from seaair_tracker.tracking.schemes.rigid.motion import (
    ANGLES,
    BIAS,
    OFFSET,
    POSITION,
    RATES,
    REST,
    SIZE,
    YAW,
    MotionModel,
)

LONGEST_STEP = 0.25  # s; the motion's series is good up to here


@lru_cache(maxsize=1)  # one state's attitude is asked for many times
def _attitude(roll: float, pitch: float, yaw: float) -> tuple[Array, Array]:
    return from_euler(roll, pitch, yaw), euler_axes(pitch, yaw)


class HullFilter:
    """The state at `stamp`, as `motion` lays it out, and its covariance."""

    def __init__(self, motion: MotionModel, stamp: float, state: Array, covariance: Array) -> None:
        self.motion, self.stamp, self.state, self.covariance = motion, stamp, state, covariance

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

    def corrected(self, sensor: Frame) -> Frame:
        """The sensor's frame with the estimated attitude bias taken out."""
        rotation = from_rotation_vector(-self.state[BIAS]) @ sensor.rotation
        motion = sensor.velocity, sensor.angular_velocity
        return Frame(sensor.stamp, sensor.position, rotation, *motion, sensor.variance)

    def copy(self) -> "HullFilter":
        return HullFilter(self.motion, self.stamp, self.state.copy(), self.covariance.copy())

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
        self.stamp = stamp

    def update(self, innovation: Array, jacobian: Array, noise: Array) -> float:
        """A Kalman update, to which the process noise then adapts. Returns the NIS."""
        prior = self.covariance
        correction, self.covariance, nis = kalman.update(prior, innovation, jacobian, noise)
        if math.isfinite(nis):
            self.state += correction
            self.motion.adapt(
                correction[6:12], prior.diagonal()[6:12], self.covariance.diagonal()[6:12]
            )
        return nis

    def add(self, points: Array, covariances: Array, sensor: Array) -> None:
        """Add scatterers s = Rᵀ·(z − p) from world points z, seen from the position `sensor`."""
        (rotation, axes), size = self.attitude(), len(self.state)
        arms = points - self.state[POSITION]
        jacobian = np.zeros((len(points), 3, size))
        jacobian[:, :, POSITION] = -rotation.T
        jacobian[:, :, ANGLES] = rotation.T @ skews(arms) @ axes
        jacobian[:, :, BIAS] = rotation.T @ skews(points - sensor)
        self._transform(np.vstack([np.eye(size), *jacobian]))
        self.state = np.append(self.state, arms @ rotation)
        for start, own in zip(range(size, len(self.state), 3), covariances, strict=True):
            self.covariance[start : start + 3, start : start + 3] += rotation.T @ own @ rotation

    def loosen_layout(self, own: float, shared: float) -> None:
        """Let each scatterer move by the variance `own`, and all together by `shared`."""
        axes = np.arange(len(self.state) - SIZE) % 3
        self.covariance[SIZE:, SIZE:] += shared * (axes[:, None] == axes) + own * np.eye(len(axes))

    def keep(self, wanted: Array) -> None:
        """Forget the scatterers whose flag is false."""
        rows = np.concatenate([np.ones(SIZE, bool), np.repeat(wanted, 3)])
        self.state, self.covariance = self.state[rows], self.covariance[rows][:, rows]

    def turn_bow(self, angle: float, doubt: float = 0.0) -> None:
        """Call another direction the bow, `angle` to port, with the deviation `doubt`."""
        turn, change = from_euler(0.0, 0.0, angle), np.eye(len(self.state))
        roll, pitch, yaw = to_euler(self.rotation @ turn)
        for first in (ANGLES.start, RATES.start, REST.start + 1, OFFSET.start):
            change[first : first + 2, first : first + 2] = turn.T[:2, :2]
        change[SIZE:, SIZE:] = np.kron(np.eye(len(self.layout)), turn.T)
        self.state = change @ self.state
        self.state[ANGLES] = roll, pitch, yaw
        self._transform(change)
        unsure = np.zeros(len(self.state))
        unsure[YAW], unsure[SIZE:] = 1.0, np.cross(self.layout, (0, 0, 1)).ravel()
        self.covariance += doubt**2 * np.outer(unsure, unsure)

    def _transform(self, jacobian: Array) -> None:
        self.covariance = jacobian @ self.covariance @ jacobian.T
