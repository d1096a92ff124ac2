"""The clock that the data is stamped by, which need not be the node's own."""

import math

TOLERANCE = 2.0  # s; a stamp further than this from the present is a stray
STEP_BACK = 0.5  # s; less is jitter
# So many rising strays, over so long, are a clock that has jumped. Fewer are late messages.
STRAYS, STRAY_SPAN = 3, 0.15
# Seconds from a stamp to its arrival, which an input with a corrected clock is given.
USUAL = {"uav": 0.005, "radar": 0.02, "boat": 0.1, "link": 0.1}


class Timebase:
    """Follows the reference topic's stamps, so a bag plays with or without `/clock`."""

    def __init__(self) -> None:
        self.skew = 0.0  # the node's clock less the data's
        self.is_unstamped = False
        self._clock = -math.inf
        self._is_set = False
        self._strays: list[tuple[float, float]] = []

    @property
    def now(self) -> float:
        return self._clock - self.skew

    def tick(self, clock: float) -> bool:
        """Read the node's clock. True if it has gone back."""
        went_back = clock < self._clock - STEP_BACK
        self._clock = clock if went_back else max(clock, self._clock)
        if went_back:
            self._strays.clear()
        return went_back

    def is_current(self, stamp: float) -> bool:
        return abs(stamp - self.now) < TOLERANCE

    def follow(self, stamp: float) -> float:
        """Take a stamp of the reference topic, and return how far it made the present jump."""
        if self.is_current(stamp):
            self._is_set, self.is_unstamped = True, False
            self._strays.clear()
            return 0.0
        self.is_unstamped = stamp == 0
        if not 0 < stamp < 2**31:
            return 0.0
        if self._strays:  # one clock's stamps rise, and keep pace however slowly they come
            clock, last = self._strays[-1]
            if not 0 < stamp - last < self._clock - clock + TOLERANCE:
                self._strays.clear()
        self._strays.append((self._clock, stamp))
        lasting = len(self._strays) >= STRAYS and self._clock - self._strays[0][0] >= STRAY_SPAN
        if self._is_set and not lasting:
            return 0.0
        before, skew = self.now, self._clock - stamp
        self.skew = skew if abs(skew) >= TOLERANCE else 0.0
        jump, self._is_set = (self.now - before) * self._is_set, True
        self._strays.clear()
        return jump
