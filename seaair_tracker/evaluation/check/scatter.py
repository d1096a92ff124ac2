"""How far another radar's points on the hull scatter from frame to frame."""

import math
from collections import deque
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.poses import Frame, Platform
from seaair_tracker.records import Array, EchoFrame, Pose, TrackState
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.detections import thinned
from seaair_tracker.tracking.inputs.corrections import corrected_pose, with_doppler

COEFFICIENTS = "cloud.angle_coefficient", "radar.range_coefficient", "radar.range_rate_coefficient"
LEAST_SAMPLES, MOST_SAMPLES, MOST_POINTS = 25, 20_000, 200
_MEDIAN_OF_NORMAL = 0.6745  # of its magnitude


@dataclass(slots=True)
class _Look:
    """One frame's detections on the hull, in the world."""

    sensor: Frame
    points: Array
    rates: Array  # with the sensor's own motion removed
    variances: Array  # 1 / SNR


class Scatter:
    """Follows a replay, and compares each echo of the hull with itself a frame before and after.

    The second difference removes the boat's motion. That between two echoes then removes what
    they share, such as the error of the UAV's attitude.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings, self._platform = settings, Platform(settings)
        self.looks = 0  # frames with a point on the hull
        self._track: TrackState | None = None
        self._recent: deque[_Look] = deque(maxlen=3)
        self._heights: set[float] = set()  # 2-D plots have only one
        self._errors: list[Array] = []  # two angles, range and range rate, each times √SNR
        if not settings.topics.uav:
            self._platform.body.add(Pose(0.0, np.array([0, 0, settings.uav.altitude])))

    @property
    def is_planar(self) -> bool:
        return len(self._heights) == 1

    def receive(self, topic: str, record: Any) -> None:
        given = self._settings.correct
        if topic == topics.UAV:
            self._platform.body.add(corrected_pose(record, given.uav))
        elif topic == topics.GIMBAL:
            self._platform.add_gimbal(record)
        elif topic in topics.MOUNTS:
            self._platform.add_mount(topics.MOUNTS[topic], record)
        elif topic == topics.TRACK:
            self._track = None if record.status == "searching" else record
        elif (
            topic == topics.ECHO and record.frame == "radar" and self._track and self._platform.body
        ):
            frame = replace(record, stamp=record.stamp + given.radar.clock)
            self._look(with_doppler(frame, given.radar.doppler), self._track)

    def coefficients(self) -> dict[str, float]:
        """By the key of each setting that there is evidence for."""
        errors, found = np.abs(np.reshape(self._errors, (-1, 4))), {}
        for key, values in zip(COEFFICIENTS, np.hsplit(errors, [2, 3]), strict=True):
            values = values[np.isfinite(values)]
            if len(values) >= LEAST_SAMPLES and (middle := np.median(values)) > 1e-6:
                found[key] = float(middle / _MEDIAN_OF_NORMAL)
        return found

    def _look(self, frame: EchoFrame, track: TrackState) -> None:
        if self._recent and 0 <= self._recent[-1].sensor.stamp - frame.stamp < 1:
            return  # repeated, or late
        sensor = self._platform.radar(frame.stamp)
        hull = sensor.to_local(track.hull_position + track.velocity * (frame.stamp - track.stamp))
        self._heights.update(frame.position[:3, 2].tolist() if len(self._heights) < 2 else ())
        distances = np.linalg.norm((frame.position - hull)[:, : 3 - self.is_planar], axis=1)
        radius = max(0.75 * self._settings.boat.length, 0.06 * math.hypot(*hull))
        near = thinned(np.flatnonzero(distances < radius), MOST_POINTS)
        if not len(near):
            return
        points, snr = sensor.to_world(frame.position[near]), frame.scnr[near]
        rates = frame.range_rate[near] + _unit(points - sensor.position) @ sensor.velocity
        snr = np.where(np.isnan(snr), 10 ** (self._settings.cloud.default_snr_db / 10), snr)
        self._recent.append(_Look(sensor, points, rates, 1 / snr))
        self.looks += 1
        if len(self._recent) == 3 and len(self._errors) < MOST_SAMPLES:
            self._compare(track.velocity)

    def _compare(self, velocity: Array) -> None:
        before, look, after = self._recent
        back, on = look.sensor.stamp - before.sensor.stamp, after.sensor.stamp - look.sensor.stamp
        if not 0 < back < 2.5 * on < 6.25 * back:
            return  # across a gap
        first = _partners(look.points, before.points + velocity * back)
        last = _partners(look.points, after.points - velocity * on)
        kept = (first >= 0) & (last >= 0)
        change = np.column_stack([look.points, look.rates])[kept]
        variance = look.variances[kept]
        for other, index, share in ((before, first, on), (after, last, back)):
            share /= back + on
            change -= share * np.column_stack([other.points, other.rates])[index[kept]]
            variance += share**2 * other.variances[index[kept]]

        local, moved = look.sensor.to_local(look.points[kept]), change[:, :3] @ look.sensor.rotation
        sight, distance = _unit(local), np.linalg.norm(local, axis=1, keepdims=True)
        along = (moved * sight).sum(axis=1, keepdims=True)
        if self.is_planar:
            angles = np.cross(sight, moved)[:, 2:] * (1, math.nan)
        else:
            across = moved - along * sight
            angles = across[:, 1:] if self._settings.cloud.boresight == "+x" else across[:, :2]
        errors = np.column_stack([angles / distance, along, change[:, 3]])
        if len(errors) > 1:
            errors, variance = np.diff(errors, axis=0), variance[1:] + variance[:-1]
        self._errors.extend(errors / np.sqrt(variance)[:, None])


def _partners(points: Array, others: Array) -> Array:
    """For each point, the index of the other that is its mutual nearest, or −1."""
    distances = np.linalg.norm(points[:, None] - others, axis=2)
    nearest = distances.argmin(axis=1)
    return np.where(distances.argmin(axis=0)[nearest] == np.arange(len(points)), nearest, -1)


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
