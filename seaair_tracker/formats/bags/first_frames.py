"""What the start of a bag's tf says of its vehicles, for finding the inputs."""

import math
from contextlib import suppress
from itertools import islice
from typing import Any

from seaair_tracker.errors import InputError
from seaair_tracker.formats.bags.reader import Bag, message_of
from seaair_tracker.messages.odometry import decode_vector
from seaair_tracker.messages.rig import Rig, is_boat
from seaair_tracker.messages.transforms import frame_name
from seaair_tracker.messages.wire import stamp_of
from seaair_tracker.settings.inputs import FrameSettings

Topic = tuple[str, str]  # name and type
FIRST_MESSAGES = 2000  # in which a vehicle that is only on tf must show
FIRST_SECONDS = 3.0  # after which the tree still holds the first poses
APART = 10.0  # m between two poses of one vehicle, at the most


class FirstFrames:
    def __init__(self, bag: Bag, found: dict[str, Topic], frames: FrameSettings) -> None:
        self._bag, self._frames, self._rig, self._early = bag, frames, Rig(), Rig()
        self._rig.declare_fixed(frame_name(frames.world))
        trees, start = [found[role] for role in ("tf", "tf_static") if role in found], math.inf
        for entry in islice(bag.entries(trees), FIRST_MESSAGES):
            start = min(start, arrival := entry.time / 1e9)
            for rig in (self._rig, self._early)[: 1 + (arrival < start + FIRST_SECONDS)]:
                with suppress(InputError):
                    rig.take(message_of(entry), entry.topic != found["tf"][0], arrival)
        self._carrier = self._rig.top(_frame(self._first(found["radar"])))
        self._tops = [*map(self._rig.top, self._rig.vehicles())]
        self.moves_the_radar = self._carrier in self._tops

    def moves(self, role: str, other: Topic | None, is_uav_on_tf: bool) -> bool:
        """Whether a vehicle is left for it, beside that of the `other` vehicle's topic."""
        if named := getattr(self._frames, role):
            return bool(self._rig.moving_link(frame_name(named)))
        if role == "uav" and self.moves_the_radar:
            return True
        child = getattr(other and self._first(other), "child_frame_id", "")
        taken = {self._carrier, self._rig.top(frame_name(child))}
        is_one_the_uav = role == "boat" and is_uav_on_tf and not self._carrier
        return sum(top not in taken for top in self._tops) > is_one_the_uav

    def is_elsewhere(self, topic: Topic) -> bool:
        """Whether this pose or fix is of another vehicle than the radar's."""
        frame, rig = _frame(message := self._first(topic)), self._early
        if hasattr(message, "pose") and (
            own := rig.lookup(frame, self._carrier, stamp_of(message))
        ):
            place = decode_vector(getattr(message.pose, "pose", message.pose).position)
            return math.dist(place, own.position) > APART
        body = frame_name(getattr(message, "child_frame_id", frame))
        return is_boat(topic[0]) or (body in rig and rig.top(body) not in ("", self._carrier))

    def _first(self, topic: Topic) -> Any:
        with suppress(InputError, StopIteration):
            return message_of(next(self._bag.entries([topic])))
        return None


def _frame(message: Any) -> str:
    return frame_name(message.header.frame_id) if hasattr(message, "header") else ""
