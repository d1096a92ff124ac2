"""The boat as each frame shows it, taken with no filter, for the checks that need the radar."""

import math
from dataclasses import dataclass
from statistics import median

import numpy as np

from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, EchoFrame, Pose
from seaair_tracker.tracking.detections import within
from seaair_tracker.tracking.estimate import Estimate

REACH = 0.6  # hull lengths from its middle, before the doubt of where that is


@dataclass(slots=True)
class Sighting:
    """The centroid of the detections on the hull. Their Doppler has no say in which those are."""

    sensor: Frame
    point: Array  # in the sensor's frame
    points: Array  # the detections themselves
    rate: float  # the median range rate, as the driver gave it; NaN with none
    variance: float  # of one detection, summed over the axes
    hull: Array  # its middle, as the scheme has it
    report: Pose | None

    @classmethod
    def of(
        cls, frame: EchoFrame, sensor: Frame, boat: Estimate, radius: float, report: Pose | None
    ) -> "Sighting | None":
        hull = middle = boat.hull_position
        if len(boat.scatterers) > 2:  # they lie off the hull if RTK holds it and the radar is askew
            middle = hull + boat.hull_rotation @ boat.scatterers.sum(axis=0) / len(boat.scatterers)
        near = within(frame, sensor, middle, radius)
        if not (count := len(near)):
            return None
        points, rate = frame.position[near], median(frame.range_rate[near].tolist())
        variance = frame.covariance[near[0]].trace()
        return cls(sensor, points.sum(axis=0) / count, points, rate, variance, hull, report)


@dataclass(slots=True)
class Sightings:
    """Several, as arrays in the world. What the boat has not reported is NaN."""

    stamps: Array
    origins: Array
    rotations: Array
    offsets: Array  # from the sensor to the centroid
    sight: Array
    rates: Array
    sensor_rates: Array  # the range rate that the sensor's own motion gives
    arms: Array  # from the hull's middle to the centroid
    reported: Array  # the boat's position
    velocities: Array  # of the hull at the centroid

    @classmethod
    def of(cls, sightings: list[Sighting]) -> "Sightings":
        rows = np.array([_row(each) for each in sightings])
        stamps, rates, ages = rows[:, :3].T
        origins, moving, points, hulls, places, velocities, spins = np.hsplit(rows[:, 3:24], 7)
        rotations = rows[:, 24:].reshape(-1, 3, 3)
        offsets = (rotations @ points[:, :, None])[:, :, 0]
        sight = offsets / (np.linalg.norm(offsets, axis=1, keepdims=True) + 1e-9)
        arms, own = origins + offsets - hulls, -(sight * moving).sum(axis=1)
        reported = places + np.nan_to_num(velocities) * ages[:, None]
        velocities = velocities + np.cross(spins, arms)
        return cls(
            stamps, origins, rotations, offsets, sight, rates, own, arms, reported, velocities
        )


_UNKNOWN, _STILL = np.full(3, math.nan), np.zeros(3)


def _row(sighting: Sighting) -> Array:
    sensor, report = sighting.sensor, sighting.report or Pose(sighting.sensor.stamp, _UNKNOWN)
    return np.concatenate(
        [
            (sensor.stamp, sighting.rate, sensor.stamp - report.stamp),
            *(sensor.position, sensor.velocity, sighting.point, sighting.hull, report.position),
            _UNKNOWN if report.velocity is None else report.velocity,
            _STILL if report.angular_velocity is None else report.angular_velocity,
            sensor.rotation.ravel(),
        ]
    )
