"""Which frames of a tf tree are the world, the vehicles and the array, by REP 105's names."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import islice, takewhile
from typing import Any

from seaair_tracker.messages import wire
from seaair_tracker.messages.transforms import TransformTree, frame_name

_FIXED = re.compile(r"(^|[/_])(map|odom|world|earth|utm)(_(ned|enu|frame|combined))?$")
_GLOBAL = re.compile(r"(^|/)(earth|utm)$")
_BODY = re.compile(r"(^|[/_])base_link$")
_ALIAS = re.compile(r"_(ned|frd)$")  # MAVROS adds these to any tree
_BOAT = re.compile("usv|asv|boat", re.IGNORECASE)
_ARRAY = re.compile(r"(^|[/_])array(_link)?$")


class Rig(TransformTree):
    """A vehicle is all that hangs from one frame whose parent, if it has any, is world-fixed."""

    def __init__(self) -> None:
        super().__init__()
        self._declared: set[str] = set()
        self._cached_at, self._cache = -1, dict[Any, Any]()

    def __contains__(self, frame: str) -> bool:
        def parents() -> set[str]:
            return {link.parent for child, link in self.links.items() if not _ALIAS.search(child)}

        return frame in self.links or frame in self._cached("parents", parents)

    def take(self, message: Any, is_static: bool, arrival: float) -> str:
        """Take a TFMessage, and say what is first wrong with it."""
        if is_from_view(message):
            return ""
        faults = [self.add(each, is_static, arrival) for each in message.transforms]
        return next(filter(None, faults), "")

    def declare_fixed(self, frame: str) -> bool:
        """A pose has been given in it. False if it cannot be a world, as when left unfilled."""
        is_world = bool(frame) and not _BODY.search(frame)
        if is_world and frame not in self._declared and len(self._declared) < 10:
            self._declared.add(frame)
            self.revision += 1
        return is_world

    def is_fixed(self, frame: str) -> bool:
        """By its name; as a pose's frame or one above that; or as the root above a moving body."""

        def found() -> set[str]:
            chains = [[*self.ancestors(body)] for body in self._highest(_BODY)]
            moving = (c for c in chains if not all(self.links[f].is_static for f in c[:-1]))
            return {c[-1] for c in moving}.union(*map(self._above, self._declared))

        return bool(_FIXED.search(frame)) or frame in self._cached("fixed", found)

    def world_above(self, frame: str) -> str:
        """`map` if that is above it; else the highest frame that is neither global nor NED."""
        chain = takewhile(lambda each: not _GLOBAL.search(each), self._above(frame))
        upright = [frame, *(each for each in chain if not _ALIAS.search(each))]
        return wire.WORLD_FRAME if wire.WORLD_FRAME in upright else upright[-1]

    def top(self, frame: str) -> str:
        """The highest frame of its vehicle; "" for a world-fixed frame."""
        return ["", *self._chain(frame)][-1]

    def body_of(self, frame: str) -> str:
        """The highest `base_link` above it; else its vehicle's only one; else the vehicle's top."""
        above, top = [*filter(_BODY.search, self._chain(frame))], self.top(frame)
        return above[-1] if above else self._only(_BODY, top) or top

    def array_of(self, body: str) -> str:
        return self._only(_ARRAY, self.top(body))

    def lone_uav(self, boat: str) -> str:
        """The only body that carries an array, or else the only one that is not the boat."""
        taken = self.top(boat)
        bodies = [f for f in self._highest(_BODY) if not is_boat(f) and self.top(f) != taken]
        bodies = [*filter(self.array_of, bodies)] or bodies
        return bodies[0] if len(bodies) == 1 else ""

    def moving_link(self, body: str) -> str:
        """The frame whose link carries its vehicle through the world; "" if none moves."""
        own = self._chain(body)
        chain = [*reversed(own), *[*self.ancestors(body)][len(own) :]]
        return next((f for f in chain if f in self.links and not self.links[f].is_static), "")

    def vehicles(self) -> list[str]:
        """The bodies that the tree moves through a world. Truth is never an input."""

        def found() -> list[str]:
            moved = (f for f, link in self.links.items() if link.has_moved and not link.is_static)
            bodies = {self.body_of(f) for f in moved if f == self.top(f)}
            bodies |= {*filter(self.moving_link, self._highest(_BODY))}
            return sorted(each for each in bodies if "truth" not in each.lower())

        return [*self._cached("vehicles", found)]

    def drawn(self, notes: dict[str, str], used: Iterable[str]) -> list[str]:
        """The branches that hold the `used` frames, one frame a line, each with its note."""
        chains = {tuple(reversed([*self.ancestors(frame)])) for frame in {*used, *notes}}
        lines = []
        for chain in sorted({each[:end] for each in chains for end in range(1, len(each) + 1)}):
            link = self.links.get(frame := chain[-1])
            kind = "" if not link else "static" if link.is_static else "moving"
            about = ", ".join(filter(None, (kind, notes.get(frame))))
            lines.append("  " * min(len(chain), 20) + frame + f"  ({about})" * bool(about))
        return lines

    def _chain(self, frame: str) -> list[str]:
        return [*takewhile(lambda each: not self.is_fixed(each), self.ancestors(frame))]

    def _above(self, frame: str) -> list[str]:
        """A tree may be upside down, with the world under a body."""
        return [*takewhile(lambda each: not _BODY.search(each), self.ancestors(frame))]

    def _highest(self, pattern: re.Pattern[str]) -> list[str]:
        """The frames so named with none above them: a gimbal or a lidar has a `base_link` too."""

        def found() -> list[str]:
            frames = {*self.links, *(link.parent for link in self.links.values())}
            named = {*filter(pattern.search, frames)}
            return [
                f for f in sorted(named) if named.isdisjoint(islice(self.ancestors(f), 1, None))
            ]

        return [*self._cached(pattern, found)]

    def _only(self, pattern: re.Pattern[str], top: str) -> str:
        def by_top() -> dict[str, list[str]]:
            frames = defaultdict(list)
            for frame in self._highest(pattern):
                frames[self.top(frame)].append(frame)
            return frames

        found = self._cached((pattern, "by top"), by_top).get(top, [])
        return found[0] if top and len(found) == 1 else ""

    def _cached(self, key: object, compute: Callable[[], Any]) -> Any:
        if self._cached_at != self.revision:
            self._cached_at, self._cache = self.revision, {}
        if key not in self._cache:
            self._cache[key] = compute()
        return self._cache[key]


def is_boat(name: str) -> bool:
    """Whether a frame's or a topic's name says so."""
    return bool(_BOAT.search(name))


def is_from_view(message: Any) -> bool:
    """The `view` node's transforms are our own estimates. Its UAV and array are siblings."""
    first = [(t.header.frame_id, frame_name(t.child_frame_id)) for t in message.transforms[:2]]
    if len(first) < 2 or first[0][0] != first[1][0]:
        return False
    return first[0][1].endswith(wire.UAV_FRAME) and first[1][1].endswith(wire.ARRAY_FRAME)
