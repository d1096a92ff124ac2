"""SIGINT, SIGTERM and SIGHUP end a command quietly, and let it close its files first."""

import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# A second signal this soon after the first would only cut the clean-up short.
GRACE_SECONDS = 5.0


class Interrupted(KeyboardInterrupt):
    """One of those signals has come."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


@contextmanager
def raising_signals() -> Iterator[None]:
    """Raise `Interrupted` on any of them."""
    raised_at = -math.inf

    def interrupt(number: int, _: Any) -> None:
        nonlocal raised_at
        if time.monotonic() > raised_at + GRACE_SECONDS:
            raised_at = time.monotonic()
            raise Interrupted(number)

    with _handling(interrupt):
        yield


@contextmanager
def held_signals() -> Iterator[list[int]]:
    """Collect signals in a list, so that a loop can stop between two writes; deliver one after."""
    held: list[int] = []
    with _handling(lambda number, _: held.append(number)):
        yield held
    if held:
        signal.raise_signal(held[0])


@contextmanager
def _handling(handler: Callable[[int, Any], None]) -> Iterator[None]:
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)
