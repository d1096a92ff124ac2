"""What the simulated parts share: their random numbers and their time."""

import math
import zlib

import numpy as np

from seaair_tracker.records import INSTANT
from seaair_tracker.settings import Settings

STEP = 0.05  # s between true poses
LONGEST_CATCH_UP = 3600.0  # s


def random_stream(settings: Settings, name: str) -> np.random.Generator:
    """Streams are independent, so what one part draws never changes what another does."""
    return np.random.default_rng([settings.seed, zlib.crc32(name.encode())])


def time_origin(settings: Settings, now: float) -> float:
    """When the world began. A part that restarts catches up from `start_time`, if that is near."""
    if -LONGEST_CATCH_UP < now - settings.start_time < LONGEST_CATCH_UP:
        return settings.start_time
    return float(math.floor(now))


def is_due(stamp: float, now: float) -> bool:
    return stamp <= now + INSTANT
