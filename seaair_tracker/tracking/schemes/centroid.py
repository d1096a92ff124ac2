"""The scheme `centroid`: the plain filter that `rigid` must beat."""

import math

import numpy as np

from seaair_tracker.models import kalman
from seaair_tracker.models.array import HALF_POWER
from seaair_tracker.models.geometry import from_euler, length, unit
from seaair_tracker.models.pointing import sharpest_beam
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import INSTANT, Array, Beam, EchoFrame, Status
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.detections import ground_rates, within
from seaair_tracker.tracking.estimate import Estimate, Update
from seaair_tracker.tracking.schemes.gnss import GnssScheme
from seaair_tracker.tracking.schemes.protocol import next_status
from seaair_tracker.tracking.schemes.search import Search
from seaair_tracker.tracking.situation import Situation
from seaair_tracker.tracking.strength import EchoStrength

UNKNOWN_SPEED = 5.0  # m/s, as a deviation
_POSITION, _VELOCITY = np.eye(6)[:3], np.eye(6)[3:]
_DRIFT = np.kron([[1 / 3, 1 / 2], [1 / 2, 1]], np.eye(3))
_DRIFT_POWERS = np.kron([[3, 2], [2, 1]], np.ones((3, 3)))


class CentroidScheme:
    """A constant-velocity Kalman filter on the gated centroid and the reported velocity.

    The reported attitude rotates the receiver's offset. The wide beam is aimed at the hull, and ρ
    is fixed. With no fix, the scheme works as `gnss` does, and the cue keeps the offset that the
    radar has shown. With no telemetry either, it searches as `rigid` does.
    """

    def __init__(self, settings: Settings, situation: Situation) -> None:
        self._settings, self._situation = settings, situation
        self._tuning, self._length = settings.tracker.centroid, settings.boat.length
        self._receiver = np.array(settings.boat.receiver_offset)
        self._gnss = GnssScheme(settings, situation)
        self._search = Search(settings, situation, EchoStrength(settings, situation))
        self._state, self._covariance = np.zeros(6), np.zeros((6, 6))
        self._stamp = self._fixed_at = -math.inf
        self._has_been_cued = False
        self.status: Status = "searching"

    def wide(self, start: float) -> tuple[Beam, float]:
        rho = max(self._tuning.rho, self._settings.tracker.least_rho)
        middle = start + rho * self._settings.epoch_duration / 2
        array, boat = self._situation.platform.array(middle), self.estimate(middle)
        if boat is None or not (self._has_recent_fix(middle) or self._has_report(middle)):
            return self._search.next_beam(array), 1.0
        local, size = array.to_local(boat.hull_position), self._settings.array
        radius = self._tuning.coverage * self._length + boat.deviation
        side = int(HALF_POWER * length(local) / radius / (2 * size.spacing)) or 1
        return Beam(min(side, size.nx), min(side, size.ny), unit(local)), rho

    def update_telemetry(self, stamp: float) -> None:
        telemetry = self._situation.telemetry
        if not self._has_been_cued:  # A track from before the first telemetry may be clutter.
            self._fixed_at, self._has_been_cued = -math.inf, True
        if telemetry and telemetry.velocity is not None and self._has_recent_fix(stamp):
            self._predict(max(min(telemetry.stamp, stamp), self._stamp))
            self._update(_VELOCITY, telemetry.velocity, np.diag(telemetry.variance[6:9] + 1e-4))

    def update_radar(self, frame: EchoFrame, sensor: Frame) -> Update:
        stamp, update = frame.stamp, Update()
        if self._has_recent_fix(stamp):
            self._predict(stamp)
        else:
            self._start(frame, sensor)
        deviation = math.sqrt(abs(self._covariance[:2, :2].trace()) / 2)
        radius = self._tuning.gate * self._length + 2 * deviation
        near = within(frame, sensor, self._state[:3], radius)
        rate_gate = self._tuning.rate_gate + 2 * math.sqrt(abs(self._covariance[3:, 3:].trace()))
        near = near[np.abs(ground_rates(frame, sensor, near, self._state[3:])) < rate_gate]
        if len(near) >= (1 if self._has_recent_fix(stamp) or self._has_report(stamp) else 3):
            error = sensor.rotation @ frame.covariance[near].mean(axis=0) @ sensor.rotation.T
            noise = (error + (self._tuning.spread * self._length) ** 2 * np.eye(3)) / len(near)
            centroid = sensor.to_world(frame.position[near].mean(axis=0))
            offset = self._tuning.lean * unit(sensor.position - centroid) * (1, 1, 0)
            nis = self._update(_POSITION, centroid - offset * self._length, noise)
            update, self._fixed_at = Update(len(near), nis, 3), stamp
        elif len(near) == 2:
            self._search.hint(self._state[:3].copy(), self._length)
        self.status = next_status(self.status, self._fixed_at == stamp, self._has_recent_fix(stamp))
        return update

    def coast(self, stamp: float) -> None:
        self.status = next_status(self.status, False, self._has_recent_fix(stamp))

    def estimate(self, stamp: float) -> Estimate | None:
        reported = self._gnss.estimate(stamp)
        if not self._has_recent_fix(stamp):
            return reported
        state, covariance = self._predicted(stamp)
        rotation = from_euler(0.0, 0.0, math.atan2(state[4], state[3]))
        if reported and self._has_report(stamp):
            rotation = reported.hull_rotation
        covariance[:3, :3] += (self._tuning.bias * self._length) ** 2 * np.eye(3)
        scanned = state[3:] * self._situation.scan_period  # A plot may be as old as its scan.
        covariance[:3, :3] += np.outer(scanned, scanned)
        position = state[:3] + rotation @ self._receiver
        return Estimate(position, state[3:], covariance, state[:3], rotation)

    def narrow(self, start: float, end: float) -> Beam | None:
        middle = (start + end) / 2
        if (boat := self.estimate(middle)) is None:
            return None
        array = self._situation.platform.array(middle)
        return sharpest_beam(self._settings, array, boat.position, boat.covariance[:3, :3])

    def _has_recent_fix(self, stamp: float) -> bool:
        return stamp - self._fixed_at <= self._situation.lost_after(self._settings) + INSTANT

    def _has_report(self, stamp: float) -> bool:
        telemetry = self._situation.telemetry
        return (
            telemetry is not None and stamp - telemetry.stamp <= self._settings.tracker.lost_after
        )

    def _start(self, frame: EchoFrame, sensor: Frame) -> None:
        """Start the filter from the telemetry, or else from the strongest detection."""
        self._stamp = frame.stamp
        if self._has_report(frame.stamp) and (cue := self._gnss.estimate(frame.stamp)):
            self._state, self._covariance = (
                np.append(cue.hull_position, cue.velocity),
                cue.covariance,
            )
        elif len(frame.position):
            place = sensor.to_world(frame.position[np.nan_to_num(frame.scnr).argmax()])
            self._state = np.append(place, np.zeros(3))
            self._covariance = np.diag([*[self._length**2 / 9] * 3, *[UNKNOWN_SPEED**2] * 2, 1.0])

    def _predicted(self, stamp: float) -> tuple[Array, Array]:
        step = stamp - self._stamp
        moving = np.eye(6) + step * np.eye(6, k=3)
        noise = self._tuning.acceleration_noise**2 * _DRIFT * max(step, 0.0) ** _DRIFT_POWERS
        return moving @ self._state, moving @ self._covariance @ moving.T + noise

    def _predict(self, stamp: float) -> None:
        (self._state, self._covariance), self._stamp = self._predicted(stamp), stamp

    def _update(self, rows: Array, measured: Array, noise: Array) -> float:
        innovation = measured - rows @ self._state
        correction, self._covariance, nis = kalman.update(self._covariance, innovation, rows, noise)
        self._state = self._state + correction
        return nis
