"""The truth that the radar and the link both meet: the poses, and the commands as they arrive."""

import math
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.geometry import length
from seaair_tracker.models.poses import Frame, Platform, PoseHistory
from seaair_tracker.records import BeamCommand
from seaair_tracker.settings import Settings

STALE = 1.0  # s; a body that has been silent this long is gone


class Scene:
    """In real time a command arrives when it does; otherwise `radio.command_delay` after issue."""

    inputs = (topics.BOAT_TRUTH, topics.UAV_TRUTH, topics.GIMBAL, topics.BEAM)

    def __init__(self, settings: Settings, real_time: bool) -> None:
        truths = topics.for_fleet([topics.BOAT_TRUTH], settings.fleet.names)
        self._boats, self._platform = {each: PoseHistory() for each in truths}, Platform(settings)
        self._delay = None if real_time else settings.radio.command_delay
        self._commands: deque[BeamCommand] = deque(maxlen=100)

    def receive(self, topic: str, record: Any) -> None:
        if topic == topics.BEAM:
            if math.isfinite(float(np.vdot(record.weights, record.weights).real) + record.end):
                self._commands.append(record)
        elif topic == topics.GIMBAL:
            self._platform.add_gimbal(record)
        elif math.isfinite(length(record.position)):
            self._boats.get(topic, self._platform.body).add(record)

    def arrivals(self, now: float) -> Iterator[tuple[float, BeamCommand]]:
        """The commands that have come since the last call, each with its arrival time."""
        while self._commands:
            command = self._commands.popleft()
            yield now if self._delay is None else command.stamp + self._delay, command

    def is_known(self, stamp: float) -> bool:
        bodies = self._platform.body, *self._boats.values()
        return min(each.newest for each in bodies) > stamp - STALE

    def radar(self, stamp: float) -> Frame:
        """The frame of a separate radar, as the settings mount it."""
        return self._platform.radar(stamp)

    def at(self, stamp: float) -> list[Frame]:
        """The array's frame, and then each boat's."""
        return [self._platform.array(stamp), *(each.at(stamp) for each in self._boats.values())]
