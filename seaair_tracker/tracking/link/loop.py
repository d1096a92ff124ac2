"""Owns the link's state. It fuses each outcome, and decides whether to trust the radio and aim."""

import math
from collections.abc import Iterable
from dataclasses import replace

from seaair_tracker.models.poses import Frame
from seaair_tracker.records import LinkReport, LinkStatus, RadioModel
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.belief import Belief
from seaair_tracker.tracking.findings import Agreement
from seaair_tracker.tracking.link.air import Air, Sightline
from seaair_tracker.tracking.link.choices import Choices, Correction
from seaair_tracker.tracking.link.hailing import Hailing
from seaair_tracker.tracking.link.posterior import Posterior
from seaair_tracker.tracking.link.probing import Probe, Probing
from seaair_tracker.tracking.link.reports import Outcome, Reports
from seaair_tracker.tracking.rig import Rig
from seaair_tracker.tracking.schedule import Schedule

# These are probabilities that the radio hears us. Above HOPEFUL, the link aims the beam. Below
# REJECTED, its reports are set aside.
HOPEFUL, REJECTED = 0.2, 0.03
SURE = 0.8  # Any other probability is acted on when it is above this.
# Rejected reports are tried again after RETRIES seconds: without a radar track, and with one.
# Without a track the wait is short, because the beam has probably been missing the boat. Each
# further wait is BACKOFF times as long.
RETRIES, BACKOFF = (2.0, 30.0), 3.0
# The link may be down for this many seconds before the aim is doubted: at first, and once trusted.
PATIENCE = 8.0, 1.5
# These are the odds that a silent radio's link is good, so that hails only cost data. They are for
# a boat that has a radio, may have one, and has none. STOPPED is for a radio that has worked, and
# FROZEN is for one that repeats a high value.
UNREPORTED, STOPPED, FROZEN = {True: 1.5, None: 8.0, False: math.inf}, 4.0, 8.0
LEAST_TURN = math.radians(9)
STUCK = "Its value is stuck at {size:g}, whatever beam is tried."
FOREIGN = "Its values do not follow the beam: they are another radio's, or over 1.5 s late."
CLIPPED = "Its value stays at {size:g}. If the radio clips there, errors of the aim do not show."
ADVICE = "The beam is aimed without them. Check topics.link and topics.link_field."
TURNED = "The link finds the boat {size:.0f}° round from where the tracker has it."


class Link:
    """Runs the loop on one boat's link reports.

    `is_heard` means that the boat hears our beam. `is_up` means that it does so where the tracker
    expects it. `is_refuted` means that the link has not been up for a while.
    """

    def __init__(self, settings: Settings, belief: Belief, rig: Rig, schedule: Schedule) -> None:
        self._round = schedule.round
        self._settings, self._belief, self._rig = settings, belief, rig
        self.air = Air(settings, rig.platform, schedule.aired, rig.codebook)
        self._reports = Reports()
        self._probing, self._stated = Probing(settings, self._reports), settings.calibration.radio
        self._posterior: Posterior | None = None
        self._choices: Choices | None = None
        self.status: LinkStatus = "silent"
        self.model: RadioModel | None = None  # It is None until the radio has been trusted.
        self.was_trusted = self.is_heard = self.is_up = self.is_refuted = False
        self._is_tracked = False
        self.hailing = Hailing(settings, self.air, rig.codebook)
        self.turn = 0.0  # rad: the free error in azimuth
        self._rejected_at = self._missed_since = math.inf
        self._backoff, self._heard_at = 1.0, -math.inf
        self._stuck, self._foreign = (
            Agreement("reports", "link", each, ADVICE) for each in (STUCK, FOREIGN)
        )
        self._heading = Agreement("heading", "uav", TURNED)
        self._clipped = Agreement("reports", "link", CLIPPED)
        self.tests = self._stuck, self._foreign, self._clipped, self._heading

    @property
    def has_reports(self) -> bool:
        return self._reports.stamp > -math.inf

    @property
    def is_aiming(self) -> bool:
        return bool(self._posterior and self._posterior.alive > HOPEFUL)

    @property
    def _is_idle(self) -> bool:
        """Whether the loop should rest because the reports are clipped.

        Clipped reports would let the belief stray. But a wide turn must still be corrected, and
        only this loop knows of it.
        """
        return self._reports.is_saturated and abs(self.turn) < LEAST_TURN

    def take(self, report: LinkReport, now: float) -> list[Outcome]:
        """Take a report, and return the outcomes to `fuse`."""
        return self._ours(self._reports.take(report, now))

    def wait(self, now: float, is_expected: bool | None) -> list[Outcome]:
        """Return the outcomes of the overdue reports.

        `is_expected` says whether the boat has a radio. It is None if that is not known.
        """
        settings = self._settings
        if settings.topics.link and settings.calibration.enabled and not self.has_reports:
            self.hailing.silence(now, UNREPORTED[is_expected])
        return self._ours(self._reports.overdue(now))

    def aim(self, line: Sightline, array: Frame) -> tuple[Correction | None, list[Probe]]:
        """Return the data beam and the probes, as offsets from the belief's mean cosines."""
        self.air.add_sightline(line)
        is_new, self._is_tracked = line.is_tracked and not self._is_tracked, line.is_tracked
        if not (posterior := self._posterior) or self._is_idle:
            return None, []
        if is_new and self.is_refuted:  # The radar has found the boat again.
            posterior.error.end()
            self._choices = None
        # Below this, a probe is not worth sending.
        least = HOPEFUL if line.is_tracked else REJECTED
        slots = self._probing.slots(posterior, array.stamp) if posterior.alive > least else []
        if slots or not self._choices:
            codebook = self._rig.codebook
            self._choices = Choices(self._settings, posterior, self.air, line, array, codebook)
        probes = self._probing.fill(slots, self._choices, array.stamp)
        return self._choices.data if self.is_aiming else None, probes

    def review(self, stamp: float) -> RadioModel | None:
        """Return the present model of the radio, or None if it has never been trusted."""
        if self._posterior and self.status == "trusted":
            self.model = self._posterior.model(stamp, self._reports)
        return self.model and replace(self.model, stamp=stamp)

    def fuse(self, outcomes: Iterable[Outcome], now: float) -> None:
        for outcome in outcomes:
            if now > self._rejected_at + self._backoff * RETRIES[self._is_tracked]:
                self._stated = replace(self._stated, measured=False)
                self._posterior, self._probing = None, Probing(self._settings, self._reports)
                self._rejected_at, self._backoff = math.inf, BACKOFF * self._backoff
            posterior = self._posterior or Posterior(
                self._settings, self._stated, self._belief, outcome.value
            )
            self._listen(posterior, outcome, now)
            self._clipped.test(not self._is_idle, self._reports.period / 8, self._reports.ceiling)
            if self._is_idle and outcome.value == self._reports.ceiling:
                continue
            if posterior.update(outcome, self._reports, self.air, now):
                self._posterior, self._choices = posterior, None
                self._judge(posterior, outcome, now)

    def _listen(self, posterior: Posterior, outcome: Outcome, now: float) -> None:
        """Begin to hail if the radio has fallen silent, and end when it answers."""
        reports = self._reports
        # What looks like a ceiling may be the last value of a link that is down.
        is_repeat = outcome.kind == "repeated" and (posterior.radio.up < 0.5 or self._is_idle)
        if is_repeat and not reports.is_low:  # This radio is more probably stuck than deaf.
            self.hailing.silence(now, FROZEN, reports.period)
        elif is_repeat or outcome.kind == "absent":
            odds, period = (STOPPED, reports.period) if self.was_trusted else (UNREPORTED[True], 0)
            self.hailing.silence(now, odds * max(1 - posterior.alive, REJECTED), period)
        else:
            times = outcome.stamp - posterior.windows.middles(reports.duration)
            if (free := self.hailing.answered(times, posterior.chances)) is not None:
                posterior.error.place(free)

    def _ours(self, outcomes: Iterable[Outcome]) -> list[Outcome]:
        posterior, known = self._posterior, (self._reports, self.air)
        return [e for e in outcomes if not (posterior and posterior.is_of_others(e, *known))]

    def _judge(self, posterior: Posterior, outcome: Outcome, now: float) -> None:
        if posterior.is_sure:
            self.status, self.was_trusted, self._rejected_at = "trusted", True, math.inf
            self.turn = posterior.error.azimuth(posterior.marginal)
            self.hailing.forget()
            self._stuck.decide(True)
            self._foreign.decide(True)
            is_usual, degrees = abs(self.turn) < LEAST_TURN, math.degrees(self.turn)
            self._heading.test(is_usual, self._reports.period / 3, degrees)
        elif posterior.alive < REJECTED:
            self._reject(posterior, outcome, now)
        elif self.status != "trusted" and posterior.alive > 0.5:
            self.status = "checking"
        far = float(posterior.marginal @ posterior.error.is_far)
        is_answer = self.status == "trusted" and posterior.radio.up > 0.5
        self._heard_at = now if is_answer else self._heard_at
        # A probe, a dwell or another boat's slot may interrupt the link, so allow for a pause.
        self.is_heard = now < self._heard_at + PATIENCE[1] + self._round
        self.is_up = is_answer and far < 1 - SURE
        is_missed = not self.is_up and self.status != "silent"
        self._missed_since = min(self._missed_since, now) if is_missed else math.inf
        # A boat learns only in its own slots, so it gets more time in a fleet.
        boats = max(self._round / self._settings.epoch_duration, 1.0)
        self.is_refuted = now > self._missed_since + PATIENCE[self.was_trusted] * boats

    def _reject(self, posterior: Posterior, outcome: Outcome, now: float) -> None:
        self.status = "silent" if math.isnan(outcome.value) else "rejected"
        if posterior.foreign > 0.5:
            self._rejected_at = min(self._rejected_at, now)
            self._foreign.decide(False)
        elif self.status == "rejected":
            self._stuck.test(False, self._reports.period, outcome.value)
