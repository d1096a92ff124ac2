"""The simulated radar: it answers each wide command with what that beam would have seen."""

import math
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.records import INSTANT, Beam, BeamCommand, Output
from seaair_tracker.settings import Settings
from seaair_tracker.sim.common import is_due, random_stream, time_origin
from seaair_tracker.sim.detections import DetectionModel, FloodModel
from seaair_tracker.sim.dwell import Dwell
from seaair_tracker.sim.installation import Installation
from seaair_tracker.sim.scene import STALE, Scene
from seaair_tracker.sim.sea import sea_state
from seaair_tracker.sim.targets import Targets

SCAN_PHASE = 0.037  # s; a separate radar's frames do not fall on the epochs' edges


class Echo:
    """Sends an echo frame, or with `radar.model: waveform` the samples, as the window ends."""

    def __init__(self, settings: Settings, real_time: bool = False) -> None:
        self.inputs = topics.for_fleet((*Scene.inputs, topics.SEA), settings.fleet.names)
        self._settings, self._scene = settings, Scene(settings, real_time)
        self._sea, self._targets = sea_state(settings), Targets(settings)
        self._random = random_stream(settings, "echo")
        self._bits: Any = self._random.bit_generator
        self._origin, self._first_state = math.nan, self._bits.state
        self._waiting: list[tuple[float, BeamCommand]] = []
        self._model: Any = DetectionModel(settings)
        self.topic = topics.ECHO
        self._turn = Installation(settings).radar_turn
        if settings.installation.separate_radar:
            self._model = FloodModel(settings)
        elif settings.radar.model == "waveform":
            from seaair_tracker.sim.samples import SampleModel  # SciPy's FFT is slow to load

            self._model, self.topic = SampleModel(settings), topics.SAMPLES

    @property
    def due(self) -> float:
        return self._waiting[0][1].end if self._waiting else math.inf

    def receive(self, topic: str, record: Any) -> None:
        if topic != topics.SEA:
            self._scene.receive(topic, record)
        elif 0 < record.clutter_shape < math.inf and 0 < record.clutter_rate < math.inf:
            self._sea = record

    def advance(self, now: float) -> Output:
        settings, radar = self._settings, self._settings.radar
        if math.isnan(self._origin):
            self._origin = time_origin(settings, now)
        for arrival, command in self._scene.arrivals(now):
            if command.mode == "wide" and not settings.installation.separate_radar:
                kept = [each for each in self._waiting[-9:] if each[1].end < command.end]
                self._waiting = [*kept, (max(arrival, command.start), command)]
        if settings.installation.separate_radar and not self._waiting:
            self._plan_scan(now)
        while is_due(self.due, now):
            start, command = self._waiting.pop(0)
            if settings.installation.separate_radar:
                self._plan_scan(max(command.end, now - STALE))
            dark_for = command.end - self._origin - radar.blackout_start - INSTANT
            if 0 <= dark_for < radar.blackout_duration or command.end - start < INSTANT:
                continue
            if self._scene.is_known(command.end):
                rho = (command.end - start) / settings.epoch_duration
                # Each epoch has its own stretch of the stream, so every scheme meets the same luck.
                self._bits.state = self._first_state
                self._bits.advance(command.epoch % 2**62 << 64)
                array, *boats = self._scene.at(command.end)
                if settings.installation.separate_radar:
                    array = self._scene.radar(command.end).carrying(np.zeros(3), self._turn)
                time = command.end - self._origin
                seen = self._targets.at(time, array.position, boats, self._random)
                dwell = Dwell.of(command, rho, array, self._sea, settings.sea.level, *seen)
                yield self.topic, self._model.sense(dwell, self._random)

    def _plan_scan(self, now: float) -> None:
        """A separate radar keeps its own time, and lights all its view as one element would."""
        period = 1 / self._settings.installation.radar_rate
        scan = math.floor((now + INSTANT - self._origin - SCAN_PHASE) / period) + 1
        end, beam = (
            self._origin + SCAN_PHASE + scan * period,
            Beam(1, 1, np.array([0.0, 0.0, -1.0])),
        )
        command = BeamCommand(now, scan, "wide", end - period, end, 1.0, beam, np.ones((1, 1)))
        self._waiting.append((command.start, command))
