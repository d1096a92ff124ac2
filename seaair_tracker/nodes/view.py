"""Markers and /tf for RViz, drawn from what the controller knows."""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from seaair_tracker import topics
from seaair_tracker.display.scene import Scene, SceneBuilder
from seaair_tracker.messages import wire
from seaair_tracker.messages.odometry import encode_mount, encode_rotation, encode_vector
from seaair_tracker.messages.transforms import TF_TYPE
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.ros import make, message_class
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.records import Array, Mount, Output
from seaair_tracker.settings import Settings

TF = "/tf"
OURS = wire.UAV_FRAME, wire.ARRAY_FRAME, wire.BOAT_FRAME, wire.RECEIVER_FRAME
TF_WAIT = 3.0  # s, in which a rig that publishes those frames itself is discovered
DOTTED = "scatterers", "detections"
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

    inputs, due = SceneBuilder.inputs, math.inf

    def __init__(self, settings: Settings) -> None:
        self._builder = SceneBuilder(settings)

    def receive(self, topic: str, record: Any) -> None:
        self._builder.receive(topic, record)

    def advance(self, now: float) -> Output:
        if scene := self._builder.take():
            markers = [Marker(action=Marker.DELETEALL), *map(_points, scene.shapes.items())]
            markers += [_ellipsoid(scene)] if scene.has_track else []
            for marker in markers:
                marker.header = wire.encode_header(scene.track.stamp, wire.WORLD_FRAME, make)
            yield topics.MARKERS, MarkerArray(markers=markers)
            if message_class(TF_TYPE):
                yield TF, make(TF_TYPE, transforms=list(_transforms(scene)))


def _transforms(scene: Scene) -> Iterator[Any]:
    track, body, array = scene.track, scene.body, scene.array
    positions = body.position, array.position, track.hull_position, track.position
    rotations = body.rotation, array.rotation, track.hull_rotation, track.hull_rotation
    for child, position, rotation in zip(OURS, positions, rotations, strict=True):
        if np.isfinite(position).all() and np.isfinite(rotation).all():
            yield encode_mount(
                Mount(track.stamp, position, rotation), make, child, wire.WORLD_FRAME
            )


def _marker(name: str, kind: int, size: Any) -> Marker:
    colour = make("std_msgs/msg/ColorRGBA", **dict(zip("rgba", COLOURS[name], strict=True)))
    return Marker(ns=name, type=kind, scale=encode_vector(size, make), color=colour)


def _points(shape: tuple[str, Array]) -> Marker:
    name, points = shape
    kind, size = (Marker.SPHERE_LIST, 0.4) if name in DOTTED else (Marker.LINE_STRIP, 0.1)
    marker = _marker(name, kind, [size] * 3)
    marker.points = [encode_vector(point, make, "Point") for point in points.tolist()]
    return marker


def _ellipsoid(scene: Scene) -> Marker:
    sizes, axes = scene.uncertainty()
    marker = _marker("covariance", Marker.SPHERE, 2 * sizes)
    marker.pose.position = encode_vector(scene.track.position, make, "Point")
    marker.pose.orientation = encode_rotation(axes, make)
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
