"""Places the radar's frames in the world, and tracks the other vessels in them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from seaair_tracker.models.array import HALF_POWER
from seaair_tracker.models.geometry import unit
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, EchoFrame, Traffic
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.detections import only, within
from seaair_tracker.tracking.estimate import Estimate, Update
from seaair_tracker.tracking.inputs.corrections import with_doppler
from seaair_tracker.tracking.inputs.elevation import across_row, with_elevation
from seaair_tracker.tracking.inputs.radar import Look, Radar
from seaair_tracker.tracking.rig import Rig
from seaair_tracker.tracking.traffic import MOST_POINTS, TrafficTracker

TRAFFIC_INTERVAL, TRAFFIC_REACH = 0.45, 20.0  # s, and hull lengths
CLAIM = 3.5  # A detection within this many deviations of a fleet's boat belongs to that boat.


@dataclass(frozen=True, slots=True)
class Echo:
    """A cleaned frame with its sensor's pose. `whole` also has the parts that are set aside."""

    frame: EchoFrame
    sensor: Frame
    whole: EchoFrame


class Hull(NamedTuple):
    """Where a boat is expected in a frame."""

    place: Array
    deviation: float
    length: float


class Scene:
    """Owns the tracks of other vessels.

    Its `radar` decides which parts of a frame are set aside.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._length = max(own.boat.length for own in settings.boats().values())
        self.traffic, self.stamp = TrafficTracker(self._length), -math.inf
        self.radar = Radar()
        self._followed_at = -math.inf
        self._had_traffic = False

    def place(self, frame: EchoFrame, sensor: Frame, sea_level: float, boat: Array | None) -> Echo:
        """Prepare a frame. Detections that lack an angle go on the sea, on the `boat`'s side."""
        self.stamp, array = frame.stamp, self._settings.array
        frame = with_doppler(frame, self._settings.correct.radar.doppler)
        frame, sides = with_elevation(frame, sensor, sea_level), [array.nx, array.ny]
        if frame.frame == "array" and sides.count(1) == 1 and len(frame.position):
            frame = across_row(frame, sensor, sea_level, boat, 1 - sides.index(1))
        usable = with_doppler(frame, "ignored" if self.radar.doppler.is_set_aside else "given")
        if self.radar.timing.is_set_aside:
            usable = only(usable, slice(0))
        return Echo(usable, sensor, frame)

    def shared_out(
        self, echo: Echo, hulls: Mapping[str, Hull | None], aimed_at: str
    ) -> dict[str, Echo]:
        """Divide a frame among the boat that it was `aimed_at` and the other boats in its beam.

        A detection near several boats goes to the likeliest, so two boats cannot follow one hull. A
        detection that is near no boat is offered to all of them.
        """
        if len(hulls) == 1:
            return dict.fromkeys(hulls, echo)
        placed = {name: hull for name, hull in hulls.items() if hull}
        lit = [n for n in hulls if n == aimed_at or (n in placed and self._lights(echo, placed[n]))]
        if not (placed and len(echo.frame.position)):
            return dict.fromkeys(lit, echo)
        places, deviations, lengths = map(np.array, zip(*placed.values(), strict=True))
        spreads = np.hypot(np.minimum(deviations, lengths), lengths / 3)
        misses = cdist(echo.sensor.to_world(echo.frame.position)[:, :2], places[:, :2]) / spreads
        owners = np.array([*placed])[(misses**2 + 4 * np.log(spreads)).argmin(axis=1)]
        is_free = misses.min(axis=1) > CLAIM
        return {n: replace(echo, frame=only(echo.frame, is_free | (owners == n))) for n in lit}

    def update(self, echo: Echo, boat: Estimate, update: Update) -> Traffic | None:
        """Track other vessels in the detections that the `boat` has left. Return any news."""
        stamp = echo.frame.stamp
        if stamp < self._followed_at + TRAFFIC_INTERVAL:
            return None
        self._followed_at = stamp
        self._follow_traffic(echo.frame, echo.sensor, boat, update)
        traffic, had_traffic = self.traffic.record(stamp), self._had_traffic
        self._had_traffic = len(traffic.ids) > 0
        return traffic if self._had_traffic or had_traffic else None

    def test_radar(
        self, echo: Echo, rig: Rig, boat: Estimate, reported: tuple[Array, float] | None
    ) -> None:
        """Test the radar's Doppler and stamps against the boat's velocity.

        `reported` holds the reported velocity and its deviation. If it is None, the track's
        velocity is used.
        """
        if not self.radar.is_due(self.stamp):
            return
        radius = 0.6 * self._length + math.sqrt(abs(boat.covariance[:3, :3].trace()))
        near = within(echo.whole, echo.sensor, boat.hull_position, radius)
        if len(near) > 1:
            own = boat.velocity, math.sqrt(abs(boat.covariance[3:, 3:].trace()))
            velocity, deviation = reported or own
            look = Look.of(echo.whole, echo.sensor, near, velocity)
            self.radar.test_doppler(look, deviation)
            self.radar.test_timing(look, rig.radar if reported and rig.has_separate_radar else None)

    def _lights(self, echo: Echo, hull: Hull) -> bool:
        """Whether the hull lies within the half-power beam. A radar with no beam lights all."""
        if not (beam := echo.frame.beam):
            return True
        du, dv, _ = (beam.direction - unit(echo.sensor.to_local(hull.place))).tolist()
        miss = max(abs(du) * beam.nx, abs(dv) * beam.ny) * 2 * self._settings.array.spacing
        return miss < HALF_POWER

    def _follow_traffic(self, frame: EchoFrame, sensor: Frame, boat: Estimate, own: Update) -> None:
        place, is_fix = boat.hull_position, own.detections_used > 0
        near = within(frame, sensor, place, TRAFFIC_REACH * self._length + 3 * boat.deviation)
        points = sensor.to_world(frame.position[near])
        distances = np.linalg.norm(points - place, axis=1)
        is_placed = is_fix or boat.deviation < self._length / 2
        is_foreign = distances > (0.6 * self._length if is_placed else 0.0)
        is_foreign &= cdist(points, own.places).min(axis=1, initial=math.inf) > self._length / 4
        chosen = np.flatnonzero(is_foreign)[distances[is_foreign].argsort()[:MOST_POINTS]]
        false_alarms = 2 if frame.beam else 0  # One of our own beams may hold this many.
        if len(chosen) > false_alarms or len(self.traffic.tracks):
            errors = sensor.rotation[:2] @ frame.covariance[near[chosen]] @ sensor.rotation[:2].T
            is_seen = len(own.places) > 0
            self.traffic.update(frame.stamp, points[chosen, :2], errors, place[:2], is_seen)
