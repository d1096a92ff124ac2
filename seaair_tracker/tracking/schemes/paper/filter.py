"""Algorithm 1: the extended Kalman filter on (θ, φ, d, v_x, v_y, v_z)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seaair_tracker.models import kalman
from seaair_tracker.models.geometry import from_spherical, to_spherical, wrap
from seaair_tracker.records import Array
from seaair_tracker.tracking.schemes.paper.measurement import IDENTITY, Measurement
from seaair_tracker.tracking.schemes.paper.motion import (
    Acceleration,
    cartesian_jacobian,
    evolve,
    spherical_jacobian,
)

# Beyond these limits, in m and m/s, the filter has diverged.
LEAST_RANGE, GREATEST_RANGE, GREATEST_SPEED = 0.1, 1e5, 100.0


@dataclass
class Belief:
    """x̂ and U at `stamp`, in the level frame whose origin is the world point `origin`."""

    stamp: float
    origin: Array
    state: Array
    covariance: Array

    @classmethod
    def at(
        cls, stamp: float, origin: Array, position: Array, velocity: Array, variances: Array
    ) -> "Belief":
        """Build the belief from a world position and velocity, and their six variances."""
        jacobian = IDENTITY.copy()
        jacobian[:3, :3] = spherical_jacobian(position - origin)
        state = np.concatenate([to_spherical(position - origin), velocity])
        return cls(stamp, origin, state, jacobian * variances @ jacobian.T)

    @cached_property
    def position(self) -> Array:
        return self.origin + from_spherical(*self.state[:3].tolist())

    def cartesian_covariance(self) -> Array:
        """Return the covariance (6, 6) of the position and velocity in the world."""
        jacobian = IDENTITY.copy()
        jacobian[:3, :3] = cartesian_jacobian(*self.state[:3].tolist())
        return jacobian @ self.covariance @ jacobian.T

    @property
    def diverged(self) -> bool:
        _, _, distance, *velocity = self.state.tolist()
        sane = LEAST_RANGE < distance < GREATEST_RANGE and math.hypot(*velocity) < GREATEST_SPEED
        return not (sane and 0 < self.covariance.trace() < GREATEST_RANGE**2)


def predict(
    belief: Belief, acceleration: Acceleration, noise: Array, stamp: float, origin: Array
) -> Belief:
    """Steps 1 to 3. `noise` is Q_w (6, 6), and `origin` is where the UAV is at `stamp`."""
    uav_step = (origin - belief.origin).tolist()
    state, jacobian = evolve(belief.state, acceleration, stamp - belief.stamp, uav_step)
    return Belief(stamp, origin, state, jacobian @ belief.covariance @ jacobian.T + noise)


def update(belief: Belief, measurement: Measurement) -> tuple[Belief, float]:
    """Steps 5 to 7, with the azimuth wrapped and in Joseph's form. Also returns the NIS."""
    values, variances, model = measurement
    innovation = values - model @ belief.state
    innovation[0] = wrap(innovation[0])
    correction, covariance, nis = kalman.update(
        belief.covariance, innovation, model, np.diag(variances)
    )
    state = belief.state + correction
    if state[1] < 0:  # The estimate has passed through nadir, so describe it from the other side.
        state[:2] = state[0] + math.pi, -state[1]
        covariance[1] *= -1
        covariance[:, 1] *= -1
    state[0] = wrap(state[0])
    return Belief(belief.stamp, belief.origin, state, covariance), nis
