"""The controller's queue. Its output is validated, and stamped on the node's clock."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from seaair_tracker import topics
from seaair_tracker.drops import Drops
from seaair_tracker.records import EchoFrame
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.findings import Agreement
from seaair_tracker.tracking.inputs import cleaning
from seaair_tracker.tracking.inputs.stream import AGES, FUTURE, SILENCE, Stream

WAITING_FRAMES, WAITING_RECORDS = 4, 2000  # In a flood, only the newest are kept.
STEP_BACK = 0.5  # s. If the node's clock goes back by more, it has jumped.
# The radar is overloaded if it lost OVERLOAD_SHARE of its frames, and at least OVERLOAD_FRAMES,
# while the last OVERLOAD_MEMORY frames were taken.
OVERLOAD_SHARE, OVERLOAD_MEMORY, OVERLOAD_FRAMES = 0.1, 100, 10
ROLES = {topics.UAV: "uav", topics.ECHO: "radar", topics.BOAT: "boat", topics.LINK_REPORT: "link"}
# Each of these other topics is stamped by the clock of one input.
CLOCKS = {
    topics.RADAR_MOUNT: topics.ECHO,
    topics.ARRAY_MOUNT: topics.UAV,
    topics.BOAT_LOADS: topics.BOAT,
}
WindowEnd = Callable[[EchoFrame], float | None]


class Inbox:
    """Queues the inputs.

    `common_offset` is a clock offset that all inputs share, as when a bag is played with no /clock.
    """

    def __init__(self, settings: Settings, drops: Drops) -> None:
        self._settings, self._drops = settings, drops
        self.streams: dict[str, Stream] = {}  # by topic
        self._names: dict[str, str] = {}
        self._ignored = set() if settings.topics.uav else {topics.UAV}
        for name, own in settings.boats().items():
            for topic, role in ROLES.items():
                topic = topics.of_boat(name, topic)
                self.streams[topic] = Stream(role, getattr(own.correct, role).clock)
                self._names[topic] = getattr(own.topics, role)
            if not (own.tracker.use_telemetry and own.topics.boat):
                self._ignored |= {*topics.for_fleet((topics.BOAT, topics.BOAT_LOADS), [name])}
            if not own.calibration.enabled:
                self._ignored.add(topics.of_boat(name, topics.LINK_REPORT))
        self._known = topics.for_fleet((*topics.PER_BOAT, topics.FINDING), settings.fleet.names)
        self._frames: deque[tuple[str, Any]] = deque(maxlen=WAITING_FRAMES)
        self._records: deque[tuple[str, Any]] = deque(maxlen=WAITING_RECORDS)
        self.now, self.common_offset, self.has_jumped = -math.inf, 0.0, False
        # Each item counts the frames that were lost between two frames that were taken.
        self._lost = deque([0], OVERLOAD_MEMORY)
        text = "{size:.0%} of its frames are dropped for want of time, so lower its rate."
        self._load = Agreement("overload", "radar", text)
        self._stamps = Agreement("clock", "radar", "Its stamps are 0, so arrival times stand in.")

    def name(self, topic: str) -> str:
        """Return the user's name for this topic."""
        return self._names.get(topic) or topic

    def receive(self, topic: str, record: Any) -> None:
        queue = self._frames if topic == topics.ECHO else self._records
        if topic in self._ignored:
            return
        if len(queue) == queue.maxlen:
            kind = "frames" if topic == topics.ECHO else "messages"
            self.lose(queue[0][0], 1, f"{kind} dropped in a flood")
        queue.append((topic, record))

    def lose(self, topic: str, count: int, cause: str) -> None:
        self._drops.add(self.name(topic), cause, count)
        if topic == topics.ECHO:
            self._lost[-1] += count

    def take(self, clock: float, window_end: WindowEnd) -> list[tuple[str, Any]]:
        """Return all that has arrived, with the frames last.

        `window_end` gives the end of the dwell that a frame answers.
        """
        self.has_jumped = clock < self.now - STEP_BACK
        self.now = clock if self.has_jumped else max(clock, self.now)
        if not (self._records or self._frames):
            return []
        waiting = [*self._records, *self._frames]
        self._records.clear()
        self._frames.clear()
        taken = [(topic, self._usable(topic, record, window_end)) for topic, record in waiting]
        heard = [each for each in self.streams.values() if abs(self.now - each.heard_at) < SILENCE]
        if len(offsets := {each.offset for each in heard}) == 1:
            before, self.common_offset = self.common_offset, offsets.pop()
            self.has_jumped |= self.common_offset != before
        if not any(each.offset == self.common_offset for each in heard):
            self.common_offset = self.common_offset if all(e.offset for e in heard) else 0.0
        return [(topic, record) for topic, record in taken if record is not None]

    def review(self, boat: str) -> Iterator[Agreement]:
        """Yield the tests of this boat's topics. The empty name gives the shared topics."""
        if not boat:
            lost = sum(self._lost)
            share = lost / (lost + len(self._lost))
            self._load.decide(lost < OVERLOAD_FRAMES or share < OVERLOAD_SHARE, share)
            yield from (self._load, self._stamps)
        for topic, stream in self.streams.items():
            if topics.split(topic)[0] == boat:
                yield from stream.review(self.now, self.common_offset)

    def _usable(self, whole: str, record: Any, window_end: WindowEnd) -> Any:
        """Return the record, cleaned and on the node's clock, or None if it cannot be used."""
        name, (boat, topic) = self.name(whole), topics.split(whole)
        if (boat or topic in topics.PER_BOAT) and whole not in self._known:
            self._drops.add(name, "messages of no boat in fleet.names")
            return None
        if topic in (topics.PLACED_ANEW, topics.FINDING):
            return record
        if (
            record := cleaning.cleaned(topic, record, self._settings, self._drops.of(name))
        ) is None:
            return None
        # These come from a recording, so they are on the same clock as its link reports.
        if topic in (topics.BEAM, topics.BEAM_SLOT):
            links = (each for key, each in self.streams.items() if key.endswith(topics.LINK_REPORT))
            offset = max(links, key=lambda each: each.heard_at).offset
            return replace(record, start=record.start + offset, end=record.end + offset)
        if (stamp := self._stamp(boat, topic, record, window_end)) is None:
            self._drops.add(name, "stray stamps", size=min(abs(record.stamp - self.now), 1e99))
            return None
        return record if stamp == record.stamp else replace(record, stamp=stamp)

    def _stamp(self, boat: str, topic: str, record: Any, window_end: WindowEnd) -> float | None:
        if topic in (topics.SEA, topics.ARRAY_TIMING):
            return self.now
        if topic not in ROLES:
            clock = self.streams.get(topics.of_boat(boat, CLOCKS.get(topic, "")))
            stamp = clock.corrected(record.stamp) if clock else record.stamp
            stamps = (stamp, stamp + self.common_offset)
            return next((each for each in stamps if -FUTURE < self.now - each < SILENCE), None)
        stream = self.streams[topics.of_boat(boat, topic)]
        timed = stream.timed(record.stamp, self.now, (e.offset for e in self.streams.values()))
        if topic != topics.ECHO:
            return timed
        self._lost.append(0)
        if (end := window_end(record)) is not None and end < self.now + FUTURE:
            return end  # We know when our own dwell ended.
        has_clock = self._settings.topics.uav and not self.streams[topics.UAV].is_unstamped
        if has_clock and (stream.is_unstamped or self._stamps.is_set_aside):
            self._stamps.decide(not stream.is_unstamped, cure={"cloud.stamp": "arrival"})
        return self.now - AGES["radar"][0] if stream.is_unstamped and has_clock else timed
