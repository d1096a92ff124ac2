"""The boat's dead-reckoned position against its reported one, while no radar has the boat.

    Σ v·Δt − position = d − g

g is the GNSS's error, and d that of the sum. A velocity from Doppler drifts far less than a fix
does, so the sum shows how g wanders, and over a minute or two what its mean is. A boat stays on the
sea, so the sum keeps its height, whatever that is.
"""

import numpy as np
from scipy.special import chdtri

from seaair_tracker.records import Array, Pose
from seaair_tracker.tracking.biases import states as s
from seaair_tracker.tracking.biases.alignment import JITTER_SHARE, LEAST_NOISE
from seaair_tracker.tracking.inputs.vehicle import SMOOTHED_SPEED

INTERVAL, LONGEST_GAP = 0.95, 1.2  # s: between residuals, and between poses that are summed
JERK = 1.0  # m/s³ in waves, which the trapezium rule misses
HEAVE = np.array([0.0, 0.0, 0.7])  # m, as a deviation
GATE = chdtri(3, 1e-3)
# The drift is taken for so much larger each time that the sum runs off. This much of that remains
# after each residual.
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
        if pose.variance[6] > SMOOTHED_SPEED**2:  # it may come from these same positions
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
        # A wrong velocity makes the estimate of g outgrow the variance that has been explained.
        if mean[s.GNSS] ** 2 / (np.abs(explained) + noise) @ _LEVEL > GATE:
            self._distrust *= DISTRUST
            self._dynamics.forget(slice(s.GNSS.start, s.GNSS.stop - 1))
            self.stop()
