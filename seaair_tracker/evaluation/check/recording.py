"""What the fits need of a whole replay: the inputs, and the controller's own measurements."""

import math
from collections import defaultdict, deque
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.controller import Controller
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import INSTANT, Array, EchoFrame, Finding, Pose
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.biases.alignment import Residual
from seaair_tracker.tracking.boat import Boat
from seaair_tracker.tracking.inputs.inbox import ROLES
from seaair_tracker.tracking.inputs.radar import LagFit, Look
from seaair_tracker.tracking.inputs.stream import AGES

SAMPLE_INTERVAL, OLDEST_TELEMETRY = 0.15, 2.0  # s
LAGS = np.arange(-30, 31) / 50  # s
MOST_SAMPLES = 2000  # of whole frames, which may be large
LASTING_SHARE, TIME_TO_FIND = 0.6, 4.0  # of the recording, beyond the seconds that a test needs
Key = tuple[str, str]  # a finding's id and topic


class Recording:
    """Of one boat, whose own `settings` these are."""

    def __init__(self, settings: Settings, controller: Controller) -> None:
        self.settings, self.controller, self.fixes = settings, controller, 0
        self.poses: dict[str, list[Pose]] = {"uav": [], "boat": []}  # as they came
        self.samples: list[tuple[EchoFrame, Frame, Pose]] = []  # with the sensor and the telemetry
        self.looks: dict[float, Look] = {}
        self.lag_fit = LagFit(LAGS, memory=1.0)
        self._waiting: deque[Look] = deque()  # for the poses that follow them
        self.residuals: dict[float, Residual] = {}
        self.findings: dict[Key, Finding] = {}  # each as it was last said
        self._ages = defaultdict[str, list[float]](list)
        self._seconds = defaultdict[Key, float](float)  # for which each finding has held
        self._frame: EchoFrame | None = None
        self.was_queued = False  # the telemetry, so that no fixed cause can fit it
        self._start = self._now = math.nan

    @property
    def boat(self) -> Boat:
        return self.controller.boats[self.settings.fleet.boat]

    def receive(self, now: float, topic: str, record: Any) -> None:
        name, topic = topics.split(topic)
        if name not in ("", self.settings.fleet.boat):
            return
        if role := ROLES.get(topic):
            self._ages[role].append(now - record.stamp - getattr(self.settings.correct, role).clock)
        if role in self.poses:
            self.poses[role].append(record)
        elif topic == topics.ECHO and len(record.position):
            self._frame = record
        elif topic == topics.FINDING:
            self.findings[record.id, record.topic] = record
        elif topic == topics.TRACK:
            self.fixes += record.status == "tracking" and record.detections_used > 0
            self._sample(now)

    def is_lasting(self, key: Key) -> bool:
        """Whether a finding of the flight held nearly throughout."""
        least = LASTING_SHARE * (self._now - self._start - TIME_TO_FIND)
        return key in self.findings and self._seconds[key] > least

    def lateness(self, role: str) -> float:
        """By how much an input's stamps are older on arrival than is usual."""
        return float(np.quantile(self._ages[role] or [0.0], 0.1)) - AGES[role][0]

    def _sample(self, now: float) -> None:
        if math.isnan(self._start):
            self._start = self._now = now
        for key, finding in self.findings.items():
            self._seconds[key] += max(now - self._now, 0.0) if finding.is_current else 0.0
        controller, self._now = self.controller, now
        self.was_queued |= self.boat.is_queued
        if (look := controller.scene.radar.look) and look.stamp not in self.looks:
            self.looks[look.stamp] = look
            self._waiting.append(look)
        while self._waiting and controller.scene.stamp > self._waiting[0].stamp + LAGS[-1]:
            self.lag_fit.update(self._waiting.popleft(), controller.rig.radar)
        if residual := self.boat.errors.alignment.residual:
            self.residuals[residual.stamp] = residual
        frame, self._frame, boat = self._frame, None, self.boat.telemetry
        stamp = controller.scene.stamp
        if not (frame and boat and abs(stamp - boat.stamp) < OLDEST_TELEMETRY):
            return
        aimed_at = self.boat.situation.schedule.aired.boat_at(stamp - 100 * INSTANT)
        if frame.beam and aimed_at != self.settings.fleet.boat:
            return
        is_due = not self.samples or abs(stamp - self.samples[-1][1].stamp) > SAMPLE_INTERVAL
        if is_due and len(self.samples) < MOST_SAMPLES:
            self.samples.append((frame, controller.rig.radar(stamp), boat))


def halves(values: Array) -> list[Array]:
    """A setting is written only if both halves of the recording call for it."""
    return np.array_split(values, 2)
