"""The shapes of one instant, in the world."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.footprint import footprint, hull_outline
from seaair_tracker.models.poses import Frame, Platform, PoseHistory
from seaair_tracker.records import Array, Pose, TrackState
from seaair_tracker.settings import Settings

MOST_DETECTIONS = 500
DEVIATIONS = 3  # to each side of the estimate


@dataclass(slots=True)
class Scene:
    """`shapes` holds points (n, 3) by name: "hull", "scatterers", "detections", "wide", "narrow".

    Each is there only if it is known. The last two are the beams' half-power contours.
    """

    track: TrackState
    body: Frame
    array: Frame
    shapes: dict[str, Array] = field(default_factory=dict)

    @property
    def has_track(self) -> bool:
        return bool(np.isfinite(self.track.position).all())

    def uncertainty(self) -> tuple[Array, Array]:
        """The semi-axes and the rotation of the receiver's error, as it matters to pointing."""
        turn = self.array.rotation
        variances, axes = np.linalg.eigh(turn @ np.nan_to_num(self.track.array_covariance) @ turn.T)
        return DEVIATIONS * np.sqrt(np.abs(variances)), axes * np.linalg.det(axes)


class SceneBuilder:
    inputs = (topics.TRACK, topics.BEAM, topics.ECHO, topics.UAV, topics.GIMBAL, *topics.MOUNTS)

    def __init__(self, settings: Settings) -> None:
        self._platform, self._newest = Platform(settings), dict[str, Any]()
        self.outline = hull_outline(settings.boat.length, settings.boat.beam)
        if not settings.topics.uav:
            self._platform.body.add(Pose(0.0, np.array([0.0, 0.0, settings.uav.altitude])))

    def receive(self, topic: str, record: Any) -> None:
        if topic == topics.GIMBAL:
            self._platform.add_gimbal(record)
        elif topic in topics.MOUNTS:
            self._platform.add_mount(topics.MOUNTS[topic], record)
        elif topic != topics.UAV:
            self._newest[record.mode if topic == topics.BEAM else topic] = record
        elif np.isfinite(record.position).all():
            if record.stamp < self._platform.body.newest - 1:  # a bag has looped
                self._platform.body = PoseHistory()
            self._platform.body.add(record)

    def take(self) -> Scene | None:
        """That of the newest track state, once."""
        track, platform = self._newest.pop(topics.TRACK, None), self._platform
        if not (track and platform.body):
            return None
        scene, shapes = Scene(track, platform.body.at(track.stamp), platform.array(track.stamp)), {}
        if scene.has_track:
            for name, points in (("hull", self.outline), ("scatterers", track.scatterers)):
                shapes[name] = points @ track.hull_rotation.T + track.hull_position
        if echo := self._newest.pop(topics.ECHO, None):
            sensor = (platform.radar if echo.frame == "radar" else platform.array)(echo.stamp)
            shapes["detections"] = sensor.to_world(echo.position[:MOST_DETECTIONS])
        for mode, level in (("wide", track.hull_position[2]), ("narrow", track.position[2])):
            if command := self._newest.pop(mode, None):
                array = platform.array(command.start)
                shapes[mode] = footprint(command.beam, array, level if scene.has_track else 0.0)
        scene.shapes = {name: each[np.isfinite(each).all(axis=1)] for name, each in shapes.items()}
        return scene
