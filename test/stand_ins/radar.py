"""Somebody else's radar, UAV and boat: a straight run, seen by a radar that ignores commands."""

import math

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.geometry import from_euler
from seaair_tracker.records import EchoFrame, Pose

HULL = np.array([[x, y, 0.0] for x in (-3.5, 0, 3.5) for y in (-1.2, 1.2)])
RECEIVER = np.array([-2.5, 0, 1.7])
UAV = np.array([0.0, 0.0, 40.0])


class Passage:
    def __init__(self, start=(20, 20, 0), yaw=math.pi / 2, speed=1.0, origin=0.0):
        self.start, self.origin = np.array(start, float), origin
        self.rotation = from_euler(0, 0, yaw)
        self.velocity = self.rotation[:, 0] * speed
        self.random = np.random.default_rng(0)

    def hull(self, stamp):
        return self.start + self.velocity * (stamp - self.origin)

    def receiver(self, stamp):
        return self.hull(stamp) + self.rotation @ RECEIVER

    def uav(self, stamp):
        return Pose(stamp, UAV, np.eye(3), np.zeros(3), np.zeros(3))

    def boat(self, stamp):
        return Pose(stamp, self.hull(stamp) + 1, self.rotation, self.velocity, np.zeros(3))

    def echo(self, stamp):
        points = self.hull(stamp) + HULL @ self.rotation.T - UAV
        rates = points @ self.velocity / np.linalg.norm(points, axis=1)
        noise, variances = self.random.normal(0, 0.05, (6, 4)), np.full(6, 0.05**2)
        covariance = variances[:, None, None] * np.eye(3)
        return EchoFrame(
            stamp,
            points + noise[:, :3],
            covariance,
            rates + noise[:, 3],
            variances,
            np.full(6, 100.0),
        )

    def records(self, stamp):
        return [
            (topics.UAV, self.uav(stamp)),
            (topics.BOAT, self.boat(stamp)),
            (topics.ECHO, self.echo(stamp)),
        ]
