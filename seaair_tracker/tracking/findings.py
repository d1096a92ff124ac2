"""Holds the test by which any input is set aside, and the findings that report it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from seaair_tracker.records import Finding
from seaair_tracker.settings import Settings
from seaair_tracker.settings.declare import Value, spelt
from seaair_tracker.settings.inputs import BOAT_ROLES

PATIENCE = 1.5  # s of disagreement after which an input is set aside
LONGEST_TEST = 0.7  # One test counts for at most this many seconds, so no single message decides.
RECOVERY = 0.5  # One second of agreement cancels this many seconds of disagreement.
ADVICE = "Record a bag, and run `seaair check` on it."


class Agreement:
    """Tests whether one part of an input agrees with the rest, by Page's test over time.

    `kind` is the finding's id, and `role` is a key of `topics.*`. `text` is the finding's message,
    and may contain `{size}`.
    """

    def __init__(self, kind: str, role: str, text: str, advice: str = ADVICE) -> None:
        self.kind, self.role, self.text = kind, role, text
        self.is_set_aside = self.has_agreed = False
        self.size, self._doubt, self.advice = 0.0, 0.0, advice
        self.cure: Mapping[str, Value] = {}

    @classmethod
    def failed(
        cls,
        kind: str,
        role: str,
        text: str,
        size: float,
        cure: Mapping[str, Value] = {},
        advice: str = "",
    ) -> "Agreement":
        """Return a test that has already failed, for a fault found in a whole recording."""
        (test := cls(kind, role, text, advice)).decide(False, size, cure)
        return test

    @property
    def is_decided(self) -> bool:
        return self._doubt == PATIENCE or (self._doubt == 0 and self.has_agreed)

    def test(self, agrees: bool, seconds: float, size: float = 0.0) -> None:
        """Add a comparison that covers `seconds`. `size` is the amount of any disagreement."""
        change = min(abs(seconds), LONGEST_TEST) * (-RECOVERY if agrees else 1.0)
        self._doubt = min(max(self._doubt + change, 0.0), PATIENCE)
        self.size = self.size if agrees else size
        if self._doubt in (0.0, PATIENCE):
            self.is_set_aside, self.has_agreed = self._doubt > 0, self._doubt == 0

    def decide(
        self, agrees: bool, size: float = 0.0, cure: Mapping[str, Value] = {}, advice: str = ""
    ) -> None:
        """Decide at once, for a fact that needs no more tests.

        `cure` holds the settings that would correct the fault.
        """
        self._doubt, self.cure = (0.0, {}) if agrees else (PATIENCE, cure)
        self.advice = advice or self.advice
        self.test(agrees, 0.0, size)


class Findings:
    """Keeps one finding for each id and topic.

    A finding ends only when the test that raised it passes again.
    """

    def __init__(self, settings: Settings) -> None:
        self._topics, self._fleet = settings.topics, settings.fleet
        # These findings have begun, changed or ended, and wait to be published.
        self.news: list[Finding] = []
        self.found: dict[tuple[str, str], Finding] = {}
        self._raised_by: dict[tuple[str, str], str] = {}  # Each value is the text of the test.

    def review(self, tests: Iterable[Agreement], now: float) -> None:
        for test in sorted(tests, key=lambda each: each.is_set_aside):
            key = test.kind, getattr(self._topics, test.role)
            if test.is_set_aside and self._raised_by.setdefault(key, test.text) == test.text:
                settings = tuple(f"{self._fleet.key(k)}={spelt(v)}" for k, v in test.cure.items())
                advice = f"Set {' and '.join(settings)}." if settings else test.advice
                message = f"{test.text.format(size=test.size)} {advice}"
                # The topic does not name the boat.
                if self._fleet.boat and test.role not in BOAT_ROLES:
                    message = f"Boat {self._fleet.boat}: {message}"
                self.adopt(Finding(now, *key, message, test.size, settings), now)
            elif test.has_agreed and self._raised_by.get(key) == test.text:
                del self._raised_by[key]
                self.adopt(replace(self.found[key], is_current=False, settings=()), now)

    def end_all(self) -> None:
        """End the findings after a reset, which has forgotten their evidence."""
        for key in self._raised_by:
            self.adopt(replace(self.found[key], is_current=False, settings=()), 0.0)
        self._raised_by = {}

    def adopt(self, finding: Finding, now: float) -> None:
        """Store the finding and queue it for publishing, unless it is already known."""
        known = self.found.get(key := (finding.id, finding.topic))
        if known and (known.is_current, known.settings) == (finding.is_current, finding.settings):
            return
        self.found[key] = replace(finding, stamp=known.stamp if known else now)
        self.news.append(self.found[key])
