"""From what arrives to what a scheme may use: queued, timed, corrected and cleaned."""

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
    Array,
    ArrayTiming,
    BeamCommand,
    EchoFrame,
    Finding,
    LinkReport,
    Pose,
)
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.inputs import cleaning
from seaair_tracker.tracking.inputs.axes import Axes
from seaair_tracker.tracking.inputs.clocks import LEAST_OFFSET, Clocks
from seaair_tracker.tracking.inputs.corrections import with_doppler
from seaair_tracker.tracking.inputs.elevation import across_row, with_elevation
from seaair_tracker.tracking.inputs.hypotheses import Hypotheses
from seaair_tracker.tracking.inputs.timebase import TOLERANCE, USUAL, Timebase
from seaair_tracker.tracking.inputs.vehicle import BURST_GAPS, Boat, Uav
from seaair_tracker.tracking.situation import Situation

WAITING_FRAMES = 4  # in a flood, only the newest are kept
WAITING_RECORDS = 2000
FUTURE = 0.5  # s; a frame that is stamped further ahead answers a command, or is dropped
SAME_STAMP = 0.01  # s within which a corrected stamp is the end of the dwell that it answers
ROLES = {topics.ECHO: "radar", topics.UAV: "uav", topics.BOAT: "boat", topics.LINK_REPORT: "link"}


@dataclass(slots=True)
class Echo:
    """A clean frame, and the pose of its sensor at its stamp."""

    frame: EchoFrame
    sensor: Frame
    range_rate: Array  # before `Intake.doppler` was applied


@dataclass(slots=True)
class Arrived:
    """What came since the last tick, apart from what went into the `Situation`."""

    echoes: list[Echo] = field(default_factory=list)  # their stamps rise
    link: list[LinkReport | BeamCommand] = field(default_factory=list)  # a recording has beams too
    findings: list[Finding] = field(default_factory=list)  # made where the messages are read
    steps: list[Array] = field(default_factory=list)  # of the boat's reported position
    retimed: set[str] = field(default_factory=set)  # the inputs whose time offset has changed
    timing: ArrayTiming | None = None
    has_telemetry: bool = False
    was_misread: bool = False  # the track so far rests on a wrong reading of an input
    may_have_stepped: bool = False  # the UAV's clock, forwards
    clock_jumped: bool = False


class Intake:
    """`clocks`, `doppler`, `uav` and `boat` hold how each input is being read."""

    _has_attitude: bool
    _sensed: float

    def __init__(self, settings: Settings, situation: Situation) -> None:
        self._settings, self.situation = settings, situation
        self.time, self.drops = Timebase(), Drops()
        self._ignored = {topics.UAV} if not settings.topics.uav else set()
        if not (settings.tracker.use_telemetry and settings.topics.boat):
            self._ignored |= {topics.BOAT, topics.BOAT_LOADS}
        if not settings.calibration.enabled:
            self._ignored.add(topics.LINK_REPORT)
        self._frames: deque[EchoFrame] = deque(maxlen=WAITING_FRAMES)
        self._records: deque[tuple[str, Any]] = deque(maxlen=WAITING_RECORDS)
        self._accepted: list[tuple[EchoFrame, bool]] = []  # and whether each answers a command
        self._arrived = Arrived()
        self.frames_lost = self.unstamped = 0  # in all; and frames in a row with no stamp
        self.reset()

    def name(self, topic: str) -> str:
        """What the user calls it."""
        return (topic in ROLES and getattr(self._settings.topics, ROLES[topic])) or topic

    def drop(
        self, topic: str, cause: str, count: int = 1, size: float = 0.0, unit: str = "s"
    ) -> None:
        self.drops.add(self.name(topic), cause, count, size, unit)

    def reset(self) -> None:
        """Forget every pose, and every automatic correction."""
        given = self._settings.correct
        self.uav, self.boat = Uav(given.uav, given.automatic), Boat(given.boat, given.automatic)
        self.clocks, self.doppler = Clocks(), Hypotheses("given", "reversed", "ignored", most=4.0)
        self.axes = Axes(self._settings.boat.length, given.automatic)
        self._answer_shifts: deque[float] = deque(maxlen=3)
        self._forget({*USUAL})

    def receive(self, topic: str, record: Any) -> None:
        if topic in self._ignored:
            return
        if topic == topics.ECHO:
            if len(self._frames) == WAITING_FRAMES:
                self.drop(topic, "frames dropped in a flood")
                self.frames_lost += 1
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
        self._follow_clocks()
        while self._records:
            self._note(*self._records.popleft(), clock)
        for topic, (came_at, pose) in [*self._bursts.items()]:
            if clock > came_at + BURST_GAPS[0]:
                del self._bursts[topic]
                self._note_pose(topic, pose, came_at)
        while self._frames:
            frame = self._stamped(self._frames.popleft())
            self._note_frame(frame, window_end(frame), clock)
        if not (self._settings.topics.uav or self.situation.platform.body):
            place, still = np.array([0.0, 0.0, self._settings.uav.altitude]), np.zeros(3)
            pose = Pose(self.time.now, place, np.eye(3), still, still, cleaning.UAV_VARIANCE)
            self.situation.platform.body.add(pose)
        for frame, is_answer in sorted(self._accepted, key=lambda each: each[0].stamp):
            if echo := self._placed(frame, is_answer):
                self._arrived.echoes.append(echo)
        self._accepted.clear()
        return self._arrived

    def _timed(self, role: str, stamp: float, clock: float | None = None) -> float:
        """The stamp with its corrections. `clock` is the arrival time, if that is evidence."""
        correct = self._settings.correct
        given = stamp + getattr(correct, role).clock
        if correct.automatic and clock is not None and 0 < stamp < math.inf:
            self.clocks.arrived(role, given, clock)
            self._follow_clocks()
        return given + self.clocks.offsets[role]

    def _note_frame(self, frame: EchoFrame, window_end: float | None, clock: float) -> None:
        is_checked = window_end is not None and self._settings.correct.automatic
        stamp = self._timed("radar", frame.stamp, None if is_checked else clock)
        if is_checked and window_end is not None:
            shifts = self._answer_shifts
            shifts.append(shift := window_end - stamp)
            if abs(shift) > LEAST_OFFSET and len(shifts) == 3 and np.ptp(shifts) < SAME_STAMP:
                self.clocks.shift("radar", shift, "by the commands that it answers")
            if stamp != frame.stamp and abs(shift) < SAME_STAMP:
                stamp = window_end
        if self._is_current(topics.ECHO, stamp, not self._settings.topics.uav):
            given = self._settings.correct.radar.doppler
            frame = frame if stamp == frame.stamp else replace(frame, stamp=stamp)
            self._accepted.append((with_doppler(frame, given), window_end is not None))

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
            frame = cleaning.clean_frame(frame, self._settings, counts)
            reading, frame = (
                self.axes.reading,
                self.axes.read(frame, sensor, self.situation.telemetry),
            )
            self._arrived.was_misread |= self.axes.reading != reading
            frame = with_elevation(frame, sensor, self.situation.telemetry)
            sides = [self._settings.array.nx, self._settings.array.ny]
            if frame.frame == "array" and sides.count(1) == 1 and len(frame.position):
                frame = across_row(frame, sensor, self.situation.telemetry, 1 - sides.index(1))
            return Echo(with_doppler(frame, self.doppler.choice), sensor, frame.range_rate)
        return None

    def _note(self, topic: str, record: Any, clock: float) -> None:
        situation, is_usable = self.situation, True
        if topic in (topics.UAV, topics.BOAT):
            vehicle = self.uav if topic == topics.UAV else self.boat
            vehicle.time(record.stamp)
            if not vehicle.is_bursty:
                self._note_pose(topic, record, clock)
            elif self._bursts.setdefault(topic, (clock, record))[1] is not record:
                self._bursts[topic] = clock, record  # only the last of a burst is as new as it says
                self.drop(topic, "poses in a burst")
        elif topic == topics.LINK_REPORT:
            report = replace(record, stamp=self._timed("link", record.stamp, clock))
            if is_usable := cleaning.is_usable_report(report, self.time.now):
                self._arrived.link.append(report)
                situation.link_reports.append(report)
        elif topic in topics.MOUNTS:
            stamp = self._timed("radar" if topic == topics.RADAR_MOUNT else "uav", record.stamp)
            situation.platform.add_mount(topics.MOUNTS[topic], replace(record, stamp=stamp))
        elif topic == topics.PLACED_ANEW:
            self._arrived.was_misread = True
            self.axes = Axes(self._settings.boat.length, self._settings.correct.automatic)
            self._forget({record})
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
            stamp = self._timed("boat", record.stamp)
            is_usable = bool((np.abs(record.load) < 1e9).all())
            if is_usable and self._is_current(topic, stamp):
                situation.loads = replace(record, stamp=stamp)
                self.boat.take_load(record.load)
        if not is_usable:
            self.drop(topic, "messages rejected")

    def _note_pose(self, topic: str, record: Pose, clock: float) -> None:
        role, situation = ROLES[topic], self.situation
        defaults = (self.uav if role == "uav" else self.boat).defaults
        pose = cleaning.clean_pose(record, defaults, self.drops.by_topic[self.name(topic)])
        if pose is None:
            return
        if (stamp := self._timed(role, pose.stamp, clock)) != pose.stamp:
            pose = replace(pose, stamp=stamp)
        if not self._is_current(topic, stamp, role == "uav"):
            return
        if role == "boat":
            self._note_boat(pose)
        elif pose.rotation is None and (record.rotation is not None or self._has_attitude):
            self.drop(topic, "poses with no attitude")  # taken for level, it would misaim
        elif pose := self.uav.read(pose):
            situation.platform.body.add(pose)
            situation.uav_states_error = pose.variance[5] == record.variance[5]
            self._has_attitude = record.rotation is not None
            self._arrived.may_have_stepped |= self.uav.clock_may_have_stepped

    def _note_boat(self, pose: Pose) -> None:
        known = self.situation.telemetry
        if known and (age := known.stamp - pose.stamp) >= 0:
            return self.drop(topics.BOAT, "repeated or out-of-order poses", size=age)
        found, before = self.boat.conventions, self.boat.conventions.corrections
        if not (telemetry := self.boat.read(pose)):
            return self.drop(topics.BOAT, "frozen poses")
        if found.corrections is not before and found.corrections != before:
            self._arrived.was_misread |= (
                found.velocity.was_always_faulty or found.attitude.was_always_faulty
            )
        self.situation.telemetry, self._arrived.has_telemetry = telemetry, True
        if self.boat.step is not None:
            self._arrived.steps.append(self.boat.step)
        return None

    def _stamped(self, frame: EchoFrame) -> EchoFrame:
        """A frame with no stamp gets its arrival time, if the UAV's poses show the clock."""
        has_clock = self._settings.topics.uav and self.situation.platform.body.newest > TOLERANCE
        if frame.stamp or not (has_clock and self._settings.correct.automatic):
            self.unstamped = 0
            return frame
        self.unstamped += 1
        self.drop(topics.ECHO, "stamps of 0 replaced")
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
        self._forget({*USUAL})

    def _follow_clocks(self) -> None:
        if changed := self.clocks.changed:
            self._arrived.retimed |= changed
            self._forget(changed)
            changed.clear()

    def _forget(self, roles: set[str]) -> None:
        """What these inputs gave under stamps that no longer hold."""
        situation = self.situation
        if "uav" in roles:
            mounts, situation.platform = situation.platform.mounts, Platform(self._settings)
            situation.platform.mounts, self._has_attitude = mounts, False
            self.uav.forget()
        if "boat" in roles:
            situation.telemetry = situation.loads = situation.cue = None
            self.boat.forget()
        if "radar" in roles:
            situation.scan_period, self._sensed = 0.0, -math.inf
        self._bursts: dict[str, tuple[float, Pose]] = {}
