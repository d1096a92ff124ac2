"""The shapes of one instant, in the world."""

import math
from collections import defaultdict, deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.footprint import footprint, hull_outline
from seaair_tracker.models.poses import Frame, Platform, PoseHistory
from seaair_tracker.models.slots import Slots
from seaair_tracker.records import Array, BeamCommand, EchoFrame, Pose, TrackState
from seaair_tracker.settings import Settings

MOST_DETECTIONS, MOST_COMMANDS = 500, 200
DEVIATIONS = 3  # to each side of the estimate
BEAM_SECONDS = 1.0  # for which a boat's last beam is drawn, while the array serves the others
TRAIL_SECONDS, TRAIL_STEP = 60.0, 0.5
CLOCK_JUMP = 1.0  # s; a stamp so much older than the last means that a bag has looped
FARTHEST = 1e8  # m; a wild number beyond it would overflow in the drawing
UAV = "UAV"  # no boat can have this name

_TURN = np.linspace(0, math.tau, 25)
_RING = np.column_stack([np.cos(_TURN), np.sin(_TURN), 0 * _TURN])
# One line round a unit sphere's three planes. A solid would hide the detections inside it.
_RINGS = np.vstack([_RING[:, [0, 2, 1]], _RING, _RING[:7], _RING[:, [2, 0, 1]]])


@dataclass(slots=True)
class Scene:
    """`shapes` holds points (n, 3) by boat and by their name in `LOOKS`, where they are known.

    The detections belong to no boat, so their boat is "". A beam is its half-power contour.
    """

    stamp: float
    body: Frame
    array: Frame
    tracks: dict[str, TrackState]  # of the boats that have a position
    shapes: dict[tuple[str, str], Array]


class SceneBuilder:
    def __init__(self, settings: Settings) -> None:
        wanted = topics.TRACK, topics.BEAM, topics.ECHO, topics.UAV, topics.GIMBAL, *topics.MOUNTS
        names = settings.fleet.names
        self.inputs = topics.for_fleet(wanted, names) + (topics.BEAM_SLOT,) * bool(names)
        self.outlines = {
            name: hull_outline(own.boat.length, own.boat.beam)
            for name, own in settings.boats().items()
        }
        self.tracks: dict[str, TrackState] = {}
        self._platform, self._slots = Platform(settings), Slots()
        self._trails: dict[str, deque[tuple[float, Array]]] = defaultdict(
            lambda: deque(maxlen=round(TRAIL_SECONDS / TRAIL_STEP))
        )
        self._commands: deque[BeamCommand] = deque(maxlen=MOST_COMMANDS)
        self._beams: dict[tuple[str, str], tuple[float, BeamCommand]] = {}
        self._echo: EchoFrame | None = None
        self._last_name, self._stamp = [*self.outlines][-1], math.nan
        if not settings.topics.uav:
            self._platform.body.add(Pose(0.0, np.array([0.0, 0.0, settings.uav.altitude])))

    @property
    def has_pose(self) -> bool:
        return bool(self._platform.body)

    def receive(self, topic: str, record: Any) -> None:
        name, topic = topics.split(topic)
        if topic == topics.TRACK:
            self.tracks[name] = record
            self._extend_trail(name, record.stamp, record.hull_position)
            if name == self._last_name:  # one scene an epoch, however many boats there are
                self._stamp = record.stamp
        elif topic == topics.BEAM:
            self._commands.append(record)
        elif topic == topics.BEAM_SLOT:
            self._slots.add(record)
        elif topic == topics.ECHO:
            self._echo = record
        elif topic == topics.GIMBAL:
            self._platform.add_gimbal(record)
        elif topic in topics.MOUNTS:
            self._platform.add_mount(topics.MOUNTS[topic], record)
        elif _is_place(record.position):
            if record.stamp < self._platform.body.newest - CLOCK_JUMP:
                self._platform.body = PoseHistory()
            self._platform.body.add(record)
            self._extend_trail(UAV, record.stamp, record.position)

    def trail(self, name: str) -> Array:
        """Where a boat or the `UAV` has been, oldest first."""
        return np.reshape([place for _, place in self._trails[name]], (-1, 3))

    def take(self) -> Scene | None:
        """That of the newest epoch, once."""
        stamp, self._stamp, platform = self._stamp, math.nan, self._platform
        if not (math.isfinite(stamp) and platform.body):
            return None
        tracks = {name: t for name, t in self.tracks.items() if _is_place(t.position)}
        array, shapes = platform.array(stamp), self._footprints(stamp, tracks)
        for name, track in tracks.items():
            for kind, points in ("hull", self.outlines[name]), ("scatterers", track.scatterers):
                shapes[name, kind] = points @ track.hull_rotation.T + track.hull_position
            shapes[name, "receiver"] = track.position[None]
            # The error as it matters to pointing, without that of the UAV's own navigation.
            variances, axes = np.linalg.eigh(np.nan_to_num(track.array_covariance))
            rings = DEVIATIONS * np.sqrt(np.abs(variances)) * _RINGS
            shapes[name, "covariance"] = rings @ (array.rotation @ axes).T + track.position
        if echo := self._echo:
            sensor = (platform.radar if echo.frame == "radar" else platform.array)(echo.stamp)
            shapes["", "detections"] = sensor.to_world(echo.position[:MOST_DETECTIONS])
            self._echo = None
        shapes = {key: each[_is_place(each)] for key, each in shapes.items()}
        return Scene(stamp, platform.body.at(stamp), array, tracks, shapes)

    def _footprints(
        self, stamp: float, tracks: dict[str, TrackState]
    ) -> dict[tuple[str, str], Array]:
        while self._commands:
            command = self._commands.popleft()
            if (name := self._slots.boat_at(command.start)) in self.outlines:
                self._beams[name, command.mode] = stamp, command
        shapes = {}
        for (name, mode), (heard, command) in self._beams.items():
            if abs(stamp - heard) < BEAM_SECONDS:
                target = None
                if track := tracks.get(name):
                    target = track.hull_position if mode == "wide" else track.position
                array = self._platform.array(command.start)
                shapes[name, mode] = footprint(command.beam, array, target)
        return shapes

    def _extend_trail(self, name: str, stamp: float, place: Array) -> None:
        trail = self._trails[name]
        while trail and not -CLOCK_JUMP < stamp - trail[0][0] < TRAIL_SECONDS:
            trail.popleft()
        if trail and stamp < trail[-1][0] - CLOCK_JUMP:
            trail.clear()
        if _is_place(place) and not (trail and stamp < trail[-1][0] + TRAIL_STEP):
            trail.append((stamp, place))


def _is_place(points: Array) -> Any:
    """Of one point, or of each row. NaN is none."""
    return (np.abs(points) < FARTHEST).all(axis=-1)
