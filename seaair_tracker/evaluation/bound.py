"""The posterior Cramér–Rao bound on the receiver's position, in the array's frame."""

import numpy as np

from seaair_tracker.models.geometry import euler_axes, length, to_euler
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import EchoFrame
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.rigid import echoes as radar
from seaair_tracker.tracking.rigid.belief import Belief
from seaair_tracker.tracking.rigid.motion import SIZE, Motion

OWN_DETECTION = 25.0  # χ² within which a detection is taken to be a scatterer's


class PositionBound:
    """Tichavský's recursion, linearised on the true path, with the layout and pairing known.

    It takes the detections that each frame really had, the telemetry's stated errors and the
    `rigid` scheme's starting process noise. A boat that moves more smoothly can beat it.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings, self._layout = settings, np.array(settings.boat.scatterers)
        tuning = settings.updated({"tracker.rigid.adaptation": 1}).tracker.rigid
        self._motion = Motion(tuning, settings.sea.peak_period)
        self._belief: Belief | None = None
        self._first = self._reports = 0.0

    def step(self, echo: EchoFrame | None, stamp: float, boat: Frame, array: Frame) -> float:
        """The least rms error, in metres, after this epoch."""
        belief = self._belief
        if belief is None or not 0 <= stamp - belief.stamp < 10:
            variance = np.append(np.repeat([100, 1, 25, 1, 1, 0, 0], 3), 0 * self._layout)
            state = np.append(np.zeros(SIZE), self._layout)
            belief = self._belief = Belief(self._motion, stamp, state, np.diag(variance))
            belief.layout_noise, self._first, self._reports = 0.0, stamp, 0.0
        belief.predict(stamp)
        angles = to_euler(boat.rotation)
        rates = np.linalg.pinv(euler_axes(*angles[1:])) @ boat.angular_velocity
        belief.state[:12] = *boat.position, *angles, *boat.velocity, *rates
        self._hear(belief, stamp - self._first)
        if echo and len(echo.position) and length(boat.position - array.position) > 0:
            self._sense(belief, radar.Echoes.of(echo, array), array)
        receiver = belief.receiver(np.array(self._settings.boat.receiver_offset))
        return float(np.trace(receiver.covariance[:3, :3])) ** 0.5

    def _hear(self, belief: Belief, elapsed: float) -> None:
        """Attitude and rates, as if never late. A drifting GNSS position adds next to nothing."""
        told = self._settings.boat.telemetry
        reports, self._reports = int(elapsed * told.rate) - self._reports, int(elapsed * told.rate)
        if reports and self._settings.tracker.use_telemetry and not 0 < told.stop_time < elapsed:
            deviations = [
                *np.radians(told.attitude_deviation_deg),
                *[told.velocity_deviation] * 3,
                *np.radians([told.turn_rate_deviation_deg] * 3),
            ]
            noise = np.diag(np.square(deviations) / reports + 1e-10)
            belief.update(np.zeros(9), np.eye(9, len(belief.state), k=3), noise)

    def _sense(self, belief: Belief, echoes: radar.Echoes, array: Frame) -> None:
        boat, is_ideal = self._settings.boat, self._settings.radar.ideal
        expected = radar.Expected.of(
            belief, array, np.array(boat.receiver_offset) if is_ideal else None
        )
        exact = np.zeros((len(expected.values), 4, 4))
        odds = radar.likelihoods(echoes, expected.values, exact, OWN_DETECTION)
        pairs = radar.assign(odds * 1e12)
        if len(pairs[0]):
            truth = belief.state.copy()
            radar.fuse(belief, echoes, expected, pairs, array)
            belief.state = truth
