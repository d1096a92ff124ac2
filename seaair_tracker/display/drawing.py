"""A `Scene` as viser's 3-D objects, all of them lines and labels of a fixed size on the screen."""

import math
from collections import defaultdict, deque
from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import viser

from seaair_tracker.display.scene import UAV, Scene, SceneBuilder
from seaair_tracker.evaluation.reports.looks import LOOKS
from seaair_tracker.records import Array, Pose, Traffic

SEA, GRID = (11, 42, 64), (30, 72, 102)  # the first as in the report
MARGIN, LEAST_MARGIN = 0.06, 10.0  # of the grid round all things: a share of their span, and in m
MOST_GRID_STEPS = 7
ECHO_FRAMES, LOOK_AHEAD = 5, 3.0  # frames of detections that are shown; s of each other's course
# In pixels. A detection is wider than the other dots of a boat, so that none of them can hide it.
WIDTHS = {"detections": 7, "receiver": 5, "scatterers": 4, "traffic": 9, "covariance": 1}
WIDTHS["narrow"] = 3  # so that it shows where the wide beam is the same
RAYS = {"wide": slice(3, None, 12), "narrow": slice(0, -1, 6)}  # the points of a contour with one
POLE = 0.08  # of the grid's size; a label stands on it, so that it covers no boat
# viser's points shrink with distance, so a dot is a line of almost no length with round ends.
_DOT = np.array([(0, 0, 0), (0.01, 0.01, 0.01)])
_UAV = np.array([[(-1, -1, 0), (1, 1, 0)], [(-1, 1, 0), (1, -1, 0)], [(0, 0, 0), (1.6, 0, 0)]])

# Segments by kind and width. All the boats share each object, which keeps the page quick.
_Lines = defaultdict[tuple[str, int], list[Array]]


class _Label(NamedTuple):
    text: str | None  # None keeps the one that it has
    place: Array
    anchor: Any
    size: float


class Drawing:
    """All is drawn about one boat, so that a camera which the user has placed follows that boat."""

    def __init__(self, api: viser.SceneApi, builder: SceneBuilder) -> None:
        self._api, self._builder, self._centre = api, builder, np.zeros(3)
        self._detections: deque[Array] = deque(maxlen=ECHO_FRAMES)
        self._lines: dict[tuple[str, int], Any] = {}
        self._labels: dict[str, Any] = {}
        self.framed = np.empty((0, 3))  # what a camera must see, as it is drawn
        api.set_background_image(np.full((2, 2, 3), SEA, np.uint8), format="png")

    @property
    def kinds(self) -> set[str]:
        """Those of `LOOKS` that have been drawn."""
        return {kind for kind, _ in self._lines}

    def draw(
        self, scene: Scene, followed: str, traffic: Traffic | None, truths: Mapping[str, Pose]
    ) -> None:
        places = {UAV: scene.body.position} | {n: t.position for n, t in scene.tracks.items()}
        self._centre = places.get(followed, places[UAV]) * (1, 1, 0)
        hulls = [points for (_, kind), points in scene.shapes.items() if kind == "hull"]
        grid, labels, corners = _grid(np.vstack([*places.values(), *hulls]))
        lines = self._shapes(scene)
        self._add_others(lines, scene, traffic, truths)
        lines["hull", 2].append(scene.body.to_world(_UAV))
        lines["hull", 7].append(places[UAV] + _DOT[None])
        lines["grid", 1] += grid, np.array([[places[UAV], places[UAV] * (1, 1, 0)]])
        pole = np.array([0, 0, POLE * np.ptp(corners, axis=0).max()])
        for name, place in places.items():
            top = place + pole * (2 if name == UAV else 1)  # clear of the label of a boat below it
            labels[name] = _Label(None, top, "bottom-center", 1.1)
            lines["hull", 1].append(np.array([[place, top]]))
            lines["trail", 2].append(_segments(np.vstack([self._builder.trail(name), place])))
        for key in self._lines.keys() | lines.keys():
            self._line(*key, np.concatenate([np.empty((0, 2, 3)), *lines[key]]))
        for name in self._labels.keys() | labels.keys():
            self._label(name, labels.get(name))
        self.framed = np.vstack([corners, *(labels[name].place for name in places)]) - self._centre

    def name(self, texts: Mapping[str, str]) -> None:
        """Give the labels of the UAV and the boats their texts."""
        for name in texts.keys() & self._labels.keys():
            self._labels[name].text = texts[name]

    def _shapes(self, scene: Scene) -> _Lines:
        self._detections.append(scene.shapes.get(("", "detections"), np.empty((0, 3))))
        shapes = scene.shapes | {("", "detections"): np.vstack(self._detections)}
        lines: _Lines = defaultdict(list)
        for (_, kind), points in shapes.items():
            segments = points[:, None] + _DOT if LOOKS[kind].radius else _segments(points)
            lines[kind, WIDTHS.get(kind, 2)].append(segments)
            if kind in RAYS:
                rays = np.broadcast_arrays(scene.array.position, points[RAYS[kind]])
                lines[kind, 1].append(np.stack(rays, axis=1))
        return lines

    def _add_others(
        self, lines: _Lines, scene: Scene, traffic: Traffic | None, truths: Mapping[str, Pose]
    ) -> None:
        if traffic:
            now = np.pad(traffic.positions, ((0, 0), (0, 1)))
            later = now + LOOK_AHEAD * np.pad(traffic.velocities, ((0, 0), (0, 1)))
            lines["traffic", WIDTHS["traffic"]].append(now[:, None] + _DOT)
            lines["traffic", 2].append(np.stack([now, later], axis=1))
        for name, truth in truths.items():
            if truth.rotation is not None:
                place = truth.position
                if truth.velocity is not None:
                    place = place + truth.velocity * (scene.stamp - truth.stamp)
                outline = self._builder.outlines[name] @ truth.rotation.T + place
                lines["true_hull", 2].append(_segments(outline))

    def _line(self, kind: str, width: int, segments: Array) -> None:
        points = (segments - self._centre).astype(np.float32)
        points = points[np.isfinite(points).all(axis=(1, 2))]
        if handle := self._lines.get((kind, width)):
            handle.visible = bool(len(points))
            if len(points):
                handle.points = points
        elif len(points):
            colour = LOOKS[kind].rgb if kind in LOOKS else GRID
            self._lines[kind, width] = self._api.add_line_segments(
                f"/{kind} {width}", points, colour, thickness=width, thickness_units="screen"
            )

    def _label(self, name: str, label: _Label | None) -> None:
        if label and name not in self._labels:
            self._labels[name] = self._api.add_label(
                f"/label {name}", name, anchor=label.anchor, font_screen_scale=label.size
            )
        handle = self._labels[name]
        handle.visible = label is not None
        if label:
            handle.position, handle.text = label.place - self._centre, label.text or handle.text


def _segments(line: Array) -> Array:
    return np.stack([line[:-1], line[1:]], axis=1)


def _grid(points: Array) -> tuple[Array, dict[str, _Label], Array]:
    """A grid on the sea round the points: its segments, each tick's label, and its corners."""
    span = np.ptp(points[:, :2], axis=0).max()
    margin = max(MARGIN * span, LEAST_MARGIN)
    low, high = points[:, :2].min(axis=0) - margin, points[:, :2].max(axis=0) + margin
    least_step = (span + 2 * margin) / MOST_GRID_STEPS
    decade = 10 ** math.floor(math.log10(least_step))
    step = next(each * decade for each in (1, 2, 5, 10) if each * decade >= least_step)
    (west, south), (east, north) = low, high
    xs, ys = (step * np.arange(np.ceil(a / step), b / step) for a, b in zip(low, high, strict=True))
    segments = [[(x, south, 0), (x, north, 0)] for x in (west, *xs, east)]
    segments += [[(west, y, 0), (east, y, 0)] for y in (south, *ys, north)]
    ticks = {
        f"east {n}": _Label(f"{x + 0:.0f} m east", np.array([x, south, 0]), "top-center", 0.8)
        for n, x in enumerate(xs)
    } | {
        f"north {n}": _Label(f"{y + 0:.0f} m north", np.array([east, y, 0]), "center-center", 0.8)
        for n, y in enumerate(ys)
    }
    return np.array(segments), ticks, np.array([*product((west, east), (south, north), [0])])
