"""The posterior Cramér–Rao bound on the receiver's position, in the array's frame."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dgesv

from seaair_tracker.evaluation.runs.information import RadarInformation, stacked
from seaair_tracker.models.geometry import euler_axes, skews, to_euler
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, EchoFrame
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.motion import REST, SIZE, MotionModel

LONGEST_GAP = 10.0  # s between epochs, beyond which it starts afresh
_UNKNOWN = REST.stop  # states; the bound takes the rest as known
_FIRST_VARIANCE = np.append(np.repeat([100.0, 1, 25, 1, 1], 3), np.zeros(SIZE - _UNKNOWN))
_IDENTITY = np.eye(_UNKNOWN)


class PositionBound:
    """Tichavský's recursion P ← ((F·P·Fᵀ + Q)⁻¹ + J)⁻¹, with the layout and pairing known.

    It is linearised on the true path, so the information J is found for many epochs at once.
    It takes the detections that each frame really had, the telemetry's stated errors and the
    `rigid` scheme's starting process noise. A boat that moves more smoothly can beat it.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings, self._radar = settings, RadarInformation(settings)
        motion = MotionModel(settings.tracker.rigid, settings.sea.peak_period)
        self._hull = HullFilter(motion, -math.inf, np.zeros(SIZE), np.diag(_FIRST_VARIANCE))
        self._first = self._reports = 0.0
        told = settings.boat.telemetry
        deviations = [
            *np.radians(told.attitude_deviation_deg),
            *[told.velocity_deviation] * 3,
            *np.radians([told.turn_rate_deviation_deg] * 3),
        ]
        # Attitude and rates, as if never late. A drifting GNSS position adds next to nothing.
        self._report = np.diag(np.pad(1 / (np.square(deviations) + 1e-10), 3))

    def after(self, epochs: Sequence[tuple[EchoFrame | None, Frame, Frame]]) -> list[float]:
        """The least rms error, in metres, after each epoch's echo, true boat and true array."""
        echoes, boat_frames, array_frames = zip(*epochs, strict=True)
        boats, angles = stacked(boat_frames), [to_euler(boat.rotation) for boat in boat_frames]
        axes = np.array([euler_axes(pitch, yaw) for _, pitch, yaw in angles])
        rates = np.linalg.solve(axes, boats.angular_velocity[..., None])[..., 0]
        states = np.hstack([boats.position, angles, boats.velocity, rates])
        information = np.zeros((len(epochs), _UNKNOWN, _UNKNOWN))
        information[:, :12, :12] = self._radar.of(echoes, boats, stacked(array_frames), axes)
        steps = zip(boat_frames, states, information, strict=True)
        poses = np.array([self._step(boat.stamp, *rest)[:6, :6] for boat, *rest in steps])
        swinging = skews(-boats.rotation @ self._settings.boat.receiver_offset) @ axes
        jacobian = np.concatenate([np.broadcast_to(np.eye(3), swinging.shape), swinging], axis=2)
        return np.sqrt((jacobian @ poses * jacobian).sum(axis=(1, 2))).tolist()

    def _step(self, stamp: float, state: Array, information: Array) -> Array:
        hull = self._hull
        if not 0 <= stamp - hull.stamp < LONGEST_GAP:
            hull.stamp, hull.covariance = stamp, np.diag(_FIRST_VARIANCE)
            self._first, self._reports = stamp, 0.0
        hull.predict(stamp)
        hull.state[:12] = state
        information += self._new_reports(stamp - self._first) * self._report
        prior = hull.covariance[:_UNKNOWN, :_UNKNOWN]
        posterior = dgesv(_IDENTITY + prior @ information, prior)[2]
        prior[:] = (posterior + posterior.T) / 2
        return posterior

    def _new_reports(self, elapsed: float) -> float:
        told = self._settings.boat.telemetry
        reports, self._reports = int(elapsed * told.rate) - self._reports, int(elapsed * told.rate)
        return reports * (self._settings.tracker.use_telemetry and not 0 < told.stop_time < elapsed)
