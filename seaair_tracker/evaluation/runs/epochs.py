"""Join a run's topics into epochs, with the same result however the topics interleave."""

import math
from collections import OrderedDict, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from scipy.linalg.lapack import dposv

from seaair_tracker import topics
from seaair_tracker.models.geometry import length
from seaair_tracker.models.poses import Frame, Platform, PoseHistory
from seaair_tracker.records import (
    INSTANT,
    Array,
    BeamCommand,
    EchoFrame,
    LinkQuality,
    LinkReport,
    LinkService,
    Status,
    TrackState,
    Traffic,
)
from seaair_tracker.settings import Settings
from seaair_tracker.sim.installation import Installation

Truth = tuple[Array, Array]  # rising stamps (n,), and the receiver's world positions (n, 3)

MOST_WAITING_EPOCHS = 100  # epochs that wait for a topic which may never come
BACKLOG = 10_000  # records of one topic that wait for their epoch
CLOCK_JUMP = 1.0  # s; a stamp this much older than the last starts a new pass of a bag
TRUTH_GAP = 2.0  # s; truth is not carried across a longer silence
_POSES = (topics.BOAT_TRUTH, topics.UAV_TRUTH, topics.UAV, topics.GIMBAL, *topics.MOUNTS)
_LINKS = topics.LINK, topics.LINK_SERVICE, topics.LINK_REPORT
_QUEUED = *_POSES, *_LINKS, topics.ECHO, topics.TRAFFIC
SILENT = cast(Status, "silent")  # the status of an epoch that the controller missed; never sent


def longest_pause(settings: Settings) -> float:
    """Seconds between two track states, at most, from a controller that is running."""
    return 5 * settings.epoch_duration + settings.tracker.echo_timeout


@dataclass(slots=True)
class Epoch:
    """One TrackState, and what else is known of its instant. None and NaN are unknown."""

    track: TrackState
    elapsed: float  # s since the run began; it rises across clock jumps too
    wide: BeamCommand | None
    narrow: BeamCommand | None
    link: LinkQuality | None
    echo: EchoFrame | None
    array: Frame | None  # true where that is known, and otherwise by the UAV's navigation
    radar: Frame | None = None  # likewise, of a separate radar that gave the echo
    boat: Frame | None = None  # true; given only where `array` is true as well
    traffic: Traffic | None = None  # the newest
    uav: Frame | None = None  # by its own navigation
    service: LinkService | None = None
    report: LinkReport | None = None  # the newest that is stamped since the last epoch
    truth: Array | None = None  # the receiver in the world
    error: float = math.nan
    array_error: float = math.nan
    nees_world: float = math.nan  # per dimension
    nees_array: float = math.nan


class EpochJoiner:
    """Feed it records with `receive`, then `flush`. It calls `emit` once a TrackState, in order.

    While the controller is silent and the flight goes on, it emits SILENT epochs. They hold the
    last estimate, since that is all that a listener has, and so every figure counts the gap.
    """

    inputs = topics.TRACK, topics.BEAM, *_QUEUED

    def __init__(
        self, settings: Settings, emit: Callable[[Epoch], None], truth: Truth | None = None
    ) -> None:
        self._settings, self._emit, self._truth = settings, emit, truth
        self._receiver = Installation(settings).receiver
        self._tracks: deque[tuple[TrackState, dict[str, Any]]] = deque()
        self._parts: OrderedDict[int, dict[str, Any]] = OrderedDict()
        self._queues = {topic: deque[Any](maxlen=BACKLOG) for topic in _QUEUED}
        self._newest = dict.fromkeys(self.inputs, -math.inf)
        self._awaited = [topics.BOAT_TRUTH, topics.UAV_TRUTH, topics.ECHO, topics.LINK, topics.BEAM]
        self._awaited += [topics.GIMBAL] * settings.gimbal.enabled
        self._awaited += [topics.LINK_REPORT] * settings.link.reports
        self._elapsed, self._last_stamp = 0.0, math.nan
        self._traffic: Traffic | None = None
        self._last: TrackState | None = None
        self._forget_poses()

    def receive(self, topic: str, record: Any) -> None:
        if topic not in self._newest or not math.isfinite(record.stamp):
            return
        if record.stamp < self._newest[topic] - CLOCK_JUMP:
            self.flush()
            self._queues.get(topic, deque()).clear()
            self._newest[topic] = -math.inf
        self._newest[topic] = max(self._newest[topic], record.stamp)
        if topic in self._queues:
            self._queues[topic].append(record)
        elif topic == topics.TRACK:
            self._tracks.append((record, self._parts_of(record.epoch)))
        else:
            if (part := record.mode) == "wide" and part in self._parts.get(record.epoch, ()):
                del self._parts[record.epoch]  # the numbers have started again
            self._parts_of(record.epoch).setdefault(part, record)  # the first narrow is the nearest
        while topic == topics.TRACK and (
            len(self._tracks) > MOST_WAITING_EPOCHS or self._is_complete()
        ):
            self._emit_oldest()

    def flush(self) -> None:
        """Emit the epochs that still wait."""
        while self._tracks:
            self._emit_oldest()
        if self._last:
            self._emit_silence(self._last, self._newest[topics.LINK])

    def _emit_oldest(self) -> None:
        track, parts = self._tracks.popleft()
        if last := self._last:
            self._emit_silence(last, track.stamp)
            if self._last is not last and track.epoch == last.epoch + 1:
                return  # on waking, it ends the epoch that it slept in, with a stamp in the silence
        elif links := self._queues[topics.LINK]:  # the controller may have started late
            self._emit_silence(_before_any(track, links[0], self._settings), track.stamp)
        self._emit(self._join(track, parts))

    def _emit_silence(self, last: TrackState, until: float) -> None:
        if last.status != SILENT and until - last.stamp <= longest_pause(self._settings):
            return
        step = self._settings.epoch_duration
        held = replace(last, status=SILENT, detections_used=0, nis=math.nan, nis_dimension=0)
        for count in range(1, round((until - last.stamp) / step)):
            stamp = last.stamp + count * step
            if not abs(self._platform(stamp).body.newest - stamp) < TRUTH_GAP:
                return  # the UAV's poses skip this time too, as when a clock jumps ahead
            self._emit(self._join(replace(held, stamp=stamp, epoch=last.epoch + count), {}))

    def _is_complete(self) -> bool:
        """Every topic has moved on past the oldest track, so nothing more will come for it."""
        beyond = self._tracks[0][0].stamp + self._settings.epoch_duration
        begun = (t for t in (topics.UAV, *_LINKS) if self._newest[t] > -math.inf)
        return all(self._newest[topic] > beyond for topic in (*self._awaited, *begun))

    def _parts_of(self, epoch: int) -> dict[str, Any]:
        if len(self._parts) > 4 * MOST_WAITING_EPOCHS:
            self._parts.popitem(last=False)
        return self._parts.setdefault(epoch, {})

    def _forget_poses(self) -> None:
        self._boat = PoseHistory()
        self._true, self._navigated = Platform(self._settings), Platform(self._settings)

    def _join(self, track: TrackState, parts: dict[str, Any]) -> Epoch:
        stamp, wide = track.stamp, parts.get("wide")
        if math.isnan(self._last_stamp):
            self._last_stamp = min(wide.start, stamp) if wide else stamp
        if stamp < self._last_stamp - CLOCK_JUMP:
            self._forget_poses()
        self._elapsed += max(stamp - self._last_stamp, 0.0)
        self._last_stamp, self._last = stamp, track

        echoes = [e for e in self._until(topics.ECHO, stamp) if e.stamp >= stamp - INSTANT]
        echo = echoes[-1] if echoes else None
        platform = self._platform(stamp)
        array = platform.array(stamp) if platform.body else None
        narrow, link = parts.get("narrow"), self._score_at(topics.LINK, stamp)
        epoch = Epoch(track, self._elapsed, wide, narrow, link, echo, array)
        epoch.uav = self._navigated.body.at(stamp) if self._navigated.body else None
        epoch.service = self._score_at(topics.LINK_SERVICE, stamp)
        epoch.report = [None, *self._until(topics.LINK_REPORT, stamp)][-1]
        epoch.traffic = self._traffic = [self._traffic, *self._until(topics.TRAFFIC, stamp)][-1]
        if array and echo and echo.frame == "radar":
            epoch.radar = platform.radar(stamp)

        self._feed(topics.BOAT_TRUTH, self._boat, stamp)
        if array and platform is self._true and self._boat.newest > stamp - TRUTH_GAP:
            epoch.boat = self._boat.at(stamp)
            epoch.truth = epoch.boat.to_world(self._receiver)
            error = track.array_position - array.to_local(epoch.truth)
            epoch.array_error, epoch.nees_array = length(error), nees(error, track.array_covariance)
        if self._truth is not None:
            epoch.truth = _interpolated(*self._truth, stamp)
        if epoch.truth is not None:
            error = track.position - epoch.truth
            epoch.error, epoch.nees_world = length(error), nees(error, track.covariance[:3, :3])
        return epoch

    def _score_at(self, topic: str, stamp: float) -> Any:
        """The score of the epoch that this time lies in."""
        links = self._queues[topic]
        while links and links[0].stamp < stamp - INSTANT:
            links.popleft()
        end = stamp + self._settings.epoch_duration - INSTANT
        return links[0] if links and links[0].stamp < end else None

    def _platform(self, stamp: float) -> Platform:
        for attitude in self._until(topics.GIMBAL, stamp):
            self._true.add_gimbal(attitude)
            self._navigated.add_gimbal(attitude)
        for topic, sensor in topics.MOUNTS.items():
            for mount in self._until(topic, stamp):
                self._navigated.add_mount(sensor, mount)
        self._feed(topics.UAV_TRUTH, self._true.body, stamp)
        self._feed(topics.UAV, self._navigated.body, stamp)
        return self._true if self._true.body else self._navigated

    def _feed(self, topic: str, history: PoseHistory, stamp: float) -> None:
        """Give `history` its samples up to the first after `stamp`, and no further."""
        queue = self._queues[topic]
        while queue and history.newest <= stamp:
            history.add(queue.popleft())

    def _until(self, topic: str, stamp: float) -> Iterator[Any]:
        queue = self._queues[topic]
        while queue and queue[0].stamp <= stamp + INSTANT:
            yield queue.popleft()


def _before_any(first: TrackState, link: LinkQuality, settings: Settings) -> TrackState:
    """A state with no estimate, in the middle of the epoch before that of `link`."""
    arrays = {name: getattr(first, name) for name in first.__slots__}
    unknown: dict[str, Any] = {
        name: value * math.nan for name, value in arrays.items() if isinstance(value, np.ndarray)
    }
    stamp = link.stamp - 1.5 * settings.epoch_duration
    return replace(first, stamp=stamp, epoch=link.epoch - 1, **unknown)


def nees(error: Array, covariance: Array) -> float:
    """eᵀP⁻¹e per dimension, which averages 1 in a consistent filter; NaN if P is singular."""
    _, weighted, failed = dposv(covariance, error)
    return math.nan if failed else float(error @ weighted) / len(error)


def _interpolated(stamps: Array, positions: Array, stamp: float) -> Array | None:
    after = int(np.searchsorted(stamps, stamp - INSTANT))
    if after == len(stamps):
        return None
    if stamps[after] <= stamp + INSTANT:
        return positions[after]
    if after == 0 or (span := stamps[after] - stamps[after - 1]) > TRUTH_GAP:
        return None
    share = (stamps[after] - stamp) / span
    return positions[after] + (positions[after - 1] - positions[after]) * share
