"""A `Scene` as viser's 3-D objects. All is drawn about the boat, so that the camera follows it."""

from typing import Any

import numpy as np
import viser
from transforms3d.quaternions import mat2quat

from seaair_tracker.display.scene import Scene
from seaair_tracker.records import Array, Pose, Traffic

COLOURS = {
    "hull": (235, 240, 245),
    "receiver, ±3σ": (225, 120, 190),
    "detections": (255, 225, 60),
    "scatterers": (0, 205, 155),
    "sensing beam": (100, 190, 245),
    "data beam": (245, 120, 30),
    "other traffic": (170, 150, 255),
    "true hull": (120, 235, 90),
}
SEA, SEA_LINES, GRID = (12, 44, 68), (46, 92, 122), 10.0  # the last in m
TRAIL, LOOK_AHEAD = 5, 3.0  # frames of detections that are shown; s of each other track's course
_UAV = np.array([[(-1, -1, 0), (1, 1, 0)], [(-1, 1, 0), (1, -1, 0)], [(0, 0, 0), (1.6, 0, 0)]])
_DIAMOND = 1.5 * np.array([(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0), (1, 0, 0)])


class Drawing:
    def __init__(self, api: viser.SceneApi, outline: Array) -> None:
        self._api, self._outline, self._centre = api, outline, np.zeros(3)
        self._detections: list[Array] = []
        self._handles: dict[str, Any] = {}
        lines: dict[str, Any] = {"cell_color": SEA_LINES, "section_color": SEA_LINES}
        lines |= {"cell_size": GRID, "section_size": 10 * GRID, "fade_distance": 1500.0}
        self._sea = api.add_grid("/sea", 4000, 4000, plane_color=SEA, plane_opacity=1.0, **lines)
        self._vertices, faces = _hull_mesh(outline)
        self._hull = api.add_mesh_simple(
            "/hull",
            self._vertices,
            faces,
            color=COLOURS["hull"],
            opacity=0.75,
            side="double",
            visible=False,
        )
        self._receiver = api.add_icosphere(
            "/receiver", color=COLOURS["receiver, ±3σ"], opacity=0.6, subdivisions=2, visible=False
        )

    def centre_on(self, scene: Scene) -> Array:
        """Follow the boat, or with none the sea under the UAV. Returns the UAV's place."""
        followed = scene.track.hull_position if scene.has_track else scene.body.position
        self._centre = followed * (1, 1, 0)
        return scene.body.position - self._centre

    def draw(self, scene: Scene, traffic: Traffic | None, truth: Pose | None) -> None:
        shapes, track, empty = scene.shapes, scene.track, np.empty((0, 3))
        self._sea.position = -(self._centre % (10 * GRID)) - (0, 0, 1.0)
        self._hull.visible = self._receiver.visible = scene.has_track
        if scene.has_track:
            hull = self._vertices @ np.nan_to_num(track.hull_rotation).T + track.hull_position
            self._hull.vertices = (hull - self._centre).astype(np.float32)
            sizes, axes = scene.uncertainty()
            self._receiver.position, self._receiver.wxyz = (
                track.position - self._centre,
                mat2quat(axes),
            )
            self._receiver.scale = tuple(np.maximum(sizes, 0.1).tolist())
        self._detections = [*self._detections[1 - TRAIL :], shapes.get("detections", empty)]
        self._points("detections", np.vstack(self._detections))
        self._points("scatterers", shapes.get("scatterers", empty))
        self._lines("UAV", scene.body.to_world(_UAV), COLOURS["hull"], 3)
        for mode, name in (("wide", "sensing beam"), ("narrow", "data beam")):
            if len(contour := shapes.get(mode, empty)):
                rays = np.stack(np.broadcast_arrays(scene.array.position, contour[:-1:6]), axis=1)
                self._lines(name, _segments(contour), COLOURS[name], 3)
                self._lines(f"{name}'s rays", rays, COLOURS[name], 1)
        others = [np.empty((0, 2, 3))]
        for place, velocity in (
            zip(traffic.positions, traffic.velocities, strict=True) if traffic else ()
        ):
            course = np.array([[*place, 0], [*place + LOOK_AHEAD * velocity, 0]])
            others += _segments(course[0] + _DIAMOND), course[None]
        self._lines("other traffic", np.concatenate(others), COLOURS["other traffic"], 2)
        if truth and truth.rotation is not None:
            place = truth.position
            if truth.velocity is not None:
                place = place + truth.velocity * (track.stamp - truth.stamp)
            outline = _segments(self._outline @ truth.rotation.T + place)
            self._lines("true hull", outline, COLOURS["true hull"], 2)

    def _points(self, name: str, points: Array) -> None:
        if name not in self._handles:
            style: dict[str, Any] = {
                "point_size": 0.25,
                "point_shape": "circle",
                "precision": "float32",
            }
            self._handles[name] = self._api.add_point_cloud(
                f"/{name}", np.zeros((1, 3)), COLOURS[name], **style
            )
        self._move(name, points)

    def _lines(self, name: str, segments: Array, colour: tuple[int, int, int], width: int) -> None:
        if name not in self._handles:
            self._handles[name] = self._api.add_line_segments(
                f"/{name}", np.zeros((1, 2, 3)), colour, thickness=width, thickness_units="screen"
            )
        self._move(name, segments)

    def _move(self, name: str, points: Array) -> None:
        handle = self._handles[name]
        handle.visible = bool(len(points) and np.isfinite(points).all())
        if handle.visible:
            handle.points = (points - self._centre).astype(np.float32)


def _segments(line: Array) -> Array:
    return np.stack([line[:-1], line[1:]], axis=1)


def _hull_mesh(outline: Array) -> tuple[Array, Array]:
    """A deck on the outline, over a narrower keel."""
    deck, corners = outline[:-1], np.arange(len(outline) - 1)
    keel = deck * (0.85, 0.5, 0) - (0, 0, 0.3 * np.ptp(deck[:, 1]))
    after, count = np.roll(corners, -1), len(corners)
    sides = (corners, after, corners + count), (after, after + count, corners + count)
    top = np.zeros(count - 2, int), corners[1:-1], corners[2:]
    return np.vstack([deck, keel]), np.vstack([np.column_stack(each) for each in (top, *sides)])
