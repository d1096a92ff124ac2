"""What was dropped or repaired, by topic and cause."""

from collections import Counter, defaultdict

from seaair_tracker.records import INSTANT


class Drops:
    def __init__(self) -> None:
        self.by_topic: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._largest: dict[tuple[str, str], tuple[float, str]] = {}

    def add(
        self, topic: str, cause: str, count: int = 1, size: float = 0.0, unit: str = "s"
    ) -> None:
        """`size` is how far off it was."""
        self.by_topic[topic][cause] += count
        if abs(size) > self._largest.get((topic, cause), (0.0,))[0]:
            self._largest[topic, cause] = abs(size), unit

    def of(self, topic: str) -> Counter[str]:
        """That topic's counts by cause, to add to."""
        return self.by_topic[topic]

    def totals(self) -> Counter[str]:
        return sum(self.by_topic.values(), Counter())

    def described(self) -> dict[str, str]:
        """As "/usv/odom: stray stamps" and "412, off by up to 18 s"."""
        lines = {}
        for topic, counts in self.by_topic.items():
            for cause, count in (+counts).items():
                size, unit = self._largest.get((topic, cause), (0.0, ""))
                extent = f", off by up to {size:.3g} {unit}" if size > INSTANT else ""
                lines[f"{topic}: {cause}"] = f"{count}{extent}"
        return lines
