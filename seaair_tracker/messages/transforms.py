"""The tf tree, from tf2_msgs/TFMessage. It needs no ROS, so a bag and a live graph share it."""

import math
from bisect import bisect_left, insort
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from transforms3d.quaternions import quat2mat

from seaair_tracker.errors import printable
from seaair_tracker.messages.wire import stamp_of
from seaair_tracker.models.geometry import from_rotation_vector, to_rotation_vector
from seaair_tracker.records import Array

TF_TYPE = "tf2_msgs/msg/TFMessage"
MAX_FRAMES, MAX_NAME = 1000, 200
MEMORY, SPACING = 5.0, 0.01  # s: of each moving link's samples, and the least between two
SILENCE = 1.5  # s after which a link may take a new parent, and by which a clock must jump back
FARTHEST = 1e8  # m; a link from the Earth's centre is shorter
Sample = tuple[float, ...]  # stamp, x, y, z, and the quaternion's w, x, y, z


class Transform(NamedTuple):
    """A frame's origin and axes in another frame."""

    position: Array
    rotation: Array

    def __matmul__(self, inner: "Transform") -> "Transform":
        return Transform(self.moved(inner.position), self.rotation @ inner.rotation)

    def inverse(self) -> "Transform":
        return Transform(-self.position @ self.rotation, self.rotation.T)

    def moved(self, points: Array) -> Array:
        return points @ self.rotation.T + self.position


IDENTITY = Transform(np.zeros(3), np.eye(3))


@dataclass(slots=True)
class Link:
    """A frame's place in its parent."""

    parent: str
    is_static: bool
    heard_at: float
    samples: list[Sample] = field(default_factory=list)
    has_moved: bool = False  # a fixed link may be sent on /tf too, again and again

    def add(self, sample: Sample) -> None:
        samples = self.samples
        if self.is_static or (samples and sample[0] < samples[-1][0] - SILENCE):
            samples.clear()
        if len(samples) > 1 and sample[0] < samples[-2][0] + SPACING:
            if sample[0] >= samples[-1][0]:
                samples[-1] = sample
        elif samples and sample[0] == samples[-1][0]:
            samples[-1] = sample
        else:
            insort(samples, sample)
        del samples[: max(bisect_left(samples, (samples[-1][0] - MEMORY,)) - 1, 0)]

    def at(self, stamp: float, lead: float) -> Transform:
        """Interpolated. Past the newest sample it runs on for `lead` s, and is then held."""
        index = min(max(bisect_left(self.samples, (stamp,)), 1), len(self.samples) - 1)
        first, last = self.samples[max(index - 1, 0)], self.samples[index]
        end = Transform(np.array(last[1:4]), quat2mat(last[4:]))
        if (span := last[0] - first[0]) <= 0:
            return end
        back = min(max(last[0] - stamp, -lead), span) / span
        turn = to_rotation_vector(quat2mat(first[4:]) @ end.rotation.T)
        position = end.position + back * (first[1:4] - end.position)
        return Transform(position, from_rotation_vector(back * turn) @ end.rotation)

    def age(self, stamp: float) -> float:
        """How far `stamp` lies outside the samples."""
        outside = max(stamp - self.samples[-1][0], self.samples[0][0] - stamp, 0.0)
        return 0.0 if self.is_static else outside


class TransformTree:
    """`links` by child frame. `revision` rises when its shape, or the kind of a link, changes."""

    def __init__(self) -> None:
        self.links: dict[str, Link] = {}
        self.revision = 0

    def add(self, transform: Any, is_static: bool, arrival: float) -> str:
        """Take a geometry_msgs/TransformStamped. If it cannot be taken, say why."""
        parent, child = frame_name(transform.header.frame_id), frame_name(transform.child_frame_id)
        t, q = transform.transform.translation, transform.transform.rotation
        sample = stamp_of(transform), t.x, t.y, t.z, q.w, q.x, q.y, q.z
        if not (parent and child):
            return "A transform has an empty frame name."
        if not (math.hypot(*sample[1:4]) < FARTHEST and 0.1 < math.hypot(*sample[4:]) < 10):
            return f"The transform from {parent} to {child} holds NaN, or a zero quaternion."
        link = self.links.get(child)
        if not link and len(self.links) >= MAX_FRAMES:
            return f"The tree has more frames than the limit of {MAX_FRAMES}; the rest are ignored."
        if not link or (link.parent, link.is_static) != (parent, is_static):
            # As in tf2, the newest replaces the link. But two on /tf would take turns for ever.
            are_both_moving = link and not (link.is_static or is_static)
            if link and are_both_moving and abs(arrival - link.heard_at) < SILENCE:
                return f"{child} has two parents, {link.parent} and {parent}. The first is used."
            if child in self.ancestors(parent):
                return f"The transform from {parent} to {child} closes a cycle, and is ignored."
            link = self.links[child] = Link(parent, is_static, arrival)
        had_moved, link.heard_at = link.has_moved, arrival
        link.has_moved |= bool(link.samples) and link.samples[-1][1:] != sample[1:]
        if not link.samples or link.has_moved != had_moved:
            self.revision += 1
        link.add(sample)
        return ""

    def ancestors(self, frame: str) -> Iterator[str]:
        """From the frame itself to its root."""
        yield frame
        while link := self.links.get(frame):
            yield (frame := link.parent)

    def route(self, target: str, source: str) -> tuple[list[str], list[str]] | None:
        """The frames whose links lead from each up to their common ancestor, if they have one."""
        first, second = [*self.ancestors(target)], [*self.ancestors(source)]
        if first[-1] != second[-1]:
            return None
        while first and second and first[-1] == second[-1]:
            del first[-1], second[-1]
        return first, second

    def lookup(self, target: str, source: str, stamp: float, lead: float = 0.0) -> Transform | None:
        """`source` in `target`."""
        if (route := self.route(target, source)) is None:
            return None
        result = IDENTITY
        for child in route[1]:
            result = self.links[child].at(stamp, lead) @ result
        for child in reversed(route[0]):
            result = self.links[child].at(stamp, lead).inverse() @ result
        return result


def frame_name(text: str) -> str:
    """Without ROS 1's leading slash, and safe to print."""
    return printable(text[:MAX_NAME].lstrip("/"))
