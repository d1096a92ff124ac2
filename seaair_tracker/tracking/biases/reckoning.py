"""Compares the boat's dead-reckoned position with its reported one, while no radar tracks it.

    Σ v·Δt − position = d − g

g is the error of the GNSS position, and d is the error of the sum. A velocity from GNSS Doppler
drifts far less than the position does. So the sum shows how g changes, and after a minute or two it
shows the mean of g. A boat stays on the sea, so the sum keeps its first height.
"""

import numpy as np
from scipy.special import chdtri

from seaair_tracker.records import Array, Pose
from seaair_tracker.tracking.biases import states as s
from seaair_tracker.tracking.biases.alignment import JITTER_SHARE, LEAST_NOISE
from seaair_tracker.tracking.inputs.vehicle import SMOOTHED_SPEED

# Residuals are INTERVAL s apart. The sum starts again after a gap of LONGEST_GAP s between poses.
INTERVAL, LONGEST_GAP = 0.95, 1.2
JERK = 1.0  # m/s³. The trapezium rule misses this part of the motion in waves.
HEAVE = np.array([0.0, 0.0, 0.7])  # m, as a deviation
GATE = chdtri(3, 1e-3)
# Each time that the sum proves wrong, its assumed drift is multiplied by DISTRUST. After each
# residual, that factor is raised to the power DISTRUST_MEMORY, so it returns to 1.
DISTRUST, DISTRUST_MEMORY = 10.0, 0.99
_LEVEL = np.array([1.0, 1.0, 0.0])
_OF_POSITION = np.eye(s.SIZE)[s.GNSS] + np.eye(s.SIZE)[s.SHIFT]
_ROWS = np.eye(s.SIZE)[s.RECKONING] - _OF_POSITION


class Reckoning:
    def __init__(self, dynamics: s.Dynamics) -> None:
        self._dynamics, self._belief, self._distrust = dynamics, dynamics.belief, 1.0
        self._last: Pose | None = None
        self._sum: Array | None = None
        self._drift, self._fused_at = 0.0, 0.0

    def stop(self) -> None:
        self._last = self._sum = None

    def update(self, pose: Pose, now: float) -> None:
        last, self._last = self._last, pose
        if not last or last is pose or pose.velocity is None or last.velocity is None:
            return
        if pose.variance[6] > SMOOTHED_SPEED**2:  # The velocity may come from these positions.
            self.stop()
            return
        step, belief = pose.stamp - last.stamp, self._belief
        if self._sum is None or not 0 <= step < LONGEST_GAP:
            self._sum, self._drift, self._fused_at = pose.position, 0.0, pose.stamp
            self._dynamics.predict(now)
            belief.assign(s.RECKONING, _OF_POSITION, 0.0)
            belief.add(s.RECKONING, 0.0, np.diag(HEAVE**2))
            return
        self._sum = self._sum + (pose.velocity + last.velocity) * _LEVEL * (step / 2)
        self._drift += pose.variance[6] * step**2 + (JERK * step**3 / 12) ** 2
        if pose.stamp < self._fused_at + INTERVAL:
            return
        self._dynamics.predict(now)
        belief.add(s.RECKONING, 0.0, np.diag(self._drift * self._distrust * _LEVEL))
        self._drift, self._fused_at = 0.0, pose.stamp
        self._distrust **= DISTRUST_MEMORY
        noise = JITTER_SHARE * pose.variance[:3] + LEAST_NOISE**2 + HEAVE**2
        residual = _ROWS, self._sum - pose.position, np.diag(noise)
        if np.square(belief.innovation(*residual)[0]).sum() > GATE:
            self.stop()
            return
        belief.update(*residual)
        mean, covariance = belief.mean, belief.covariance
        explained = self._dynamics.variances[s.GNSS] - covariance.diagonal()[s.GNSS]
        # With a wrong velocity, the estimate of g grows larger than its fall in variance allows.
        if mean[s.GNSS] ** 2 / (np.abs(explained) + noise) @ _LEVEL > GATE:
            self._distrust *= DISTRUST
            self._dynamics.forget(slice(s.GNSS.start, s.GNSS.stop - 1))
            self.stop()
