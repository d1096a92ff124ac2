"""Runs each check in its turn. It changes no record and no estimate, only `corrections`."""

import math
from collections import deque

import numpy as np

from seaair_tracker.models.poses import Frame
from seaair_tracker.records import EchoFrame, Pose
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.health import alignment, clocks, doppler, lags
from seaair_tracker.tracking.health.findings import Fault, Findings
from seaair_tracker.tracking.health.reach import Overload, Reach
from seaair_tracker.tracking.health.sightings import REACH, Sighting, Sightings
from seaair_tracker.tracking.health.vehicle import VehicleChecks
from seaair_tracker.tracking.inputs.strength import EchoStrength
from seaair_tracker.tracking.situation import Situation

WINDOW = 14.0  # s of sightings and poses
REVIEW_INTERVAL, SIGHTING_INTERVAL = 1.5, 0.06  # s
SOUND_REVIEWS, RELAXED = 14, 4  # after so many with no mend, sightings are so much sparser
SLOW_SCAN = 0.5  # s; a slower radar cannot time the UAV's tilting
LEAST_RADAR_LAG, LEAST_BOAT_LAG = 0.03, 0.25  # s


class Monitor:
    """The inputs stage's `InputChecks`, and the checks of each frame against the estimate."""

    def __init__(self, settings: Settings, situation: Situation) -> None:
        self.findings, self._overload = Findings(settings), Overload()
        self._situation, self._is_on = situation, settings.correct.automatic
        self._arrivals = clocks.Arrivals()
        self._reach = Reach(
            EchoStrength(settings, situation), settings.array.nx * settings.array.ny
        )
        self._vehicles = {role: VehicleChecks(role, self.findings) for role in ("uav", "boat")}
        self._answer_shifts: deque[float] = deque(maxlen=3)
        self._seen_at = math.inf
        self.forget()

    @property
    def corrections(self) -> Settings:
        """With `correct.automatic` off, they are the user's alone."""
        return self.findings.settings

    def forget(self) -> None:
        """Drop the evidence that was gathered under other mends, or on another pass of a bag."""
        self._sightings: deque[Sighting] = deque()
        self._poses: dict[str, deque[Pose]] = {"uav": deque(maxlen=1500), "boat": deque(maxlen=400)}
        self._misses: deque[alignment.Miss] = deque(maxlen=alignment.MOST)
        self._reviewed_at, self._reviews = math.nan, 0

    def check_pose(self, role: str, pose: Pose, now: float) -> bool:
        checks = self._vehicles[role]
        if self._is_on and not checks.update(pose, self._situation.loads, self._sightings):
            return False
        self.check_stamp(role, pose.stamp, now)
        return True

    def keep_pose(self, role: str, pose: Pose) -> None:
        """Take a pose that has been mended, cleaned and accepted."""
        poses = self._poses[role]
        if not poses or pose.stamp > poses[-1].stamp + 0.015:
            poses.append(pose)
        while poses[0].stamp < pose.stamp - WINDOW - 2:
            poses.popleft()

    def check_stamp(self, role: str, stamp: float, now: float) -> None:
        if self._is_on and 0 < stamp < math.inf:
            stamp += getattr(self.corrections.correct, role).clock
            if shift := self._arrivals.shift(role, stamp, now, not self._situation.scan_period):
                self._shift_clock(role, shift, "by when they arrive")

    def check_answer(self, stamp: float, window_end: float) -> None:
        shift = window_end - stamp - self.corrections.correct.radar.clock
        self._answer_shifts.append(shift)
        least, most = min(self._answer_shifts), max(self._answer_shifts)
        if abs(shift) > LEAST_RADAR_LAG and most - least < 0.01 and len(self._answer_shifts) == 3:
            self._shift_clock("radar", shift, "by the commands that it answers")

    def frames_lost(self, count: int) -> None:
        self._overload.dropped += count

    def frames_unstamped(self) -> None:
        self.findings.report(clocks.UNSTAMPED)

    def check_epoch(
        self, frame: EchoFrame, sensor: Frame, boat: Estimate | None, is_seen: bool
    ) -> None:
        """Take a mended frame, with the estimate that followed it."""
        if not self._is_on:
            return
        self._verdict("overload", self._overload.update())
        self._seen_at = frame.stamp if is_seen else self._seen_at
        if boat is None:
            return
        settings, report = self.findings.settings, self._situation.telemetry
        report = report if report and abs(frame.stamp - report.stamp) < 2.5 else None
        distance = math.dist(boat.hull_position, sensor.position) + 1e-3
        if is_seen or report:
            cosine = max(float(sensor.position[2] - boat.hull_position[2]) / distance, 0.01)
            fault = self._reach.update(frame, distance, cosine, is_seen)
            if (fault or is_seen) and settings.scheme != "gnss":  # which never looks
                self._verdict("range", fault)
        is_relaxed = self._reviews > SOUND_REVIEWS and is_seen
        interval = SIGHTING_INTERVAL * (RELAXED if is_relaxed else 1)
        if not self._sightings or frame.stamp > self._sightings[-1].sensor.stamp + interval:
            doubt = math.sqrt(abs(boat.covariance[0, 0] + boat.covariance[1, 1]))
            radius = settings.boat.length * (REACH if is_seen else 1) + min(doubt, 10.0)
            if sighting := Sighting.of(frame, sensor, boat, radius, report):
                self._sightings.append(sighting)
        if not abs(frame.stamp - self._reviewed_at) < REVIEW_INTERVAL * (1 + is_relaxed):
            since, self._reviewed_at = self._reviewed_at, frame.stamp
            while self._sightings and self._sightings[0].sensor.stamp < frame.stamp - WINDOW:
                self._sightings.popleft()
            if self._sightings and self._sightings[-1].sensor.stamp > since:
                with np.errstate(all="ignore"):
                    self._review(frame, since, is_seen)

    def _review(self, frame: EchoFrame, since: float, is_seen: bool) -> None:
        """One fault at a time, since each would pass for the ones after it."""
        seen, before = Sightings.of([*self._sightings]), self.findings.settings
        self._reviews += 1
        if self._situation.scan_period < SLOW_SCAN and (
            self._reviews < 8 or self._reviews % 4 == 0
        ):
            self._check_lags(seen, frame)
        if self.findings.settings is before:
            self._check_doppler(seen, frame.stamp)
        batch = [each for each in self._sightings if each.sensor.stamp > since]
        if self.findings.settings is before and is_seen and all(each.report for each in batch):
            self._misses.append(alignment.Miss.of(batch, seen, before, self._situation.scan_period))
            given = self.findings.given
            if fault := alignment.alignment_fault([*self._misses], before, given, frame.frame):
                self.findings.report(fault)

    def _check_lags(self, seen: Sightings, frame: EchoFrame) -> None:
        radar, uav, boat = (max(self._arrivals.latency(r), 0.0) for r in ("radar", "uav", "boat"))
        lag = lags.radar_lag(seen, self._poses["uav"], -uav, radar)
        if abs(lag) > LEAST_RADAR_LAG:
            # One that comes late enough was stamped early. Otherwise one was stamped on arrival.
            is_radar = radar > 0.6 * lag if lag > 0 else uav < -0.6 * lag
            role, shift = ("radar", lag) if is_radar and not frame.beam else ("uav", -lag)
            self._shift_clock(role, shift, "by how the echoes move as the UAV tilts")
        elif boat > LEAST_BOAT_LAG:
            lag = lags.boat_lag(seen, self._poses["boat"], boat)
            if lag > LEAST_BOAT_LAG:
                self._shift_clock("boat", lag, "by the radar's Doppler")

    def _check_doppler(self, seen: Sightings, stamp: float) -> None:
        """An ignored Doppler stays so: the frames that are checked no longer hold it."""
        mend, given = (
            s.correct.radar.doppler for s in (self.findings.settings, self.findings.given)
        )
        verdict, size = doppler.doppler_verdict(seen, abs(stamp - self._seen_at) < 1)
        if verdict == "reversed" and mend == "reversed":
            verdict = "given"
        # Round a boat that was never seen, rates that fit nothing are false alarms'.
        elif verdict == "given" or (
            verdict == "ignored" and self._seen_at == math.inf and seen.rates.any()
        ):
            return
        if verdict == given:
            self.findings.resolve("doppler", "radar")
        elif verdict:
            self.findings.report(doppler.doppler_fault(seen, verdict, size))

    def _shift_clock(self, role: str, shift: float, why: str) -> None:
        late = self._arrivals.latency(role)
        if late > LEAST_RADAR_LAG and abs(late - shift) < 0.4 * late:
            shift = late  # the arrival times are sharper, once the data has borne them out
        fault = clocks.clock_fault(role, shift, self.findings.settings, self.findings.given, why)
        if abs(fault.size) < LEAST_RADAR_LAG:
            self.findings.resolve("clock", role)
        elif abs(fault.size) < 2**31:
            self.findings.report(fault)

    def _verdict(self, kind: str, fault: Fault | None) -> None:
        if fault:
            self.findings.report(fault)
        else:
            self.findings.resolve(kind, "radar")
