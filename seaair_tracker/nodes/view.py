"""Markers and /tf for RViz, drawn from what the controller knows."""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from seaair_tracker import topics
from seaair_tracker.messages import wire
from seaair_tracker.messages.odometry import encode_mount, encode_rotation, encode_vector
from seaair_tracker.messages.transforms import TF_TYPE
from seaair_tracker.models.footprint import footprint, hull_outline
from seaair_tracker.models.poses import Frame, Platform, PoseHistory
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.ros import make, message_class
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.records import Array, Mount, Output, TrackState
from seaair_tracker.settings import Settings

TF = "/tf"
OURS = wire.UAV_FRAME, wire.ARRAY_FRAME, wire.BOAT_FRAME, wire.RECEIVER_FRAME
TF_WAIT = 3.0  # s, in which a rig that publishes those frames itself is discovered
COLOURS = {
    "hull": (1.0, 1.0, 1.0, 1.0),
    "scatterers": (0.0, 0.8, 0.6, 1.0),
    "detections": (1.0, 0.9, 0.2, 1.0),
    "covariance": (0.8, 0.5, 0.7, 0.6),
    "wide": (0.35, 0.7, 0.9, 1.0),
    "narrow": (0.95, 0.45, 0.1, 1.0),
}


class View:
    """Yields ready-made messages."""

    inputs = (topics.TRACK, topics.BEAM, topics.ECHO, topics.UAV, topics.GIMBAL, *topics.MOUNTS)
    due = math.inf

    def __init__(self, settings: Settings) -> None:
        self._platform = Platform(settings)
        self._outline = hull_outline(settings.boat.length, settings.boat.beam)
        self._newest: dict[str, Any] = {}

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

    def advance(self, now: float) -> Output:
        track = self._newest.pop(topics.TRACK, None)
        if track and self._platform.body:
            array = self._platform.array(track.stamp)
            markers = list(self._markers(track, array))
            for marker in markers:
                marker.header = wire.encode_header(track.stamp, wire.WORLD_FRAME, make)
            yield topics.MARKERS, MarkerArray(markers=markers)
            if message_class(TF_TYPE):
                yield TF, make(TF_TYPE, transforms=list(self.transforms(track, array)))

    def transforms(self, track: TrackState, array: Frame) -> Iterator[Any]:
        body = self._platform.body.at(track.stamp)
        poses = {
            wire.UAV_FRAME: (body.position, body.rotation),
            wire.ARRAY_FRAME: (array.position, array.rotation),
            wire.BOAT_FRAME: (track.hull_position, track.hull_rotation),
            wire.RECEIVER_FRAME: (track.position, track.hull_rotation),
        }
        for child, (position, rotation) in poses.items():
            if np.isfinite(position).all() and np.isfinite(rotation).all():
                yield encode_mount(
                    Mount(track.stamp, position, rotation), make, child, wire.WORLD_FRAME
                )

    def _markers(self, track: TrackState, array: Frame) -> Iterator[Marker]:
        yield Marker(action=Marker.DELETEALL)
        has_track = bool(np.isfinite(track.position).all())
        if has_track:
            rotation, position = track.hull_rotation, track.hull_position
            yield _points("hull", Marker.LINE_STRIP, self._outline @ rotation.T + position)
            yield _points(
                "scatterers", Marker.SPHERE_LIST, track.scatterers @ rotation.T + position
            )
            yield _ellipsoid(
                track.position, array.rotation @ track.array_covariance @ array.rotation.T
            )
        if echo := self._newest.pop(topics.ECHO, None):
            sensor = self._platform.radar(echo.stamp) if echo.frame == "radar" else array
            yield _points("detections", Marker.SPHERE_LIST, sensor.to_world(echo.position[:500]))
        for mode, level in (("wide", track.hull_position[2]), ("narrow", track.position[2])):
            if command := self._newest.pop(mode, None):
                contour = footprint(command.beam, array, level if has_track else 0.0)
                yield _points(mode, Marker.LINE_STRIP, contour)


def _marker(name: str, kind: int, size: Any) -> Marker:
    colour = make("std_msgs/msg/ColorRGBA", **dict(zip("rgba", COLOURS[name], strict=True)))
    return Marker(ns=name, type=kind, scale=encode_vector(size, make), color=colour)


def _points(name: str, kind: int, points: Array) -> Marker:
    marker = _marker(name, kind, [0.1 if kind == Marker.LINE_STRIP else 0.4] * 3)
    finite = points[np.isfinite(points).all(axis=1)].tolist()
    marker.points = [encode_vector(point, make, "Point") for point in finite]
    return marker


def _ellipsoid(centre: Array, covariance: Array) -> Marker:
    """Three deviations to each side."""
    variances, axes = np.linalg.eigh(covariance)
    marker = _marker("covariance", Marker.SPHERE, 6 * np.sqrt(np.abs(variances)))
    marker.pose.position = encode_vector(centre, make, "Point")
    marker.pose.orientation = encode_rotation(axes * np.linalg.det(axes), make)
    return marker


class ViewNode(ComponentNode):
    name = "view"

    def __init__(self) -> None:
        super().__init__()
        self._started = time.monotonic()
        for topic, kind in ((topics.MARKERS, "visualization_msgs/msg/MarkerArray"), (TF, TF_TYPE)):
            if message_class(kind):
                self._senders[topic] = self.sender(topic, kind)

    def make_component(self, settings: Settings) -> View:
        return View(settings)

    def send(self, topic: str, record: Any) -> None:
        """A frame must have one parent, so /tf is left to a rig that publishes any of ours."""
        for each in record.transforms if topic == TF else record.markers:
            self.with_frames(each)
        is_taken = any(self.frame(name) in self.inputs.placement.rig.links for name in OURS)
        if topic != TF or not (is_taken or time.monotonic() < self._started + TF_WAIT):
            self._senders[topic].publish(record)


def main() -> int:
    return run(ViewNode)
