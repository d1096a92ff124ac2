"""What the checks have found, and the mends that are in force."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from seaair_tracker.records import Finding
from seaair_tracker.settings import Settings
from seaair_tracker.settings.declare import Value, spelt

RESIZED = 0.3  # the change of size at which a finding with no mend is said again


@dataclass(frozen=True)
class Fault:
    """A check's verdict. `role` is a key of `topics.*`, and `mends` are whole new values."""

    id: str
    role: str
    text: str
    size: float
    mends: Mapping[str, Value] = field(default_factory=dict)


class Findings:
    """One finding for each id and input. `settings` are the user's, with every mend applied."""

    def __init__(self, settings: Settings) -> None:
        self.given = self.settings = settings
        self.now = 0.0
        self.found: dict[tuple[str, str], Finding] = {}
        self.news: list[Finding] = []  # for the controller to publish
        self._mends: dict[tuple[str, str], Mapping[str, Value]] = {}

    def report(self, fault: Fault) -> None:
        key, topic = (fault.id, fault.role), getattr(self.given.topics, fault.role)
        old = self.found.get(key)
        if old and old.is_current and fault.mends in (self._mends[key], {}):
            is_resized = abs(fault.size - old.size) > RESIZED * abs(old.size)
            if self._mends[key] or not is_resized:
                return
        mends = tuple(f"{name}={spelt(value)}" for name, value in fault.mends.items())
        message = fault.text + (f" Set {' and '.join(mends)}." if mends else "")
        stamp = old.stamp if old else self.now
        self._change(key, Finding(stamp, fault.id, topic, message, fault.size, mends), fault.mends)

    def adopt(self, finding: Finding) -> None:
        """Take one that was made where the messages are read. It has no mend."""
        if (key := (finding.id, finding.topic)) not in self.found:
            self._change(key, replace(finding, stamp=self.now), {})

    def resolve(self, kind: str, role: str) -> None:
        """The input agrees again, so its mends end."""
        if (old := self.found.get((kind, role))) and old.is_current:
            self._change((kind, role), replace(old, is_current=False, settings=()), {})

    def _change(self, key: tuple[str, str], finding: Finding, mends: Mapping[str, Value]) -> None:
        self.found[key], self._mends[key] = finding, mends
        self.news.append(finding)
        merged = {name: value for each in self._mends.values() for name, value in each.items()}
        if (settings := self.given.updated(merged)) != self.settings:
            self.settings = settings
