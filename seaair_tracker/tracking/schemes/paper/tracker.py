"""Adds what the paper omits: starting from the cue, gating, coasting and losing a track.

The paper's scheme and its baselines share this code.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.special import chdtri

from seaair_tracker.models.geometry import from_euler, length, to_euler, unit
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import INSTANT, Array, Beam, EchoFrame, Pose, Status
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.estimate import Estimate, Update
from seaair_tracker.tracking.schemes.paper.filter import Belief, predict, update
from seaair_tracker.tracking.schemes.paper.measurement import Detections, Measurement
from seaair_tracker.tracking.schemes.paper.motion import Acceleration
from seaair_tracker.tracking.situation import Situation

LONGEST_INTERVAL = 0.25  # s. The velocity takes Euler steps, which are unstable when long.
UNKNOWN_SPEED = 5.0  # m/s, as a deviation
# The UAV's own attitude error (rad) moves the cue as the array sees it.
CUE_ANGLE = 0.035
BROAD_ELEMENTS = 2


class Tracker(ABC):
    """Runs the filter as a `Scheme`. A subclass supplies its motion, measurement and wide beam."""

    def __init__(self, settings: Settings, situation: Situation, deviations: list[float]) -> None:
        """`deviations` holds the six deviations of the process noise Q_w, for one epoch."""
        self.settings, self.situation = settings, situation
        self.status: Status = "searching"
        self.receiver_offset = np.array(settings.boat.receiver_offset)
        self._noise_rate = np.diag(np.square(deviations)) / settings.epoch_duration
        self._gate = float(chdtri(3, 1 - settings.tracker.gate_probability))
        self._hull_spread = np.eye(3) * settings.boat.length**2 / self._gate
        self._belief: Belief | None = None
        self._planned: Belief | None = None
        self._fixed_at = -math.inf
        self._rho = 1.0

    @abstractmethod
    def acceleration(self, belief: Belief) -> Acceleration: ...

    @abstractmethod
    def measure(self, seen: Detections, belief: Belief) -> Measurement:
        """y and Q_z from at least one detection."""

    @abstractmethod
    def plan(self, belief: Belief, array: Frame) -> tuple[Beam, float]:
        """The wide beam and ρ for a prediction."""

    def wide(self, start: float) -> tuple[Beam, float]:
        # ρ follows from the prediction, so predict to where the last ρ would end the dwell.
        stamp = start + self._rho * self.settings.epoch_duration
        array = self.situation.platform.array(stamp)
        self._planned = self._prior(stamp, array.position)
        if self._planned is None:
            size = self.settings.array
            nx, ny = min(size.nx, BROAD_ELEMENTS), min(size.ny, BROAD_ELEMENTS)
            beam, self._rho = Beam(nx, ny, np.array([0.0, 0.0, -1.0])), 1.0
        else:
            beam, self._rho = self.plan(self._planned, array)
        return beam, self._rho

    def update_telemetry(self, stamp: float) -> None:  # noqa: B027
        """Telemetry is read when it is needed."""

    def update_radar(self, frame: EchoFrame, sensor: Frame) -> Update:
        self._advance(frame.stamp, sensor.position)
        if not len(frame.position):
            return Update()
        seen = Detections.levelled(frame, sensor)
        prior = self._belief or self._from_strongest(seen, sensor)
        seen = seen.only(self._in_gate(seen, prior))
        if prior.diverged or not len(seen.position):
            return Update()
        measurement = self.measure(seen, prior)
        posterior, nis = update(prior, measurement)
        if posterior.diverged:
            return Update()
        self._belief = posterior
        if self._is_the_boat(posterior, len(seen.position)):
            self.status, self._fixed_at = "tracking", frame.stamp
        return Update(len(seen.position), nis, len(measurement.values))

    def coast(self, stamp: float) -> None:
        self._advance(stamp, self.situation.platform.array(stamp).position)

    def estimate(self, stamp: float) -> Estimate | None:
        belief = self._belief
        if belief is not None and abs(stamp - belief.stamp) > INSTANT:
            belief = self._predicted(belief, stamp, belief.origin)
        if belief is None:
            return None
        rotation = self.hull_rotation(belief)
        hull = belief.position - rotation @ self.receiver_offset
        covariance = belief.cartesian_covariance()
        return Estimate(belief.position, belief.state[3:], covariance, hull, rotation)

    def narrow(self, start: float, end: float) -> Beam | None:
        """Return a beam of the full array, aimed where the receiver was when it was sensed."""
        if self._belief is None:
            return None
        local = self.situation.platform.array((start + end) / 2).to_local(self._belief.position)
        return Beam(self.settings.array.nx, self.settings.array.ny, unit(local))

    def heading(self, belief: Belief) -> tuple[float, float]:
        """Return ψ and r from the telemetry. With none, return the estimated course and 0."""
        telemetry = self._fresh_telemetry(belief.stamp)
        if telemetry is None or telemetry.rotation is None:
            return math.atan2(belief.state[4], belief.state[3]), 0.0
        rate = 0.0 if telemetry.angular_velocity is None else telemetry.angular_velocity[2].item()
        return to_euler(telemetry.rotation)[2] + rate * (belief.stamp - telemetry.stamp), rate

    def hull_rotation(self, belief: Belief) -> Array:
        """R(ψ)."""
        return from_euler(0.0, 0.0, self.heading(belief)[0])

    def is_fresh(self, reported: float, stamp: float) -> bool:
        return stamp - reported <= self.settings.tracker.lost_after + INSTANT

    def _fresh_telemetry(self, stamp: float) -> Pose | None:
        telemetry = self.situation.telemetry
        return (
            telemetry if telemetry is not None and self.is_fresh(telemetry.stamp, stamp) else None
        )

    def _advance(self, stamp: float, origin: Array) -> None:
        planned, self._planned = self._planned, None
        reusable = planned is not None and abs(stamp - planned.stamp) <= INSTANT
        self._belief = planned if reusable else self._prior(stamp, origin)
        if self.status != "searching":
            held = self._belief is not None and self.is_fresh(self._fixed_at, stamp)
            self.status = "coasting" if held else "lost"

    def _prior(self, stamp: float, origin: Array) -> Belief | None:
        """Return the prediction if there is a track, or else the cue, which is the paper's x̂₀."""
        if self._belief is not None and self.is_fresh(self._fixed_at, stamp):
            return self._predicted(self._belief, stamp, origin) or self._cue(stamp, origin)
        return self._cue(stamp, origin)

    def _predicted(self, belief: Belief, stamp: float, origin: Array) -> Belief | None:
        """Return the prediction, or None if it diverges. A step back in time adds no noise."""
        if not self.is_fresh(0.0, abs(stamp - belief.stamp)):
            return None
        for remaining in range(
            math.ceil(abs(stamp - belief.stamp) / LONGEST_INTERVAL - INSTANT) or 1, 0, -1
        ):
            interval = (stamp - belief.stamp) / remaining
            noise = self._noise_rate * max(interval, 0.0)
            belief = predict(
                belief, self.acceleration(belief), noise, belief.stamp + interval, origin
            )
            if belief.diverged:
                return None
        return belief

    def _cue(self, stamp: float, origin: Array) -> Belief | None:
        telemetry = self._fresh_telemetry(stamp)
        if telemetry is None:
            return None
        variances = np.concatenate([telemetry.variance[:3], telemetry.variance[6:9]]) + 1e-6
        velocity = telemetry.velocity
        if velocity is None:
            velocity, variances[3:] = np.zeros(3), UNKNOWN_SPEED**2
        position = telemetry.position + velocity * (stamp - telemetry.stamp)
        variances[:3] += (CUE_ANGLE * length(position - origin)) ** 2
        lever = self.hull_rotation(self.start(stamp, origin, position, velocity, variances))
        cue = self.start(
            stamp, origin, position + lever @ self.receiver_offset, velocity, variances
        )
        return None if cue.diverged else cue

    def start(
        self, stamp: float, origin: Array, position: Array, velocity: Array, variances: Array
    ) -> Belief:
        """Return the first belief, x̂₀ and U₀."""
        return Belief.at(stamp, origin, position, velocity, variances)

    def _from_strongest(self, seen: Detections, sensor: Frame) -> Belief:
        position = seen.position[np.nan_to_num(seen.scnr).argmax()]
        variances = np.repeat([self.settings.boat.length**2, UNKNOWN_SPEED**2], 3)
        return self.start(sensor.stamp, sensor.position, position, np.zeros(3), variances)

    def _in_gate(self, seen: Detections, belief: Belief) -> Array:
        """Flag the detections within a hull's length of the predicted centre, plus their errors."""
        centre = belief.position - self.hull_rotation(belief) @ self.receiver_offset
        spread = self._hull_spread + belief.cartesian_covariance()[:3, :3]
        miss = (seen.position - centre)[:, :, None]
        return (miss * np.linalg.solve(seen.covariance + spread, miss)).sum((1, 2)) < self._gate

    def _is_the_boat(self, belief: Belief, detections: int) -> bool:
        """Whether this update confirms the track.

        False alarms could keep a wrong track alive, so a frame with few echoes counts only near the
        reported position.
        """
        if 2 * detections > self.settings.tracker.paper.scatterer_count:
            return True
        telemetry = self._fresh_telemetry(belief.stamp)
        if telemetry is None:
            return True
        variance = telemetry.variance[:3].max() + (CUE_ANGLE * belief.state[2]) ** 2
        reach = self.settings.boat.length / 2 + math.sqrt(self._gate * variance)
        return length(belief.position - telemetry.position) < reach
