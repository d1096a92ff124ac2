"""Which frames of a tf tree are the world, the vehicles and the array, by REP 105's names."""

import re
from collections.abc import Iterable
from itertools import takewhile
from typing import Any

from seaair_tracker.messages import wire
from seaair_tracker.messages.transforms import TransformTree, frame_name

_FIXED = re.compile(r"(^|[/_])(map|odom|world|earth|utm)(_(ned|enu|frame|combined))?$")
_GLOBAL = re.compile(r"(^|/)(earth|utm)$")
_BODY = re.compile(r"(^|[/_])base_link$")
_ARRAY = re.compile(r"(^|[/_])array(_link)?$")


class Rig(TransformTree):
    """A vehicle is all that hangs from one frame whose parent, if it has any, is world-fixed."""

    def __init__(self) -> None:
        super().__init__()
        self._declared: set[str] = set()
        self._cached_at, self._cache = -1, dict[Any, Any]()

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
        if "fixed" not in (cache := self._current()):
            cache["fixed"] = {each for given in self._declared for each in self.ancestors(given)}
        return frame in cache["fixed"] or bool(_FIXED.search(frame))

    def world_above(self, frame: str) -> str:
        """`map` if that is above it; else the highest frame that is not global."""
        chain = [frame, *takewhile(lambda f: not _GLOBAL.search(f), [*self.ancestors(frame)][1:])]
        return wire.WORLD_FRAME if wire.WORLD_FRAME in chain else chain[-1]

    def top(self, frame: str) -> str:
        """The highest frame of its vehicle; "" for a world-fixed frame."""
        return ["", *self._chain(frame)][-1]

    def body_of(self, frame: str) -> str:
        """The `base_link` above it; else its vehicle's only one; else the vehicle's top."""
        above = [*filter(_BODY.search, self._chain(frame))]
        top = self.top(frame)
        return above[0] if above else self._only(_BODY, top) or top

    def array_of(self, body: str) -> str:
        return self._only(_ARRAY, self.top(body))

    def moving_link(self, body: str) -> str:
        """The nearest frame, from `body` up, whose link is not static; "" for none."""
        chain = takewhile(self.links.__contains__, self.ancestors(body))
        return next((each for each in chain if not self.links[each].is_static), "")

    def vehicles(self) -> list[str]:
        """The bodies that the tree moves through a world. Truth is never an input."""
        if "vehicles" not in (cache := self._current()):
            tops = (f for f, link in self.links.items() if self.is_fixed(link.parent))
            bodies = {self.body_of(f) for f in tops if self.top(f) and not self.links[f].is_static}
            bodies |= {f for f in filter(_BODY.search, self.links) if self.moving_link(f)}
            cache["vehicles"] = sorted(each for each in bodies if "truth" not in each.lower())
        return [*cache["vehicles"]]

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

    def _only(self, pattern: re.Pattern[str], top: str) -> str:
        if not (top and top in self):
            return ""
        if (key := (pattern, top)) not in (cache := self._current()):
            found = [f for f in filter(pattern.search, self.links) if self.top(f) == top]
            cache[key] = found[0] if len(found) == 1 else ""
        return str(cache[key])

    def _current(self) -> dict[Any, Any]:
        if self._cached_at != self.revision:
            self._cached_at, self._cache = self.revision, {}
        return self._cache


def is_from_view(message: Any) -> bool:
    """The `view` node's transforms are our own estimates. Its UAV and array are siblings."""
    first = [(t.header.frame_id, frame_name(t.child_frame_id)) for t in message.transforms[:2]]
    if len(first) < 2 or first[0][0] != first[1][0]:
        return False
    return first[0][1].endswith(wire.UAV_FRAME) and first[1][1].endswith(wire.ARRAY_FRAME)
