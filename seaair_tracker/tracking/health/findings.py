"""Findings, each with a start and an end, from the faults that are present at each review."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from seaair_tracker.records import Finding
from seaair_tracker.settings import Settings
from seaair_tracker.settings.declare import Value, spelt

RESIZED, REFINED = 0.5, 0.03  # changes of size at which one is said again: without settings, with


@dataclass(frozen=True)
class Fault:
    """`role` is a key of `topics.*`, and `settings` are whole new values that would correct it."""

    id: str
    role: str
    text: str
    size: float
    settings: Mapping[str, Value] = field(default_factory=dict)
    patience: float = 0.0  # s for which it must last before it is told


class Findings:
    """One for each id and topic."""

    def __init__(self, settings: Settings) -> None:
        self._topics = settings.topics
        self.found: dict[tuple[str, str], Finding] = {}
        self.news: list[Finding] = []  # for the controller to publish
        self._since: dict[tuple[str, str], float] = {}
        self._present: dict[tuple[str, str], Fault] = {}

    def review(self, faults: Iterable[Fault], now: float) -> None:
        """Of two faults with one id and topic, the first is told."""
        before, self._present, since, self._since = self._present, {}, self._since, {}
        for fault in faults:
            key = fault.id, getattr(self._topics, fault.role)
            began = self._since[key] = since.get(key, now)
            if key not in self._present and (key in before or now >= began + fault.patience):
                is_new = key not in before or _differs(fault, before[key])
                self._present[key] = fault if is_new else before[key]
                if is_new:
                    self._tell(key, fault, now)
        for key in before.keys() - self._present.keys():
            self._publish(replace(self.found[key], is_current=False, settings=()))

    def adopt(self, finding: Finding, now: float) -> None:
        """Take one that was made where the messages are read."""
        known = self.found.get((finding.id, finding.topic))
        if not known or known.is_current != finding.is_current:
            self._publish(replace(finding, stamp=known.stamp if known else now))

    def _tell(self, key: tuple[str, str], fault: Fault, now: float) -> None:
        settings = tuple(f"{name}={spelt(value)}" for name, value in fault.settings.items())
        message = fault.text + (f" Set {' and '.join(settings)}." if settings else "")
        stamp = self.found[key].stamp if key in self.found else now
        self._publish(Finding(stamp, *key, message, fault.size, settings))

    def _publish(self, finding: Finding) -> None:
        self.found[finding.id, finding.topic] = finding
        self.news.append(finding)


def _differs(new: Fault, old: Fault) -> bool:
    change = abs(new.size - old.size)
    if new.settings == old.settings:
        return not new.settings and abs(new.size) > (1 + RESIZED) * abs(old.size)
    is_estimate = all(isinstance(each, float | tuple) for each in new.settings.values())
    is_alike = is_estimate and new.settings.keys() == old.settings.keys()
    return not is_alike or change > REFINED * abs(old.size)
