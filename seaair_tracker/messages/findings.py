"""Findings that are made where the messages are read, for the controller to publish."""

from collections.abc import Mapping
from dataclasses import replace

from seaair_tracker.records import Finding

PATIENCE = 3.0  # s for which a frame may be unplaced, since tf is often discovered last


class InputFindings:
    def __init__(self) -> None:
        self.news: list[Finding] = []
        self._told: dict[tuple[str, str], Finding] = {}
        self._since: dict[str, float] = {}

    def once(self, kind: str, topic: str, text: str, size: float, correction: str) -> None:
        if (kind, topic) not in self._told:
            text += f" Set {correction}." * bool(correction)
            self._tell(Finding(0.0, kind, topic, text, size, (correction,) * bool(correction)))

    def review_frames(
        self, certain: Mapping[str, str], lasting: Mapping[str, str], now: float
    ) -> None:
        """Start and end the `frame` findings. Both give the faults that are present, by topic."""
        self._since = {topic: self._since.get(topic, now) for topic in lasting}
        faults = {t: text for t, text in lasting.items() if abs(now - self._since[t]) >= PATIENCE}
        faults |= certain
        current = {t: each for (kind, t), each in self._told.items() if kind == "frame"}
        for topic, finding in current.items():
            if finding.is_current and topic not in faults and topic not in lasting:
                self._tell(replace(finding, is_current=False))
        for topic, text in faults.items():
            if topic not in current or not current[topic].is_current:
                self._tell(Finding(0.0, "frame", topic, text, 0.0))

    def _tell(self, finding: Finding) -> None:
        self._told[finding.id, finding.topic] = finding
        self.news.append(finding)
