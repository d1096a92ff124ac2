"""The controller's stages, in order: inputs, biases, scheme, aim and steering. Health watches."""

import math
from collections import Counter
from typing import Any

from seaair_tracker import topics
from seaair_tracker.drops import Drops
from seaair_tracker.models.codebook import Codebook
from seaair_tracker.models.poses import EXTRAPOLATION_SECONDS, Platform
from seaair_tracker.records import INSTANT, Array, BeamIndex, Finding, LinkReport, Output, Status
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.aim.aiming import Aiming
from seaair_tracker.tracking.biases import Biases
from seaair_tracker.tracking.estimate import Estimate, Update, track_state
from seaair_tracker.tracking.health import Monitor
from seaair_tracker.tracking.inputs.intake import Arrived, Echo, Intake
from seaair_tracker.tracking.schemes import registry
from seaair_tracker.tracking.situation import Situation
from seaair_tracker.tracking.steering.beams import make_steering
from seaair_tracker.tracking.steering.gimbal import GimbalLaw
from seaair_tracker.tracking.steering.schedule import Dwell, Schedule

LONGEST_LAG = 1.5  # s by which an estimate with no frame may lie in the past
CUE_INTERVAL = 0.15  # s
CALIBRATION_INTERVAL = 0.45  # s between its messages
CHANCE_AGREEMENT = 0.02  # the share of frames in which clutter may lie where the boat reports


class Pipeline:
    """Sees only what a real UAV has. `drops` says what it dropped or repaired, and why."""

    status: Status
    _dwell: Dwell | None  # of the epoch that is open
    inputs = (
        *(topics.ECHO, topics.UAV, topics.BOAT, topics.BOAT_LOADS),
        *(topics.SEA, topics.GIMBAL, topics.LINK_REPORT, topics.ARRAY_TIMING),
        *(*topics.MOUNTS, topics.PLACED_ANEW),
    )

    def __init__(self, settings: Settings, layout: Array | None, codebook: Codebook | None) -> None:
        self._settings = settings = settings.onboard()
        self._situation = situation = Situation(
            Platform(settings), layout=layout, codebook=codebook
        )
        self._intake = Intake(settings, situation)
        self._health = Monitor(settings, self._intake)
        self._time = self._intake.time
        self._counts: Counter[str] = Counter()
        self.notices: list[str] = []
        self._is_replay = self._had_traffic = False
        self.biases = Biases(settings, self._intake)
        self._start_epochs()

    def reset(self) -> None:
        """Forget the track, the poses, and all that was learnt or corrected, and search again."""
        self._intake.reset()
        self.biases = Biases(self._settings, self._intake)
        self._health.findings.review([], self._time.now)
        self._start_epochs()

    @property
    def due(self) -> float:
        soonest = min(self._schedule.deadline, self._steering.due)
        return (
            soonest + self._time.skew if self._dwell and self._situation.platform.body else math.inf
        )

    @property
    def drops(self) -> Drops:
        return self._intake.drops

    @property
    def counts(self) -> Counter[str]:
        """The epochs, the beam commands, and the drops by cause alone."""
        return self._counts + self.drops.totals()

    @property
    def has_agreed(self) -> bool:
        """Whether the radar has seen anything where the boat reports."""
        axes = self._intake.axes
        return bool(axes.agreements > CHANCE_AGREEMENT * axes.tests)

    @property
    def findings(self) -> list[Finding]:
        return [*self._health.findings.found.values()]

    @property
    def problem(self) -> str:
        """What keeps it from working, if anything does."""
        names, body = self._settings.topics, self._situation.platform.body
        if self._time.is_unstamped:
            return (
                f"{names.uav or names.radar} is stamped 0, so its publisher has no clock; "
                "does that node have use_sim_time with no /clock?"
            )
        if names.uav and self._time.now - body.newest > EXTRAPOLATION_SECONDS:
            held = ": they have stopped or are not finite, so beams are steered from the last"
            return f"no pose of the UAV on {names.uav}" + held * bool(body)
        return ""

    def described(self) -> dict[str, str]:
        """Lines for the diagnostics."""
        return self.drops.described() | self._steering.described()

    def receive(self, topic: str, record: Any) -> None:
        """Beyond `inputs`, it takes a recording's beam commands, and findings made upstream."""
        self._intake.receive(topic, record)

    def missed(self, topic: str, count: int) -> None:
        """So many messages were sent, but were gone before they could be received."""
        self._intake.drop(topic, "messages lost in the queue", count)
        self._intake.frames_lost += count * (topic == topics.ECHO)

    def advance(self, now: float) -> Output:
        self._intake.tick(now)
        arrived, now = self._intake.take(now, self._schedule.window_end), self._time.now
        self._hand_on(arrived, now)
        if self._situation.platform.body:
            if self._dwell is None:
                self.biases.renew_cue(now)
                yield from self._plan_dwell(now)
            for echo in arrived.echoes:
                yield from self._take_echo(echo, now)
            if now >= self._schedule.deadline - INSTANT:
                yield from self._epoch(None, now)
            yield from self._steer(now)
        while news := self._health.findings.news:
            yield topics.FINDING, news.pop(0)

    def _epoch(self, echo: Echo | None, now: float) -> Output:
        """Close one epoch, on its echo or at its deadline, and plan the next."""
        self.biases.renew_cue(now)
        stamp, update = self._fuse(echo) if echo else self._coast(now)
        boat, has_track = self._scheme.estimate(stamp), self.status in ("tracking", "coasting")
        corrected = self.biases.update_track(stamp, boat, bool(update.detections_used), has_track)

        start = self._steering.earliest(now)
        end = self._schedule.data_end(start)
        self._aiming.follow(stamp, boat, corrected)
        self._steering.follow(self._aiming.data(self._scheme, start, end), end)
        if not self._settings.steering_rate:  # the wide beam is still on, and costs rate
            yield from self._steer(now)

        yield from self._publish(stamp, corrected, update, now)
        yield from self._plan_dwell(now)
        if echo:
            self._inspect(echo, boat, update)
        self._health.review(self.biases, boat, now)

    def _start_epochs(self) -> None:
        settings = self._settings
        self._schedule = Schedule(settings)
        self._steering = make_steering(settings, self._situation)
        self._gimbal = GimbalLaw(settings) if settings.gimbal.enabled else None
        self._aiming = Aiming(settings, self._situation, self.biases)
        self._dwell, self.status = None, "searching"
        self._published = self._calibrated = -math.inf
        self._start_track()

    def _start_track(self) -> None:
        self._scheme = registry.build(self._settings, self._situation)
        self._late_update = Update()

    def _hand_on(self, arrived: Arrived, now: float) -> None:
        """Give each stage what has come for it, apart from echoes."""
        self._follow_corrections(arrived, now)
        has_pose = bool(self._situation.platform.body)
        for finding in arrived.findings:
            self._health.findings.adopt(finding, now)
        for record in arrived.link:
            if not isinstance(record, LinkReport):  # the beams that a recording's reports answer to
                self._is_replay = True
                self.biases.link.power.add_beam(record)
            elif has_pose:
                self.biases.link.update(record, now)
        if arrived.has_telemetry and has_pose:
            due = self._schedule.expected if self._dwell else now
            # With no radar, the link and the telemetry alone aim the beam, so it need not wait.
            is_alone = self._schedule.is_unanswered and self.biases.link.is_aiming
            if is_alone or due > now + CUE_INTERVAL:  # else the epoch renews it soon enough
                self.biases.renew_cue(now)
            self._scheme.update_telemetry(due)
            if is_alone and self._situation.cue:
                self._steering.renew(self._aiming.renewed(now, self._situation.cue), now)
        if arrived.timing:
            self._steering.adapt(arrived.timing)

    def _follow_corrections(self, arrived: Arrived, now: float) -> None:
        """Start again whatever rested on a reading of the inputs that no longer holds."""
        if arrived.clock_jumped or arrived.was_misread:
            self.biases.restart()
        elif arrived.retimed:
            self.biases.retime()
        elif arrived.may_have_stepped:
            self.biases.alignment.retest_timing(now)
        if arrived.clock_jumped:
            if self._dwell:
                self._counts["clock resets"] += 1
                self.notices.append("The clock has jumped, so the tracker starts again.")
            self._start_epochs()
        elif arrived.was_misread or arrived.may_have_stepped or arrived.retimed & {"uav", "radar"}:
            self._start_track()
        for step in arrived.steps:
            self.biases.take_step(step)

    def _take_echo(self, echo: Echo, now: float) -> Output:
        frame, kind = echo.frame, self._schedule.kind_of(echo.frame)
        self._schedule.received(frame.stamp, now, kind == "free")
        self._situation.scan_period = self._schedule.scan_period
        if self._schedule.is_learning_pace:  # those deadlines were for a radar that answers
            del self.drops.by_topic[self._intake.name(topics.ECHO)]["missed deadlines"]
        if kind != "late" and frame.stamp > self._published + INSTANT:
            yield from self._epoch(echo, now)
            return
        self._intake.drop(topics.ECHO, "late frames", size=now - frame.stamp)
        update = self._late_update = self._scheme.update_radar(frame, echo.sensor)
        self._inspect(echo, self._scheme.estimate(frame.stamp), update)

    def _inspect(self, echo: Echo, boat: Estimate | None, update: Update) -> None:
        """What the frame says of the radar itself. A new reading of its Doppler voids the track."""
        doppler, is_fix = self._intake.doppler.choice, bool(update.detections_used)
        self.biases.update_echoes(echo, boat, is_fix)
        self._health.take_frame(echo, boat, is_fix)
        if self._intake.doppler.choice != doppler:
            self.biases.alignment.forget_track()
            self._start_track()

    def _fuse(self, echo: Echo) -> tuple[float, Update]:
        self.biases.is_separate = echo.frame.frame == "radar"
        update = self._scheme.update_radar(echo.frame, echo.sensor)
        self.status = self._scheme.status
        return echo.frame.stamp, update

    def _coast(self, now: float) -> tuple[float, Update]:
        """A late frame counts for the epoch in which it came."""
        stamp = max(self._schedule.expected, now - LONGEST_LAG, self._published + 10 * INSTANT)
        if self._schedule.expire(now):
            if not self._steering.is_dwell_withheld:
                self._intake.drop(topics.ECHO, "missed deadlines")
            self._scheme.coast(stamp)
        self.status = self._scheme.status
        if self._late_update.detections_used and self.status == "coasting":
            self.status = "tracking"
        return stamp, self._late_update

    def _publish(self, stamp: float, boat: Estimate | None, update: Update, now: float) -> Output:
        assert self._dwell
        platform, epoch = self._situation.platform, self._dwell.epoch
        self._published, self._late_update = stamp, Update()
        self._counts["epochs"] += 1
        yield topics.TRACK, track_state(epoch, self.status, boat, update, platform.array(stamp))
        traffic, self._situation.traffic = self._situation.traffic, None
        if traffic and (len(traffic.ids) or self._had_traffic):
            self._had_traffic = bool(len(traffic.ids))
            yield topics.TRAFFIC, traffic
        target = boat.position if boat else None
        if self._gimbal and (attitude := self._gimbal.command(now, platform, target)):
            yield topics.GIMBAL_COMMAND, attitude
        if self.biases.has_calibration and stamp >= self._calibrated + CALIBRATION_INTERVAL:
            self._calibrated = stamp
            yield topics.CALIBRATION, self.biases.calibration(stamp)

    def _plan_dwell(self, now: float) -> Output:
        start = self._schedule.next_start(self._steering.earliest(now))
        beam, rho = self._scheme.wide(start)
        aim, rho = self._aiming.sensing(beam, start, rho, self._schedule.is_unanswered)
        self._dwell = self._schedule.dwell(max(start, self._steering.earliest_dwell(now, rho)), rho)
        self._steering.sense(self._dwell, aim)
        yield from self._steer(now)

    def _steer(self, now: float) -> Output:
        if command := self._steering.command(now):
            self._counts["beam commands"] += 1
            if command.mode == "wide":
                self._schedule.sent(command)
            if not self._is_replay:
                self.biases.link.power.add_beam(command)
            yield topics.BEAM, command
            if command.index is not None:
                window = command.stamp, command.epoch, command.start, command.end
                yield topics.BEAM_INDEX, BeamIndex(*window, command.index)
