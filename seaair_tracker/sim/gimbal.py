"""The simulated UAV's gimbal."""

import math

import numpy as np

from seaair_tracker.models.geometry import to_euler, wrap
from seaair_tracker.models.gimbal import (
    clamp,
    from_pan_tilt,
    in_world,
    pan_error,
    to_pan_roll_tilt,
)
from seaair_tracker.records import Attitude, Pose
from seaair_tracker.settings import Settings


class SimulatedGimbal:
    """Stays level however the UAV tilts, and follows commands with a lag, within its limits.

    It reports as exact joint encoders would, in the UAV's frame, so the UAV's attitude error
    reaches the tracker just as it does with no gimbal. Vibration and backlash are not modelled.
    """

    def __init__(self, settings: Settings) -> None:
        gimbal = settings.gimbal
        self._pan_limit = math.radians(gimbal.pan_limit_deg)
        self._tilt_limit = math.radians(gimbal.tilt_limit_deg)
        self._rate_limit = math.radians(gimbal.rate_limit_deg)
        self._lag = gimbal.lag
        self._wanted = Attitude(0.0, np.eye(3), "heading")
        self._stamp: float | None = None
        self._pan = self._tilt = 0.0

    def command(self, attitude: Attitude) -> None:
        if np.isfinite(attitude.rotation).all():
            self._wanted = attitude

    def step(self, body: Pose) -> Attitude:
        """Move on to `body.stamp`, given the UAV's true pose then."""
        rotation = np.eye(3) if body.rotation is None else body.rotation
        heading = to_euler(rotation)[2]
        if self._stamp is None:
            self._stamp, self._pan = body.stamp, heading
        step, self._stamp = max(body.stamp - self._stamp, 0.0), body.stamp

        pan, _, tilt = to_pan_roll_tilt(in_world(self._wanted, rotation))
        turn = pan_error(self._pan - heading, pan - heading, self._pan_limit)
        rise = min(max(tilt, 0.0), self._tilt_limit) - self._tilt
        share, most = -math.expm1(-step / self._lag), self._rate_limit * step
        pan = wrap(self._pan + clamp(turn * share, most) - heading)
        self._pan = heading + clamp(pan, self._pan_limit)
        self._tilt += clamp(rise * share, most)
        return Attitude(body.stamp, rotation.T @ from_pan_tilt(self._pan, self._tilt), "body")
