"""The controller: it hands each input to its owner, and runs one epoch after another.

inputs ─▶ Inbox ─▶ Scene ─▶ Boat, one each ─▶ Turns ─▶ Schedule ─▶ Steering ─▶ BeamCommand
                     ╰────────── Rig ───────────╯
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.drops import Drops
from seaair_tracker.models.codebook import Codebook
from seaair_tracker.models.poses import EXTRAPOLATION_SECONDS
from seaair_tracker.records import INSTANT, Array, BeamIndex, EchoFrame, Finding, Output, Status
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.boat import Boat
from seaair_tracker.tracking.calibration import Learnt
from seaair_tracker.tracking.estimate import track_state
from seaair_tracker.tracking.findings import Findings
from seaair_tracker.tracking.inputs.inbox import Inbox
from seaair_tracker.tracking.rig import Rig
from seaair_tracker.tracking.scene import Echo, Scene
from seaair_tracker.tracking.schedule import Dwell, Schedule
from seaair_tracker.tracking.steering.beams import make_steering
from seaair_tracker.tracking.steering.gimbal import GimbalLaw
from seaair_tracker.tracking.turns import Turns

LONGEST_LAG = 1.5  # An estimate with no frame may lie at most this many seconds in the past.
CUE_INTERVAL = 0.15  # s
REVIEW_INTERVAL = 0.45  # s between two reviews of the findings and the calibration
_ON_DATA_CLOCK = topics.TRACK, topics.TRAFFIC, topics.CALIBRATION, topics.RADIO, topics.FINDING
_WORST_FIRST: tuple[Status, ...] = "lost", "searching", "coasting", "tracking"


class Pipeline:
    """Runs the controller, from only the inputs that a real UAV has.

    `drops` counts what it dropped or repaired, by cause. The boats are keyed by name. With no
    fleet, there is one boat, and its name is empty.
    """

    inputs: tuple[str, ...] = (
        *(topics.ECHO, topics.UAV, topics.BOAT, topics.BOAT_LOADS),
        *(topics.SEA, topics.GIMBAL, topics.LINK_REPORT, topics.ARRAY_TIMING),
        *(*topics.MOUNTS, topics.PLACED_ANEW),
    )

    def __init__(
        self, settings: Settings, layouts: Mapping[str, Array], codebook: Codebook | None
    ) -> None:
        self._settings, self._layouts, self._codebook = settings.onboard(), layouts, codebook
        self._own = {name: own.onboard() for name, own in settings.boats().items()}
        self.inputs = topics.for_fleet(self.inputs, settings.fleet.names)
        self._findings = {n: Findings(own) for n, own in ({"": self._settings} | self._own).items()}
        self.drops, self._counts = Drops(), Counter[str]()
        self.notices: list[str] = []
        self._is_replay = False
        self._expects_reports: dict[str, bool | None] = dict.fromkeys(self._own)
        self.reset()

    def reset(self) -> None:
        """Forget the tracks, the poses, and all that was learnt or set aside, and search again."""
        self._inbox = Inbox(self._settings, self.drops)
        for findings in self._findings.values():
            findings.end_all()
        self._start({name: Learnt.given(own) for name, own in self._own.items()})

    @property
    def due(self) -> float:
        schedule = self._schedule
        return (
            min(schedule.deadline, schedule.turn, self._steering.due) if self._dwell else math.inf
        )

    @property
    def status(self) -> Status:
        """The track's status. In a fleet, it is the worst status of any boat."""
        return min((boat.sighting.status for boat in self.boats.values()), key=_WORST_FIRST.index)

    @property
    def counts(self) -> Counter[str]:
        """The numbers of epochs and of beam commands, and the drops summed by cause."""
        return self._counts + self.drops.totals()

    @property
    def findings(self) -> list[Finding]:
        return [each for findings in self._findings.values() for each in findings.found.values()]

    @property
    def problem(self) -> str:
        """The reason why the controller cannot work, or an empty text."""
        names, body = self._settings.topics, self.rig.platform.body
        if self._inbox.streams[topics.UAV if names.uav else topics.ECHO].is_unstamped:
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
        boats = {
            f"{name}: status": boat.sighting.status for name, boat in self.boats.items() if name
        }
        return self.drops.described() | self._steering.described() | boats

    def receive(self, topic: str, record: Any) -> None:
        """Queue a record.

        Besides `inputs`, this takes a recording's beams and slots, and the findings that were made
        while the messages were read.
        """
        self._inbox.receive(topic, record)

    def expect_reports(self, is_expected: bool, boat: str = "") -> None:
        """Say whether this boat, or every boat, has a radio.

        If so, the beam searches now and then until the first report comes. If nobody has said, it
        searches more rarely.
        """
        self._expects_reports |= dict.fromkeys([boat] if boat else self._own, is_expected)

    def missed(self, topic: str, count: int) -> None:
        """Count messages that were sent, but were lost before they could be received."""
        self._inbox.lose(topic, count, "messages lost in the queue")

    def advance(self, now: float) -> Output:
        """Do the work that is due by `now`, and yield the outputs.

        Commands are stamped on the node's clock. Results are stamped on the clock that the inputs
        share.
        """
        for topic, record in self._tick(now):
            if self._inbox.common_offset and topics.split(topic)[1] in _ON_DATA_CLOCK:
                record = replace(record, stamp=record.stamp - self._inbox.common_offset)
            yield topic, record

    def _tick(self, clock: float) -> Output:
        arrived, now = self._inbox.take(clock, self._schedule.window_end), self._inbox.now
        if has_jumped := self._inbox.has_jumped and self._dwell:
            self._counts["clock resets"] += 1
            self.notices.append("The clock has jumped, so the tracker starts again.")
        if has_jumped or any(topic == topics.PLACED_ANEW for topic, _ in arrived):
            self._start({name: boat.errors.learnt for name, boat in self.boats.items()})
        frames = self._hand_on(arrived, now)
        if self.rig.platform.body:
            if self._dwell is None:
                for boat in self.boats.values():
                    boat.renew_cue(now)
                yield from self._plan_dwell(now)
            for frame in frames:
                yield from self._take_frame(frame, now)
            if now >= self._schedule.deadline - INSTANT:
                yield from self._epoch(*self._expire(now), now)
            if now >= self._schedule.turn - INSTANT:
                yield from self._plan_dwell(now)
            yield from self._steer(now)
        elif frames:
            self._drop(topics.ECHO, "frames before any pose", len(frames))
        for name, findings in self._findings.items():
            while findings.news:
                yield topics.of_boat(name, topics.FINDING), findings.news.pop(0)

    def _epoch(self, stamp: float, echoes: Mapping[str, Echo | None], now: float) -> Output:
        """Close one epoch, and plan the next.

        `echoes` has an entry for each boat in the beam. The entry is that boat's part of the frame,
        or None if the frame did not come.
        """
        schedule, steering, self._closed_at = self._schedule, self._steering, stamp
        for name, boat in self.boats.items():
            boat.renew_cue(now)
            boat.update(stamp, echoes.get(name), name in echoes)
            boat.errors.wait(now, self._expects_reports[name])

        start = steering.earliest(now)
        end = schedule.data_end(start)
        served = self._turns.slots.boat_at(start if schedule.scan_period else stamp - 100 * INSTANT)
        if on_air := self.boats.get(served):
            steering.follow(served, on_air.aiming.data(on_air.scheme, start, end), end)
        if not self._settings.steering_rate:  # The wide beam is still on, and costs data rate.
            yield from self._steer(now)
        yield from self._publish(stamp, now)

        lit = [(self.boats[name], echo) for name, echo in echoes.items() if echo]
        for boat, echo in lit:
            if (own := boat.sighting.own) and (
                news := self.scene.update(echo, own, boat.sighting.update)
            ):
                yield topics.TRAFFIC, news
        if schedule.turn == math.inf:
            yield from self._plan_dwell(now)
        for name, boat in self.boats.items():
            boat.review(echoes.get(name))
        self._test_radar(lit)
        if not abs(now - self._reviewed_at) < REVIEW_INTERVAL:
            yield from self._review(stamp, now)

    def _start(self, learnt: Mapping[str, Learnt]) -> None:
        settings = self._settings
        self.rig, self.scene = Rig(settings, self._codebook), Scene(settings)
        self._schedule, self._turns = Schedule(settings), Turns(settings)
        shared = self.rig, self.scene, self._schedule
        self.boats = {
            name: Boat(own, *shared, self._layouts.get(name), learnt[name])
            for name, own in self._own.items()
        }
        self._steering = make_steering(settings, self.rig)
        self._gimbal = GimbalLaw(settings) if settings.gimbal.enabled else None
        self._dwell: Dwell | None = None  # This is the dwell of the open epoch.
        self._closed_at = self._reviewed_at = -math.inf

    def _hand_on(self, arrived: list[tuple[str, Any]], now: float) -> list[EchoFrame]:
        """Give each record to its owner. Returns the frames, in the order of their stamps."""
        rig, boats, frames, reported = self.rig, self.boats, [], dict[str, Boat]()
        for whole, record in arrived:
            name, topic = topics.split(whole)
            is_found = any(boat.is_found for boat in boats.values())
            if topic == topics.ECHO:
                frames.append(record)
            elif topic == topics.UAV:
                if not (reading := rig.take_pose(record, is_found)):
                    self._drop(topic, "stray or out-of-order poses")
                elif not reading.is_continuous:
                    for boat in boats.values():
                        boat.errors.doubt()
            elif topic == topics.BOAT:
                if boats[name].take_pose(record):
                    reported[name] = boats[name]
                else:
                    self._drop(whole, "stray or out-of-order poses")
            elif topic == topics.BOAT_LOADS:
                boats[name].take_loads(record)
            elif topic == topics.LINK_REPORT:
                if rig.platform.body:
                    boats[name].take_report(record, now)
            # These come from a recording, whose link reports followed these beams.
            elif topic in (topics.BEAM, topics.BEAM_SLOT):
                self._is_replay = True
                self._note_aired(topic, record)
            elif topic == topics.ARRAY_TIMING:
                self._steering.adapt(record)
            elif topic == topics.FINDING:
                self._findings[name].adopt(record, now)
            elif topic != topics.PLACED_ANEW:
                rig.take(topic, record, is_found)
        for name, boat in reported.items() if rig.platform.body else ():
            self._follow_telemetry(name, boat, now)
        return sorted(frames, key=lambda frame: frame.stamp)

    def _follow_telemetry(self, name: str, boat: Boat, now: float) -> None:
        due = self._schedule.expected if self._dwell else now
        # With no radar, only the link and the telemetry aim the beam, so the aim is renewed now.
        is_alone = self._schedule.is_unanswered and boat.errors.link.is_aiming
        if is_alone or due > now + CUE_INTERVAL:  # Otherwise the epoch renews it in time.
            boat.renew_cue(now)
        boat.scheme.update_telemetry(due)
        if is_alone and boat.cue and name == self._turns.slots.boat_at(now):
            self._steering.renew(name, boat.aiming.renewed(now, boat.cue), now)

    def _take_frame(self, frame: EchoFrame, now: float) -> Output:
        if (lag := self.scene.stamp - frame.stamp) >= -INSTANT:
            self._drop(topics.ECHO, "repeated or out-of-order frames", 1, lag)
            return
        schedule, sensor = self._schedule, self.rig.take_frame(frame)
        aimed_at = schedule.aired.boat_at(frame.stamp - 100 * INSTANT)
        telemetry = boat.telemetry if (boat := self.boats.get(aimed_at)) else None
        side = telemetry.position if telemetry else None
        echo = self.scene.place(frame, sensor, self.rig.sea_level, side)
        hulls = {name: boat.hull(frame.stamp) for name, boat in self.boats.items()}
        echoes = self.scene.shared_out(echo, hulls, aimed_at)
        kind = schedule.kind_of(frame)
        schedule.received(frame.stamp, now, kind == "free")
        if schedule.is_learning_pace:  # Those deadlines assumed a radar that answers commands.
            self.drops.of(self._inbox.name(topics.ECHO)).pop("missed deadlines", 0)
        if kind != "late" and frame.stamp > self._closed_at + INSTANT:
            yield from self._epoch(frame.stamp, echoes, now)
        else:
            self._drop(topics.ECHO, "late frames", 1, now - frame.stamp)
            for name, part in echoes.items():
                self.boats[name].take_late_echo(part)

    def _expire(self, now: float) -> tuple[float, dict[str, None]]:
        """Return the stamp of an epoch with no frame, and the boats that expected a frame."""
        assert self._dwell
        stamp = max(self._schedule.expected, now - LONGEST_LAG, self._closed_at + 10 * INSTANT)
        if not self._schedule.expire(now):
            return stamp, {}
        if not self._steering.is_dwell_withheld:
            self._drop(topics.ECHO, "missed deadlines")
        return stamp, dict.fromkeys(
            self.boats if self._schedule.scan_period else [self._dwell.boat]
        )

    def _publish(self, stamp: float, now: float) -> Output:
        assert self._dwell
        self._counts["epochs"] += 1
        array, places = self.rig.platform.array(stamp), []
        for name, boat in self.boats.items():
            seen, estimate = boat.sighting, boat.published
            track = track_state(self._dwell.epoch, seen.status, estimate, seen.update, array)
            yield topics.of_boat(name, topics.TRACK), track
            places += [estimate.position] if estimate else []
        if self._gimbal:
            middle = np.mean(places, axis=0) if places else None
            if attitude := self._gimbal.command(now, self.rig.platform, middle):
                yield topics.GIMBAL_COMMAND, attitude

    def _plan_dwell(self, now: float) -> Output:
        schedule, steering = self._schedule, self._steering
        start = schedule.next_start(steering.earliest(now))
        if self._settings.fleet.names:
            yield from self._announce(start, now)
        boat = self.boats[name := self._turns.slots.boat_at(start)]
        # In a fleet, this boat's last aim is old, and its data beam follows the dwell at once.
        if name:
            steering.renew(name, boat.aim_ahead(start), now)
        # A dwell is useless while no radar answers it, or if the radar is not the array.
        is_wasted = schedule.is_unanswered or self.rig.has_separate_radar
        aim, rho = boat.aiming.sensing(boat.scheme, start, is_wasted)
        self._dwell = schedule.dwell(max(start, steering.earliest_dwell(now, rho)), rho, name)
        steering.sense(self._dwell, aim)
        yield from self._steer(now)

    def _announce(self, start: float, now: float) -> Output:
        rates = {name: boat.rate() for name, boat in self.boats.items() if boat.is_present(now)}
        for slot in self._turns.announce(start, now, rates):
            if not self._is_replay:
                self._note_aired(topics.BEAM_SLOT, slot)
            yield topics.BEAM_SLOT, slot

    def _steer(self, now: float) -> Output:
        if command := self._steering.command(now):
            self._counts["beam commands"] += 1
            if command.mode == "wide":
                self._schedule.sent(command)
            if not self._is_replay:
                self._note_aired(topics.BEAM, command)
            yield topics.BEAM, command
            if command.index is not None:
                window = command.stamp, command.epoch, command.start, command.end
                yield topics.BEAM_INDEX, BeamIndex(*window, command.index)

    def _note_aired(self, topic: str, record: Any) -> None:
        """Note a slot or a beam. Every boat may hear a beam, whichever boat it is meant for."""
        if topic == topics.BEAM_SLOT:
            self._schedule.aired.add(record)
        else:
            for boat in self.boats.values():
                boat.errors.link.air.add_beam(record)

    def _test_radar(self, lit: list[tuple[Boat, Echo]]) -> None:
        """Test the radar on one boat.

        Keep to the same boat as long as possible, because each look is compared with the last.
        """
        boats = self.boats.values()
        witness = max(boats, key=lambda boat: boat.errors.is_tracked)
        for boat, echo in lit:
            if boat is witness and (own := boat.sighting.own) and self._settings.correct.automatic:
                velocity = boat.reported_velocity(echo.frame.stamp)
                self.scene.test_radar(echo, self.rig, own, velocity)

    def _review(self, stamp: float, now: float) -> Output:
        self._reviewed_at = now
        tests = {name: [*self._inbox.review(name)] for name in self._findings}
        tests[""] += *self.rig.tests, *self.scene.radar.tests
        for name, boat in self.boats.items():
            for topic, record in boat.errors.review(stamp):
                yield topics.of_boat(name, topic), record
            tests[name] += boat.tests
        for name, findings in self._findings.items() if self._settings.correct.automatic else ():
            findings.review(tests[name], now)

    def _drop(self, topic: str, cause: str, count: int = 1, size: float = 0.0) -> None:
        self.drops.add(self._inbox.name(topic), cause, count, size)
