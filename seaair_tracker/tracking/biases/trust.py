"""Whether the reports answer to the beam. Frozen, saturated or another radio's, they do not."""

import math

from seaair_tracker.records import LinkStatus

# A smaller fall in the beam's peak (dB) is no probe. Between sparse reports, range moves it too.
TELLING, TELLING_IF_SPARSE, SPARSE = 1.0, 3.0, 0.4  # the last in s
DEEP, DEEP_SHARE = 8.0, 0.45  # dB of a deep probe, and the share that a mispointed beam must show
REJECTED, TRUSTED, SURE, MOST = -3.0, 3.0, 4.0, 6.0  # log odds
MOST_PROBES, LONGEST_PROBE = 6, 4  # in one check; and the reports of one
FIRST_PAUSE, LONGEST_PAUSE = 8.0, 120.0  # s between checks that fail
LEAST_VARIANCE = 1.0  # dB², of a report about the running mean


class Trust:
    """Wald's sequential test on the probes: ln Λ = F·(f − F/2) / σ².

    F is how far a probe lowers the beam's peak, and f how far the report falls below the mean of
    those before it. Neither depends on what the filter believes of the pointing.
    """

    def __init__(self) -> None:
        self.status: LinkStatus = "silent"
        self.evidence, self._probes = 0.0, 0
        self._power = self._peak = math.nan  # running means
        self._variance = LEAST_VARIANCE
        self._falls: list[tuple[float, float]] = []  # F and f through one probe
        self._pause, self._retry_at = FIRST_PAUSE, -math.inf
        self._last, self._repeats, self._stamp = math.nan, 0, -math.inf

    def begins(self, stamp: float, power: float) -> bool:
        """Whether this report starts a check. One that is stuck since its rejection does not."""
        self._last, self._repeats = power, (self._repeats + 1) * (power == self._last)
        is_retry = self.status == "rejected" and stamp > self._retry_at and self._repeats < 20
        if self.status != "silent" and not is_retry:
            return False
        self.status, self.evidence, self._probes = "checking", 0.0, 0
        self._power, self._falls = math.nan, []
        return True

    def update(self, stamp: float, power: float, peak: float) -> bool:
        """`peak` is the power that perfect pointing would give. True when a probe is passed."""
        if math.isnan(self._power):
            self._power, self._peak = power, peak
        gap, self._stamp = stamp - self._stamp, stamp
        if self._peak - peak > (TELLING_IF_SPARSE if gap > SPARSE else TELLING):
            self._falls.append((self._peak - peak, self._power - power))
            if len(self._falls) > LONGEST_PROBE:  # the beam has been widened for good
                self._power, self._falls = math.nan, []
            return False
        change, falls, self._falls = power - self._power, self._falls, []
        self._variance += 0.1 * (min(change**2, 9 * self._variance) - self._variance)
        self._variance = max(self._variance, LEAST_VARIANCE)
        self._power += 0.4 * change
        self._peak += 0.4 * (peak - self._peak)
        return bool(falls) and self._judge(stamp, *max(falls))

    def reject(self, stamp: float) -> None:
        self.status, self._retry_at = "rejected", stamp + self._pause
        self._pause = min(4 * self._pause, LONGEST_PAUSE)

    def _judge(self, stamp: float, expected: float, fall: float) -> bool:
        # One shallow probe may raise a doubt, but it takes a deep one to reject.
        least = -2 * MOST if expected > DEEP else SURE - MOST - 1
        expected = max(min(expected, DEEP / 2), DEEP_SHARE * expected)
        ratio = max(expected * (fall - expected / 2) / self._variance, least)
        self.evidence = min(self.evidence + ratio, MOST)
        self._probes = (self._probes + 1) * (self.evidence < SURE)
        if self.evidence <= REJECTED or self._probes > MOST_PROBES:
            self.reject(stamp)
        elif self.evidence >= TRUSTED:
            self.status = "trusted"
        return ratio > 0 and self.evidence == MOST
