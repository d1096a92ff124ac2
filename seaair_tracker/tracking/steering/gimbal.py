"""The gimbal law: turn slowly towards the boat, and leave the rest to the array."""

import math

from seaair_tracker.models.geometry import to_euler, to_spherical, wrap
from seaair_tracker.models.gimbal import clamp, from_pan_tilt, pan_error, to_pan_roll_tilt
from seaair_tracker.models.poses import Platform
from seaair_tracker.records import Array, Attitude
from seaair_tracker.settings import Settings


class GimbalLaw:
    """Commands a level pan and tilt in the world frame.

    Each axis is a critically damped follower with a rate limit. Its rate never jumps, so the
    array's attitude can be extrapolated from the gimbal's reports across a whole epoch.
    """

    def __init__(self, settings: Settings) -> None:
        gimbal = settings.gimbal
        self._pan_limit = math.radians(gimbal.pan_limit_deg)
        self._tilt_limit = math.radians(gimbal.tilt_limit_deg)
        self._rate_limit = math.radians(gimbal.rate_limit_deg)
        self._keyhole = math.radians(gimbal.keyhole_deg)
        self._time_constant = max(gimbal.time_constant, 4 * settings.epoch_duration)
        self._stale_after = gimbal.stale_after + settings.epoch_duration
        self._stamp = -math.inf
        self._pan = self._tilt = self._pan_rate = self._tilt_rate = 0.0

    def command(self, stamp: float, platform: Platform, target: Array | None) -> Attitude | None:
        """The attitude to ask for, given the boat's world position.

        With no target the array returns to straight down, from where a search sees all the sea.
        With no fresh report from the gimbal there is no command, and so its driver holds it.
        """
        if not platform.body or stamp - platform.gimbal_stamp > self._stale_after:
            return None
        array = platform.array(stamp)
        step, self._stamp = stamp - self._stamp, stamp
        if not 0 <= step <= self._stale_after:  # start from wherever the gimbal is
            self._pan, _, self._tilt = to_pan_roll_tilt(array.rotation)
            step = self._pan_rate = self._tilt_rate = 0.0

        heading = to_euler(platform.body.at(stamp).rotation)[2]
        turn = tilt = 0.0
        if target is not None:
            azimuth, from_nadir, _ = to_spherical(target - array.position).tolist()
            if from_nadir > self._keyhole:
                turn = pan_error(self._pan - heading, azimuth - heading, self._pan_limit)
            # The best tilt at the present pan: never further from the boat than straight down is.
            ahead = math.sin(from_nadir) * math.cos(azimuth - self._pan)
            tilt = self._allowed_tilt(math.atan2(ahead, math.cos(from_nadir)))

        self._pan_rate = self._eased(self._pan_rate, turn, step)
        self._tilt_rate = self._eased(self._tilt_rate, tilt - self._tilt, step)
        pan = wrap(self._pan + self._pan_rate * step - heading)
        self._pan = heading + clamp(pan, self._pan_limit)
        self._tilt = self._allowed_tilt(self._tilt + self._tilt_rate * step)
        return Attitude(stamp, from_pan_tilt(self._pan, self._tilt), "world")

    def _eased(self, rate: float, error: float, step: float) -> float:
        wanted = clamp(error / self._time_constant, self._rate_limit)
        return wanted + (rate - wanted) * math.exp(-4 * step / self._time_constant)

    def _allowed_tilt(self, tilt: float) -> float:
        return min(max(tilt, 0.0), self._tilt_limit)
