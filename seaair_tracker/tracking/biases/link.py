"""The link's reports: whether they come and follow our beam, and the aim that they call for."""

import math

import numpy as np

from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, LinkReport, LinkStatus
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.biases.geometry import Geometry
from seaair_tracker.tracking.biases.power import PowerModel
from seaair_tracker.tracking.biases.probing import Probing
from seaair_tracker.tracking.biases.states import Dynamics
from seaair_tracker.tracking.biases.verification import LEAST_STEP, SideLobeTest
from seaair_tracker.tracking.situation import Situation

PAUSE, SILENCE = 0.5, 4.0  # s beyond three periods with no report: probes stop, and then the rest
PROBATION = 20  # reports; if they are rejected sooner, they were trusted by chance
FIRST_IGNORING = 15.0  # s for which reports that fail verification are ignored; then it doubles
FIRST_SEARCH, DEAD = 8.0, 1.5  # s in which the link's own search should reach the boat; later
STRONG = 15.0  # dB of SNR, by the link budget
# Probabilities that the radio is healthy, which reports need to be trusted: before they have passed
# verification, and after. A slow, fading link may never rule out that it clips.
TRUSTED, REJECTED = (0.99, 0.9), 0.3


class Link:
    """While reports come, the belief is many particles. Then it is one Gaussian again."""

    status: LinkStatus

    def __init__(self, settings: Settings, dynamics: Dynamics, situation: Situation) -> None:
        self._settings, self._dynamics, self._situation = settings, dynamics, situation
        self.has_reports = self.was_trusted = self._was_up = False
        self._trusted = 0  # reports
        self._ignored_until, self._ignoring = -math.inf, FIRST_IGNORING
        self._restart()

    def _restart(self) -> None:
        self.power = PowerModel(self._settings, self._dynamics.belief)
        self.probing = Probing(
            self._settings, self._dynamics.belief, self.power, self._situation.codebook
        )
        self._stamp = self._arrived_at = -math.inf
        self._unheard_since = math.inf
        self._fall_silent()

    def update(self, report: LinkReport, now: float) -> None:
        if self._stamp - SILENCE < report.stamp <= self._stamp:
            return
        self._stamp, self._arrived_at, self.has_reports = report.stamp, now, True
        if 0 < self._ignored_until - now <= self._ignoring:  # the clock may have jumped back
            return
        self.probing.update(report)
        self._dynamics.predict(now)
        reach = 2 * max(self._settings.epoch_duration, min(self._situation.scan_period, 0.3))
        if self.power.update(report, self._situation.platform, reach):
            self._review(now)

    def _review(self, now: float) -> None:
        """After each report that was fused."""
        power, health = self.power, self.power.health
        is_heard = power.response > min(LEAST_STEP, power.best_response / 3)
        is_heard &= not power.side_lobe.has_fallen
        self._was_up |= is_heard and self.was_trusted
        self._unheard_since = math.inf if is_heard else min(self._unheard_since, now)
        if power.verification.has_failed:
            self._reject(now)
        elif power.side_lobe.has_failed:
            self._search()
        elif self._is_healthy and not power.verification.is_awaited:
            self._trusted += 1
            self.status, self.was_trusted = "trusted", True
        elif health < REJECTED:
            if self.status == "trusted" and self._trusted < PROBATION:
                self._dynamics.forget_rig()
                self.was_trusted = False
            self.status = "rejected"
        elif self.status == "silent" or power.is_new or (self._is_healthy and not self.was_trusted):
            self.status = "checking"

    @property
    def _is_healthy(self) -> bool:
        return self.power.health > TRUSTED[self.power.verification.has_passed]

    @property
    def is_aiming(self) -> bool:
        return self.status in ("checking", "trusted")

    @property
    def is_up(self) -> bool:
        return self.status == "trusted" and self._unheard_since == math.inf

    @property
    def is_dead(self) -> bool:
        patience = DEAD if self._was_up else FIRST_SEARCH
        return self.status != "silent" and self._arrived_at > self._unheard_since + patience

    def is_heard(self, stamp: float) -> bool:
        if not (is_heard := self._silence(stamp) < SILENCE) and self.status != "silent":
            self._fall_silent()
        return is_heard

    def aim(self, geometry: Geometry, array: Frame, is_tracked: bool) -> tuple[Array, Array] | None:
        """The data beam's cosines and sides, once a report has been fused. It plans the probes.

        `is_tracked`: by the radar.
        """
        self.power.add_geometry(geometry)
        if self.status == "silent" or len(self._dynamics.belief.weights) == 1:
            return None
        verification = self.power.verification
        if not verification.has_passed:
            nominal = self.power.nominal_snr(geometry.offset(array), array)
            verification.is_required = is_tracked and self.power.peak(nominal) > STRONG
        beam = self.probing.data_beam(geometry, array)
        if self._silence(array.stamp) < PAUSE:
            self.probing.plan(geometry, array, beam, self._is_healthy)
        is_misled = verification.is_awaited and self.power.response < LEAST_STEP
        return beam if self.is_aiming and not is_misled else None

    def _reject(self, now: float) -> None:
        """Forget what the reports taught, and try them afresh later."""
        self._restart()
        self._dynamics.forget_rig()
        self.status, self.was_trusted, self._trusted, self._arrived_at = "rejected", False, 0, now
        self._ignored_until, self._ignoring = now + self._ignoring, 2 * self._ignoring

    def _search(self) -> None:
        """Start the particles again, round both the aim that was learnt and the one given."""
        self.power.side_lobe = SideLobeTest()
        self._dynamics.belief.split(1, np.empty(0))
        self._dynamics.widen_rig()

    def _silence(self, stamp: float) -> float:
        return stamp - self._arrived_at - 3 * self.probing.period if self.has_reports else math.inf

    def _fall_silent(self) -> None:
        self._dynamics.belief.split(1, np.empty(0))
        self.status, self.probing.probes = "silent", []
