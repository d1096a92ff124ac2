"""Whether the transmitter may be on."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.keep_out import violated_limit
from seaair_tracker.models.poses import Platform
from seaair_tracker.records import Beam, Pose
from seaair_tracker.settings import Settings

POSE_STALE_AFTER = 1.0  # s
NOT_ARMED = "it has not been armed"
SECOND_PUBLISHER = (
    "a second publisher of beam commands has appeared, such as a simulator in this ROS_DOMAIN_ID "
    "or a controller that has restarted"
)


@dataclass
class _Source:
    """One input that says where the array points."""

    lifetime: float  # s for which one record holds
    silence: str  # what to say when none does
    is_needed: bool  # otherwise it is needed from its second record on; one may be a stray
    record: Any = None
    stamp: float = math.inf  # of the last message
    is_renewed: bool = False  # since the last tick
    expiry: float = -math.inf


class Interlock:
    """A stop lasts until `arm`. Any other objection ends when its cause does.

    Stamps are compared only with each other, because the UAV's clock need not agree with ours.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.stop_reason = "" if settings.array.start_armed else NOT_ARMED
        self._sources = {
            topics.GIMBAL: _Source(
                settings.gimbal.stale_after,
                "the gimbal reports no attitude: see what its driver says, or unset gimbal.enabled",
                settings.gimbal.enabled,
            )
        }
        if name := settings.topics.uav:
            self._sources[topics.UAV] = _Source(
                POSE_STALE_AFTER,
                f"the UAV reports no new pose on {name}: its messages have stopped, repeat one "
                "stamp, or are not finite",
                is_needed=True,
            )
        self.inputs = (*self._sources, topics.ARRAY_MOUNT)
        self._mount: Any = None
        self._publishers, self._obeyed = frozenset[bytes](), frozenset[bytes]()
        self._fault, self._now = "", -math.inf

    @property
    def due(self) -> float:
        """When the first input becomes stale."""
        needed = (source for source in self._sources.values() if source.is_needed)
        return min((source.expiry for source in needed), default=math.inf)

    def arm(self) -> None:
        """Obey the publisher that is there, or the first to come. With two, it stops again."""
        self.stop_reason, self._obeyed = "", frozenset()
        self.note_publishers(self._publishers)

    def stop(self, reason: str) -> None:
        self.stop_reason = reason

    def note_publishers(self, publishers: Collection[bytes]) -> None:
        """Take the ids of all who publish beam commands at present."""
        self._publishers = frozenset(publishers)
        if not self.stop_reason:
            self._obeyed |= self._publishers
            if len(self._obeyed) > 1:
                self.stop(SECOND_PUBLISHER)

    def note_fault(self, fault: str) -> None:
        """Take any other reason to keep transmit off, or "" when there is none."""
        self._fault = fault

    def receive(self, topic: str, record: Any) -> None:
        if topic == topics.ARRAY_MOUNT:
            self._mount = record
        elif (source := self._sources.get(topic)) and _is_usable(record, source.record):
            if record.stamp > source.stamp:
                source.record, source.is_renewed, source.is_needed = record, True, True
            source.stamp = record.stamp

    def advance(self, now: float) -> None:
        for source in self._sources.values():
            if source.is_renewed:
                source.expiry, source.is_renewed = now + source.lifetime, False
            elif now < self._now:  # our clock has gone back, so the record's age is unknown
                source.expiry = -math.inf
        self._now = now

    def objection(self, beams: Iterable[Beam] = ()) -> str:
        """Why these beams may not be on the air, or "" if they may."""
        if self.stop_reason:
            return f"{self.stop_reason}; run `seaair arm` to transmit"
        if self._fault:
            return self._fault
        for source in self._sources.values():
            if source.is_needed and self._now >= source.expiry:
                return source.silence
        for beam in beams:
            if limit := violated_limit(beam, self._platform(), 0.0, self._settings.array):
                return f"the beam would be centred {limit}"
        return ""

    def _platform(self) -> Platform:
        """The newest pose, mount and attitude, all at the stamp 0. A fixed site is level."""
        platform, still = Platform(self._settings), np.zeros(3)
        uav = self._sources.get(topics.UAV)
        platform.body.add(Pose(0.0, still, uav.record.rotation if uav else None, still, still))
        if self._mount:
            platform.add_mount("array", replace(self._mount, stamp=0.0))
        if attitude := self._sources[topics.GIMBAL].record:
            platform.add_gimbal(replace(attitude, stamp=0.0))
        return platform


def _is_usable(record: Any, before: Any) -> bool:
    """As in the controller, a UAV is taken to be level only if it has never given an attitude."""
    if isinstance(record, Pose) and not np.isfinite(record.position).all():
        return False
    if record.rotation is None:
        return before is None or before.rotation is None
    return bool(np.isfinite(record.rotation).all())
