"""Markers and /tf for RViz, drawn from what the controller knows."""

import math
import time
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from seaair_tracker import topics
from seaair_tracker.display.scene import Scene, SceneBuilder
from seaair_tracker.evaluation.reports.looks import LOOKS
from seaair_tracker.formats.rviz import frame_in
from seaair_tracker.messages import wire
from seaair_tracker.messages.odometry import encode_mount, encode_vector
from seaair_tracker.messages.transforms import TF_TYPE
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.ros import make, message_class
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.records import Array, Mount, Output
from seaair_tracker.settings import Settings

TF = "/tf"
TF_WAIT = 3.0  # s, in which a rig that publishes our frames itself is discovered
DOT, LINE = 0.4, 0.1  # m


class View:
    """Yields ready-made messages."""

    due = math.inf

    def __init__(self, settings: Settings) -> None:
        self._builder = SceneBuilder(settings)
        self.inputs = self._builder.inputs

    def receive(self, topic: str, record: Any) -> None:
        self._builder.receive(topic, record)

    def advance(self, now: float) -> Output:
        if scene := self._builder.take():
            markers = [Marker(action=Marker.DELETEALL)]
            markers += [_marker(*key, points) for key, points in scene.shapes.items()]
            for marker in markers:
                marker.header = wire.encode_header(scene.stamp, wire.WORLD_FRAME, make)
            yield topics.MARKERS, MarkerArray(markers=markers)
            if message_class(TF_TYPE):
                yield TF, make(TF_TYPE, transforms=list(_transforms(scene)))


def _transforms(scene: Scene) -> Iterator[Any]:
    mounts = {
        child: Mount(scene.stamp, frame.position, frame.rotation)
        for child, frame in ((wire.UAV_FRAME, scene.body), (wire.ARRAY_FRAME, scene.array))
    }
    for name, track in scene.tracks.items():
        places = (wire.BOAT_FRAME, track.hull_position), (wire.RECEIVER_FRAME, track.position)
        for child, place in places:
            mounts[frame_in(name, child)] = Mount(track.stamp, place, track.hull_rotation)
    for child, mount in mounts.items():
        if np.isfinite(mount.position).all() and np.isfinite(mount.rotation).all():
            yield encode_mount(mount, make, child, wire.WORLD_FRAME)


def _marker(boat: str, kind: str, points: Array) -> Marker:
    look = LOOKS[kind]
    shape, size = (Marker.SPHERE_LIST, DOT) if look.radius else (Marker.LINE_STRIP, LINE)
    red, green, blue = (each / 255 for each in look.rgb)
    return Marker(
        ns=frame_in(boat, kind),
        type=shape,
        scale=encode_vector([size] * 3, make),
        color=make("std_msgs/msg/ColorRGBA", r=red, g=green, b=blue, a=1.0),
        points=[encode_vector(point, make, "Point") for point in points.tolist()],
    )


class ViewNode(ComponentNode):
    name = "view"

    def __init__(self) -> None:
        super().__init__()
        self._started = time.monotonic()
        of_boats = product(self.settings.boats(), (wire.BOAT_FRAME, wire.RECEIVER_FRAME))
        self._ours = wire.UAV_FRAME, wire.ARRAY_FRAME, *(frame_in(*each) for each in of_boats)
        for topic, kind in ((topics.MARKERS, "visualization_msgs/msg/MarkerArray"), (TF, TF_TYPE)):
            if message_class(kind):
                self._senders[topic] = self.sender(topic, kind)

    def make_component(self, settings: Settings) -> View:
        return View(settings)

    def send(self, topic: str, record: Any) -> None:
        """A frame must have one parent, so /tf is left to a rig that publishes any of ours."""
        for each in record.transforms if topic == TF else record.markers:
            self.with_frames(each)
        is_taken = any(self.frame(name) in self.inputs.placement.rig.links for name in self._ours)
        if topic != TF or not (is_taken or time.monotonic() < self._started + TF_WAIT):
            self._senders[topic].publish(record)


def main() -> int:
    return run(ViewNode)
