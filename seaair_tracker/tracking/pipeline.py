"""The controller: it hands each input to its owner, and runs one epoch after another.

inputs ─▶ Inbox ─▶ Scene ─▶ Boat ─▶ Schedule ─▶ Steering ─▶ BeamCommand
                     ╰───── Rig ─────╯
"""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

from seaair_tracker import topics
from seaair_tracker.drops import Drops
from seaair_tracker.models.codebook import Codebook
from seaair_tracker.models.poses import EXTRAPOLATION_SECONDS
from seaair_tracker.records import (
    INSTANT,
    Array,
    BeamIndex,
    EchoFrame,
    Finding,
    Output,
    RadioModel,
    Status,
)
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.boat import Boat, Sighting
from seaair_tracker.tracking.calibration import OF_ARRAY, Learnt
from seaair_tracker.tracking.estimate import track_state
from seaair_tracker.tracking.findings import Findings
from seaair_tracker.tracking.inputs.inbox import Inbox
from seaair_tracker.tracking.rig import Rig
from seaair_tracker.tracking.scene import Echo, Scene
from seaair_tracker.tracking.schedule import Dwell, Schedule
from seaair_tracker.tracking.steering.beams import make_steering
from seaair_tracker.tracking.steering.gimbal import GimbalLaw

LONGEST_LAG = 1.5  # s by which an estimate with no frame may lie in the past
CUE_INTERVAL = 0.15  # s
REVIEW_INTERVAL = 0.45  # s between two reviews of the findings and the calibration
_ON_DATA_CLOCK = topics.TRACK, topics.TRAFFIC, topics.CALIBRATION, topics.RADIO, topics.FINDING


class Pipeline:
    """Sees only what a real UAV has. `drops` says what it dropped or repaired, and why."""

    inputs = (
        *(topics.ECHO, topics.UAV, topics.BOAT, topics.BOAT_LOADS),
        *(topics.SEA, topics.GIMBAL, topics.LINK_REPORT, topics.ARRAY_TIMING),
        *(*topics.MOUNTS, topics.PLACED_ANEW),
    )

    def __init__(self, settings: Settings, layout: Array | None, codebook: Codebook | None) -> None:
        self._settings, self._layout, self._codebook = settings.onboard(), layout, codebook
        self.drops, self._findings = Drops(), Findings(self._settings)
        self._counts: Counter[str] = Counter()
        self.notices: list[str] = []
        self._is_replay, self._expects_reports = False, True
        self.reset()

    def reset(self) -> None:
        """Forget the track, the poses, and all that was learnt or set aside, and search again."""
        self._inbox, self._news = Inbox(self._settings, self.drops), self._findings.end_all()
        self._start(Learnt.given(self._settings))

    @property
    def due(self) -> float:
        return min(self._schedule.deadline, self._steering.due) if self._dwell else math.inf

    @property
    def status(self) -> Status:
        return self.sighting.status if self.sighting else "searching"

    @property
    def counts(self) -> Counter[str]:
        """The epochs, the beam commands, and the drops by cause alone."""
        return self._counts + self.drops.totals()

    @property
    def findings(self) -> list[Finding]:
        return [*self._findings.found.values()]

    @property
    def is_calibrated(self) -> bool:
        return self.boat.errors.link.was_trusted or self._settings.calibration.measured

    @property
    def radio(self) -> RadioModel | None:
        """What has been learnt of the boat's radio, once its reports have been trusted."""
        return self.boat.errors.link.model

    @property
    def problem(self) -> str:
        """What keeps it from working, if anything does."""
        names, body = self._settings.topics, self.rig.platform.body
        if self._inbox.streams["uav" if names.uav else "radar"].is_unstamped:
            return (
                f"{names.uav or names.radar} is stamped 0, so its publisher has no clock; "
                "does that node have use_sim_time with no /clock?"
            )
        if not names.uav or self._inbox.now - body.newest <= EXTRAPOLATION_SECONDS:
            return ""
        held = ": they have stopped or are not finite, so beams are steered from the last"
        return f"no pose of the UAV on {names.uav}{held if body else ''}"

    def described(self) -> dict[str, str]:
        """Lines for the diagnostics."""
        return self.drops.described() | self._steering.described()

    def receive(self, topic: str, record: Any) -> None:
        """Beyond `inputs`, it takes a recording's beam commands, and findings made upstream."""
        self._inbox.receive(topic, record)

    def expect_reports(self, is_expected: bool) -> None:
        """Say whether the boat has a radio. If it may have, silence calls for a wider beam."""
        self._expects_reports = is_expected

    def missed(self, topic: str, count: int) -> None:
        """So many messages were sent, but were gone before they could be received."""
        self._inbox.lose(topic, count, "messages lost in the queue")

    def advance(self, now: float) -> Output:
        """Commands are on the node's clock. Results are on the one that the inputs share."""
        for topic, record in self._tick(now):
            if self._inbox.common_offset and topic in _ON_DATA_CLOCK:
                record = replace(record, stamp=record.stamp - self._inbox.common_offset)
            yield topic, record

    def _tick(self, clock: float) -> Output:
        arrived, now = self._inbox.take(clock, self._schedule.window_end), self._inbox.now
        if self._inbox.has_jumped and self._dwell:
            self._counts["clock resets"] += 1
            self.notices.append("The clock has jumped, so the tracker starts again.")
            self._start(self.rig.learnt)
        frames = self._hand_on(arrived, now)
        if self.rig.platform.body:
            if self._dwell is None:
                self.boat.renew_cue(now)
                yield from self._plan_dwell(now)
            for frame in frames:
                yield from self._take_frame(frame, now)
            if now >= self._schedule.deadline - INSTANT:
                yield from self._epoch(None, now)
            yield from self._steer(now)
        elif frames:
            self._drop(topics.ECHO, "frames before any pose", len(frames))
        while self._news:
            yield topics.FINDING, self._news.pop(0)

    def _epoch(self, echo: Echo | None, now: float) -> Output:
        """Close one epoch, on its echo or at its deadline, and plan the next."""
        boat, schedule, steering = self.boat, self._schedule, self._steering
        stamp, is_missed = (echo.frame.stamp, False) if echo else self._expire(now)
        boat.renew_cue(now)
        sighting = boat.update(stamp, echo, is_missed)

        start = steering.earliest(now)
        end = schedule.data_end(start)
        boat.errors.link.wait(now, self._expects_reports)
        steering.follow(boat.aiming.data(boat.scheme, start, end), end)
        if not self._settings.steering_rate:  # the wide beam is still on, and costs rate
            yield from self._steer(now)
        yield from self._publish(sighting, now)

        if (
            echo
            and sighting.own
            and (news := self.scene.update(echo, sighting.own, sighting.update))
        ):
            yield topics.TRAFFIC, news
        yield from self._plan_dwell(now)
        boat.review(sighting, echo)
        if echo and sighting.own and self._settings.correct.automatic:
            self.scene.test_radar(echo, self.rig, sighting.own, boat.reported_velocity(stamp))
        self._learn_level(sighting, echo)
        if not abs(now - self._reviewed_at) < REVIEW_INTERVAL:
            yield from self._review(stamp, now)

    def _start(self, learnt: Learnt) -> None:
        settings = self._settings
        self.rig, self.scene = Rig(settings, self._codebook, learnt), Scene(settings)
        self._schedule = Schedule(settings)
        self.boat = Boat(settings, self.rig, self.scene, self._schedule, self._layout)
        self._steering = make_steering(settings, self.rig)
        self._gimbal = GimbalLaw(settings) if settings.gimbal.enabled else None
        self._dwell: Dwell | None = None  # of the epoch that is open
        self.sighting: Sighting | None = None  # of the last one
        self._reviewed_at = -math.inf

    def _hand_on(self, arrived: list[tuple[str, Any]], now: float) -> list[EchoFrame]:
        """Give each record to its owner. Returns the frames, in the order of their stamps."""
        if any(topic == topics.PLACED_ANEW for topic, _ in arrived):
            self._start(self.rig.learnt)
        rig, boat, frames, has_telemetry = self.rig, self.boat, [], False
        for topic, record in arrived:
            if topic == topics.ECHO:
                frames.append(record)
            elif topic == topics.UAV:
                if not (reading := rig.take_pose(record, boat.is_found)):
                    self._drop(topic, "stray or out-of-order poses")
                elif not reading.is_continuous:
                    boat.errors.doubt()
            elif topic == topics.BOAT:
                has_telemetry |= (is_used := boat.take_pose(record))
                self._drop(topic, "stray or out-of-order poses", int(not is_used))
            elif topic == topics.BOAT_LOADS:
                boat.take_loads(record)
            elif topic == topics.LINK_REPORT:
                if rig.platform.body:
                    boat.take_report(record, now)
            elif topic == topics.BEAM:  # a recording's, to which its reports answer
                self._is_replay = True
                boat.errors.link.air.add_beam(record)
            elif topic == topics.ARRAY_TIMING:
                self._steering.adapt(record)
            elif topic == topics.FINDING:
                self._news += self._findings.adopt(record, now)
            elif topic != topics.PLACED_ANEW:
                rig.take(topic, record, boat.is_found)
        if has_telemetry and rig.platform.body:
            self._follow_telemetry(now)
        return sorted(frames, key=lambda frame: frame.stamp)

    def _follow_telemetry(self, now: float) -> None:
        boat, due = self.boat, self._schedule.expected if self._dwell else now
        # With no radar, the link and the telemetry alone aim the beam, so it need not wait.
        is_alone = self._schedule.is_unanswered and boat.errors.link.is_aiming
        if is_alone or due > now + CUE_INTERVAL:  # otherwise the epoch renews it soon enough
            boat.renew_cue(now)
        boat.scheme.update_telemetry(due)
        if is_alone and boat.cue:
            self._steering.renew(boat.aiming.renewed(now, boat.cue), now)

    def _take_frame(self, frame: EchoFrame, now: float) -> Output:
        if frame.stamp <= self.scene.stamp + INSTANT:
            self._drop(
                topics.ECHO, "repeated or out-of-order frames", 1, self.scene.stamp - frame.stamp
            )
            return
        schedule, sensor, telemetry = (
            self._schedule,
            self.rig.take_frame(frame),
            self.boat.telemetry,
        )
        echo = self.scene.place(
            frame, sensor, self.rig.sea_level, telemetry.position if telemetry else None
        )
        kind = schedule.kind_of(frame)
        schedule.received(frame.stamp, now, kind == "free")
        if schedule.is_learning_pace:  # those deadlines were for a radar that answers
            self.drops.of(self._inbox.name(topics.ECHO)).pop("missed deadlines", 0)
        if kind != "late" and frame.stamp > self._published + INSTANT:
            yield from self._epoch(echo, now)
        else:
            self._drop(topics.ECHO, "late frames", 1, now - frame.stamp)
            self.boat.take_late_echo(echo)

    @property
    def _published(self) -> float:
        return self.sighting.stamp if self.sighting else -math.inf

    def _expire(self, now: float) -> tuple[float, bool]:
        """The stamp of an epoch that ends with no frame, and whether one was due."""
        stamp = max(self._schedule.expected, now - LONGEST_LAG, self._published + 10 * INSTANT)
        if (is_missed := self._schedule.expire(now)) and not self._steering.is_dwell_withheld:
            self._drop(topics.ECHO, "missed deadlines")
        return stamp, is_missed

    def _publish(self, sighting: Sighting, now: float) -> Output:
        assert self._dwell
        self.sighting, platform, boat = sighting, self.rig.platform, sighting.corrected
        self._counts["epochs"] += 1
        array = platform.array(sighting.stamp)
        yield (
            topics.TRACK,
            track_state(self._dwell.epoch, sighting.status, boat, sighting.update, array),
        )
        if self._gimbal and (
            attitude := self._gimbal.command(now, platform, boat.position if boat else None)
        ):
            yield topics.GIMBAL_COMMAND, attitude

    def _plan_dwell(self, now: float) -> Output:
        schedule, steering = self._schedule, self._steering
        start = schedule.next_start(steering.earliest(now))
        # A dwell serves nothing while no radar answers it, or while the radar is not the array.
        is_wasted = schedule.is_unanswered or self.rig.has_separate_radar
        aim, rho = self.boat.aiming.sensing(self.boat.scheme, start, is_wasted)
        self._dwell = schedule.dwell(max(start, steering.earliest_dwell(now, rho)), rho)
        steering.sense(self._dwell, aim)
        yield from self._steer(now)

    def _steer(self, now: float) -> Output:
        if command := self._steering.command(now):
            self._counts["beam commands"] += 1
            if command.mode == "wide":
                self._schedule.sent(command)
            if not self._is_replay:
                self.boat.errors.link.air.add_beam(command)
            yield topics.BEAM, command
            if command.index is not None:
                window = command.stamp, command.epoch, command.start, command.end
                yield topics.BEAM_INDEX, BeamIndex(*window, command.index)

    def _learn_level(self, sighting: Sighting, echo: Echo | None) -> None:
        """From the boat, or else from the lower echoes, since the higher ones may be rain."""
        if self.boat.cue:
            self.rig.take_height(float(self.boat.cue.pose.position[2]))
        elif sighting.own and sighting.status == "tracking":
            self.rig.take_height(float(sighting.own.hull_position[2]))
        elif echo and len(echo.frame.position):
            heights = sorted(echo.sensor.to_world(echo.frame.position)[:, 2].tolist())
            self.rig.take_height(heights[len(heights) // 3])

    def _review(self, stamp: float, now: float) -> Output:
        self._reviewed_at, errors = now, self.boat.errors
        self.rig.take_calibration(errors.learnt)
        if errors.link.has_reports or self.rig.learnt.mean[OF_ARRAY].any():
            yield topics.CALIBRATION, errors.calibration(stamp)
        if radio := errors.link.review(stamp):
            yield topics.RADIO, radio
        if self._settings.correct.automatic:
            tests = (
                *self._inbox.review(),
                *self.rig.tests,
                *self.scene.radar.tests,
                *self.boat.tests,
            )
            self._news += self._findings.review(tests, now)

    def _drop(self, topic: str, cause: str, count: int = 1, size: float = 0.0) -> None:
        self.drops.add(self._inbox.name(topic), cause, count, size)
