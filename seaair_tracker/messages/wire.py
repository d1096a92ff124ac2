"""What every message codec shares. Messages are duck-typed, so rclpy's and rosbags' both serve."""

import math
from array import array
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.records import Array

# make("pkg/msg/Type", **fields) builds a message. It is given every field, in the types that rclpy
# takes without copying: `array.array` for a sequence, and a NumPy array for a fixed length.
Make = Callable[..., Any]

Name = TypeVar("Name")

WORLD_FRAME = "map"
UAV_FRAME = "uav/base_link"
HEADING_FRAME = "uav/heading"
ARRAY_FRAME = "uav/array"
RADAR_FRAME = "uav/radar"
BOAT_FRAME = "usv/base_link"
RECEIVER_FRAME = "usv/receiver"


def nanoseconds(stamp: float) -> int:
    """Whole seconds go first, since a Unix stamp times 1e9 does not fit a float."""
    whole = math.floor(stamp)
    return whole * 10**9 + round((stamp - whole) * 1e9)


def encode_time(stamp: float, make: Make) -> Any:
    sec, nanosec = divmod(nanoseconds(stamp), 10**9)
    return make("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)


def decode_time(time: Any) -> float:
    return (time.sec * 10**9 + time.nanosec) / 10**9


def encode_header(stamp: float, frame: str, make: Make) -> Any:
    return make("std_msgs/msg/Header", stamp=encode_time(stamp, make), frame_id=frame)


def with_boat_frames(message: Any, name: str) -> Any:
    """In a fleet, the frames of a boat lie under its name, as its topics do."""
    for part, field in (message.header, "frame_id"), (message, "child_frame_id"):
        if name and (frame := getattr(part, field, "")) in (BOAT_FRAME, RECEIVER_FRAME):
            setattr(part, field, f"{name}/{frame}")
    return message


def stamp_of(message: Any) -> float:
    return decode_time(message.header.stamp)


def sequence(values: Array, code: str = "d") -> array:
    """Values for a `float64[]` field, or with code "f" for a `float32[]` field."""
    return array(code, np.asarray(values, code).tobytes())


def pairs(values: Array) -> array:
    """Complex values for a `float32[]` field, each real part before its imaginary part."""
    return array("f", np.asarray(values, np.complex64).tobytes())


def named(names: tuple[Name, ...], constant: int, field: str) -> Name:
    if constant >= len(names):
        raise InputError(f"{constant} is not a known {field}")
    return names[constant]


def fixed(values: Array) -> Array:
    """Values for a `float64[N]` field."""
    return np.asarray(values, float).ravel()


def shaped(values: Any, name: str, *shape: int) -> Array:
    """A float64 copy of the field `name`, which must fill `shape`."""
    if len(values) != math.prod(shape):
        raise InputError(f"{name} holds {len(values)} numbers, not {math.prod(shape)}")
    return np.array(values, float).reshape(shape)
