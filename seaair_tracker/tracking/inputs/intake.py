"""From what arrives to what a scheme may use: queued, checked, mended, timed and cleaned."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.drops import Drops
from seaair_tracker.models.poses import Frame, Platform
from seaair_tracker.records import (
    INSTANT,
    ArrayTiming,
    BeamCommand,
    EchoFrame,
    Finding,
    LinkReport,
    Pose,
)
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.inputs import cleaning
from seaair_tracker.tracking.inputs.checks import InputChecks
from seaair_tracker.tracking.inputs.corrections import mended_frame, mended_pose
from seaair_tracker.tracking.inputs.timebase import TOLERANCE, USUAL, Timebase
from seaair_tracker.tracking.situation import Situation

WAITING_FRAMES = 4  # in a flood, only the newest are kept
WAITING_RECORDS = 2000
FASTEST_UAV, OUTLIER_MARGIN = 100.0, 10.0  # m/s and m
FUTURE = 0.5  # s; a frame that is stamped further ahead answers a command, or is dropped
SAME_STAMP = 0.01  # s within which a corrected stamp is the end of the dwell that it answers
LASTING = 5  # frames in a row
GENTLE_TURN = 45.0  # degrees by which the boat's heading is mended with the calibration kept
ROLES = {topics.ECHO: "radar", topics.UAV: "uav", topics.BOAT: "boat", topics.LINK_REPORT: "link"}


@dataclass(slots=True)
class Echo:
    """A clean frame, and the pose of its sensor at its stamp."""

    frame: EchoFrame
    sensor: Frame


@dataclass(slots=True)
class Arrived:
    """What came since the last tick, apart from what went into the `Situation`."""

    echoes: list[Echo] = field(default_factory=list)  # their stamps rise
    link: list[LinkReport | BeamCommand] = field(default_factory=list)  # a recording has beams too
    findings: list[Finding] = field(default_factory=list)  # made where the messages are read
    timing: ArrayTiming | None = None
    has_telemetry: bool = False  # new, or newly corrected
    clock_jumped: bool = False
    is_mended: bool = False  # so that all which was learnt from the faulty input is void
    bow_turn: float = 0.0  # rad by which the boat's heading has just been mended


class Intake:
    def __init__(self, settings: Settings, situation: Situation, checks: InputChecks) -> None:
        self.situation, self._checks = situation, checks
        self.time, self.drops = Timebase(), Drops()
        self._mended = settings
        self._ignored = {topics.UAV} if not settings.topics.uav else set()
        if not (settings.tracker.use_telemetry and settings.topics.boat):
            self._ignored |= {topics.BOAT, topics.BOAT_LOADS}
        if not settings.calibration.enabled:
            self._ignored.add(topics.LINK_REPORT)
        self._frames: deque[EchoFrame] = deque(maxlen=WAITING_FRAMES)
        self._records: deque[tuple[str, Any]] = deque(maxlen=WAITING_RECORDS)
        self._arrived, self._outliers, self._unstamped = Arrived(), 0, 0
        self._last_uav: Pose | None = None  # before its mends
        self._accepted: list[tuple[EchoFrame, bool]] = []  # and whether each answers a command
        self._sensed = -math.inf

    def name(self, topic: str) -> str:
        """What the user calls it."""
        return (topic in ROLES and getattr(self._mended.topics, ROLES[topic])) or topic

    def drop(
        self, topic: str, cause: str, count: int = 1, size: float = 0.0, unit: str = "s"
    ) -> None:
        self.drops.add(self.name(topic), cause, count, size, unit)

    def forget(self) -> None:
        """Every pose, and the evidence that was gathered with them."""
        situation = self.situation
        situation.platform = Platform(self._mended)
        situation.telemetry = situation.loads = self._last_uav = None
        situation.scan_period = 0.0
        self._sensed = -math.inf
        self._checks.forget()

    def receive(self, topic: str, record: Any) -> None:
        if topic in self._ignored:
            return
        if topic == topics.ECHO:
            if len(self._frames) == WAITING_FRAMES:
                self.drop(topic, "frames dropped in a flood")
                self._checks.frames_lost(1)
            self._frames.append(record)
        else:
            if len(self._records) == WAITING_RECORDS:
                self.drop(self._records[0][0], "messages dropped in a flood")
            self._records.append((topic, record))

    def tick(self, clock: float) -> None:
        """Read the node's clock."""
        self._arrived = Arrived()
        if self.time.tick(clock):
            self._start_again()

    def take(self, clock: float, window_end: Callable[[EchoFrame], float | None]) -> Arrived:
        """After `tick`. `window_end` gives that of the command which a frame answers."""
        arrived, known = self._arrived, self.situation.telemetry
        self._follow_mends()
        while self._records:
            self._note(*self._records.popleft(), clock)
        while self._frames:
            frame = self._stamped(self._frames.popleft())
            self._note_frame(frame, window_end(frame), clock)
        if not (self._mended.topics.uav or self.situation.platform.body):
            place, still = np.array([0.0, 0.0, self._mended.uav.altitude]), np.zeros(3)
            pose = Pose(self.time.now, place, np.eye(3), still, still, cleaning.UAV_VARIANCE)
            self.situation.platform.body.add(pose)
        for frame, is_answer in sorted(self._accepted, key=lambda each: each[0].stamp):
            if echo := self._placed(frame, is_answer):
                arrived.echoes.append(echo)
        self._accepted.clear()
        arrived.has_telemetry |= self.situation.telemetry is not known
        return arrived

    def _note_frame(self, frame: EchoFrame, window_end: float | None, clock: float) -> None:
        answered = window_end if self._mended.correct.automatic else None
        if answered is None:
            self._checks.check_stamp("radar", frame.stamp, clock)
        else:
            self._checks.check_answer(frame.stamp, answered)
        self._follow_mends()
        frame = mended_frame(frame, mends := self._mended.correct.radar)
        if answered is not None and mends.clock and abs(answered - frame.stamp) < SAME_STAMP:
            frame = replace(frame, stamp=answered)
        if self._is_current(topics.ECHO, frame.stamp, not self._mended.topics.uav):
            self._accepted.append((frame, window_end is not None))

    def _placed(self, frame: EchoFrame, is_answer: bool) -> Echo | None:
        platform, stamp, now = self.situation.platform, frame.stamp, self.time.now
        if not platform.body:
            self.drop(topics.ECHO, "frames before any pose")
        elif stamp <= self._sensed + INSTANT:
            self.drop(topics.ECHO, "repeated or out-of-order frames", size=self._sensed - stamp)
        elif not is_answer and stamp > max(now, platform.body.newest) + FUTURE:
            self.drop(topics.ECHO, "frames from the future", size=stamp - now)
        else:
            self._sensed, counts = stamp, self.drops.by_topic[self.name(topics.ECHO)]
            sensor = (platform.array if frame.frame == "array" else platform.radar)(stamp)
            frame = cleaning.clean_frame(frame, self._mended, counts)
            return Echo(cleaning.with_elevation(frame, sensor, self.situation.telemetry), sensor)
        return None

    def _note(self, topic: str, record: Any, clock: float) -> None:
        situation, is_usable = self.situation, True
        if topic in (topics.UAV, topics.BOAT):
            self._note_pose(topic, record, clock)
        elif topic == topics.LINK_REPORT:
            self._checks.check_stamp("link", record.stamp, clock)
            shift = self._checks.corrections.correct.link.clock
            report = replace(record, stamp=record.stamp + shift)
            if is_usable := cleaning.is_usable_report(report, self.time.now):
                self._arrived.link.append(report)
        elif topic == topics.BEAM:
            self._arrived.link.append(record)
        elif topic == topics.FINDING:
            self._arrived.findings.append(record)
        elif topic == topics.ARRAY_TIMING:
            if is_usable := 0 <= record.command_delay < TOLERANCE and record.command_rate >= 0:
                self._arrived.timing = record
        elif topic == topics.SEA:
            if is_usable := cleaning.is_usable_sea(record):
                situation.sea = record
        elif topic == topics.GIMBAL and self._is_current(topic, record.stamp):
            if is_usable := bool(np.isfinite(record.rotation).all()):
                situation.platform.add_gimbal(record)
        elif topic == topics.BOAT_LOADS:
            stamp = record.stamp + self._mended.correct.boat.clock
            is_usable = bool((np.abs(record.load) < 1e9).all())
            if is_usable and self._is_current(topic, stamp):
                situation.loads = replace(record, stamp=stamp)
        if not is_usable:
            self.drop(topic, "messages rejected")

    def _note_pose(self, topic: str, record: Pose, clock: float) -> None:
        situation, role = self.situation, ROLES[topic]
        defaults = cleaning.UAV_VARIANCE if role == "uav" else cleaning.BOAT_VARIANCE
        if not (
            clean := cleaning.clean_pose(record, defaults, self.drops.by_topic[self.name(topic)])
        ):
            return None
        if role == "uav" and clean.rotation is None and self._expects_attitude(record):
            return self.drop(topic, "poses with no attitude")  # taken for level, it would misaim
        is_live = self._checks.check_pose(role, clean, clock)
        self._follow_mends()
        if not is_live:
            return self.drop(topic, "frozen poses")
        pose = mended_pose(clean, getattr(self._mended.correct, role))
        if pose is not clean:
            pose.variance = np.where(pose.variance > 0, pose.variance, defaults)
        if not self._is_current(topic, pose.stamp, role == "uav"):
            return None
        if role == "boat":
            if situation.telemetry and (age := situation.telemetry.stamp - pose.stamp) >= 0:
                return self.drop(topic, "repeated or out-of-order poses", size=age)
            situation.telemetry = pose
        elif self._is_believable(pose):
            situation.platform.body.add(pose)
            self._last_uav = clean
            situation.uav_states_error = pose.variance[5] == record.variance[5]
        else:
            return None
        return self._checks.keep_pose(role, pose)

    def _expects_attitude(self, uav: Pose) -> bool:
        return any(pose and pose.rotation is not None for pose in (uav, self._last_uav))

    def _is_believable(self, pose: Pose) -> bool:
        """A place that no UAV could have reached is not, until it comes for the third time."""
        body = self.situation.platform.body
        if not body:
            return True
        jump = math.dist(pose.position, body.last.position)
        is_far = jump > OUTLIER_MARGIN + FASTEST_UAV * abs(pose.stamp - body.newest)
        self._outliers = (self._outliers + 1) % 3 if is_far else 0
        if self._outliers:
            self.drop(topics.UAV, "poses rejected", size=jump, unit="m")
        return not self._outliers

    def _stamped(self, frame: EchoFrame) -> EchoFrame:
        """A frame with no stamp gets its arrival time, if the UAV's poses show the clock."""
        has_clock = self._mended.topics.uav and self.situation.platform.body.newest > TOLERANCE
        self._unstamped = 0 if frame.stamp else self._unstamped + 1
        if frame.stamp or not (has_clock and self._mended.correct.automatic):
            return frame
        if self._unstamped < LASTING:
            self.drop(topics.ECHO, "stamps of 0 replaced")
        else:
            self._checks.frames_unstamped()
        return replace(frame, stamp=self.time.now - USUAL["radar"])

    def _is_current(self, topic: str, stamp: float, is_reference: bool = False) -> bool:
        if is_reference and self.time.follow(stamp):
            self._start_again()
        if not (is_current := self.time.is_current(stamp)):
            self.drop(topic, "stray stamps", size=min(abs(stamp - self.time.now), 1e99))
        return is_current

    def _start_again(self) -> None:
        self._arrived.clock_jumped = True
        self._accepted.clear()
        self.forget()

    def _follow_mends(self) -> None:
        """Drop what was gathered from an input before it was mended."""
        old, new = self._mended, self._checks.corrections
        if new is old:
            return
        self._mended, before = new, old.flat()
        self._arrived.has_telemetry = True
        changed = {key for key, value in new.flat().items() if value != before[key]}
        turn = math.remainder(new.correct.boat.heading_deg - old.correct.boat.heading_deg, 360)
        if abs(turn) < GENTLE_TURN:
            self._arrived.bow_turn += math.radians(turn)
            changed.discard("correct.boat.heading_deg")
        if not changed:
            return
        self._arrived.is_mended, self._sensed = True, -math.inf
        self._checks.forget()
        if any(key.startswith("correct.boat.") for key in changed):
            self.situation.telemetry = None
        if any(key.startswith("correct.uav.") or "mount" in key for key in changed):
            self.situation.platform = Platform(new)
            if self._last_uav:  # so that the epochs go on
                pose = mended_pose(self._last_uav, new.correct.uav)
                pose.variance = np.where(pose.variance > 0, pose.variance, cleaning.UAV_VARIANCE)
                self.situation.platform.body.add(pose)
