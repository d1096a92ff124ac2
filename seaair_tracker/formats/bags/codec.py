"""Messages to bytes and back, by installed definitions and never by a bag's."""

import os
import re
from array import array
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from seaair_tracker.errors import InputError
from seaair_tracker.formats.scenarios import config_folder
from seaair_tracker.messages import px4, reports

# A recording's first message: its run's settings as JSON, which so survive a kill or a lone file.
SETTINGS_TOPIC, SETTINGS_TYPE = "seaair/settings", "std_msgs/msg/String"

_RETURN_FIELDS = ("range", "azimuth", "elevation", "doppler_velocity", "amplitude")
_RADAR_MSGS = {
    "radar_msgs/msg/RadarReturn": "".join(f"float32 {name}\n" for name in _RETURN_FIELDS),
    "radar_msgs/msg/RadarScan": "std_msgs/Header header\nRadarReturn[] returns\n",
}
_PX4_FIELDS = {
    px4.ODOMETRY: (
        ("uint64", "timestamp timestamp_sample"),
        ("uint8", "pose_frame"),
        ("float32[3]", "position"),
        ("float32[4]", "q"),
        ("uint8", "velocity_frame"),
        ("float32[3]", "velocity angular_velocity"),
        ("float32[3]", "position_variance orientation_variance velocity_variance"),
        ("uint8", "reset_counter"),
        ("int8", "quality"),
    ),
    # Only these first fields are the same in every release, and only they are needed.
    px4.GLOBAL_POSITION: (
        ("uint64", "timestamp timestamp_sample"),
        ("float64", "lat lon"),
        ("float32", "alt alt_ellipsoid"),
    ),
}
_RADIO_FIELDS = {
    reports.RADIO_STATUS: (
        ("std_msgs/Header", "header"),
        ("uint8", "rssi remrssi txbuf noise remnoise"),
        ("uint16", "rxerrors fixed"),
        ("float32", "rssi_dbm remrssi_dbm"),
    ),
    reports.CONNECTION: (
        ("float32", "bitrate"),
        ("int16", "txpower"),
        ("string", "link_quality_raw"),
        ("float32", "link_quality"),
        ("int16", "signal_level noise_level"),
        ("string", "essid bssid"),
        ("float64", "frequency"),
    ),
}
_GLOBAL_POSITION_BYTES = 44  # with CDR's header
_OTHER_MSGS = {
    type_name: "".join(f"{kind} {name}\n" for kind, names in fields for name in names.split())
    for type_name, fields in (_PX4_FIELDS | _RADIO_FIELDS).items()
}


@cache
def own_definitions() -> dict[str, str]:
    """The text of msg/, which is beside config/ in a checkout, a colcon install and a wheel."""
    beside = config_folder().parent
    files = [*beside.glob("definitions/*.msg")] or [*beside.glob("msg/*.msg")]
    return {f"seaair_tracker/msg/{file.stem}": file.read_text("utf-8") for file in files}


@cache
def typestore() -> Typestore:
    """The standard types that are used here are the same on the wire in every distribution."""
    store, types = get_typestore(Stores.ROS2_HUMBLE), {}
    for name, text in (own_definitions() | _RADAR_MSGS | _OTHER_MSGS).items():
        types.update(get_types_from_msg(text, name))
    store.register(types)
    return store


def knowing(type_name: str) -> Typestore:
    """The store. A type that it lacks is added from the ROS packages that are sourced."""
    if type_name in (store := typestore()).types:
        return store
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    files = [Path(prefix, "share", f"{type_name}.msg") for prefix in prefixes]
    if not (re.fullmatch(r"\w+/msg/\w+", type_name) and (found := [*filter(Path.is_file, files)])):
        raise InputError(f"{type_name} is not installed, or not sourced")
    types = get_types_from_msg(found[0].read_text("utf-8"), type_name)
    store.register(types)
    for name in re.findall(r"\w+/msg/\w+", repr(types[type_name][1])):  # the types of its fields
        knowing(name)
    return store


def make(type_name: str, /, **fields: Any) -> Any:
    """A `wire.Make` for `rosbags`, whose sequences are NumPy arrays."""
    for name, value in fields.items():
        if isinstance(value, array):
            fields[name] = np.asarray(value)
    return typestore().types[type_name](**fields)


def serialize(message: Any) -> bytes:
    return bytes(typestore().serialize_cdr(message, message.__msgtype__))


def deserialize(data: bytes, type_name: str) -> Any:
    if type_name == px4.GLOBAL_POSITION:
        data = data[:_GLOBAL_POSITION_BYTES]
    try:
        return knowing(type_name).deserialize_cdr(data, type_name)
    except SerdeError:
        release = " of PX4 1.14 or later" * (type_name == px4.ODOMETRY)
        raise InputError(f"the bytes are not a {type_name}{release}") from None


def from_ros1(data: bytes, type_name: str) -> bytes:
    """A ROS 1 message as ROS 2 would have sent it."""
    try:
        return bytes(knowing(type_name).ros1_to_cdr(data, type_name))
    except SerdeError:
        raise InputError(f"the bytes are not a {type_name}") from None
