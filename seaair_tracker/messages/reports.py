"""The boat's received power, from one number in any message."""

from typing import Any

from seaair_tracker.errors import InputError

RADIO_STATUS, CONNECTION = "mavros_msgs/msg/RadioStatus", "wireless_msgs/msg/Connection"
_NUMBERS = "Float32", "Float64", "Int8", "Int16", "Int32", "UInt8", "UInt16", "UInt32"
# The types that need no `topics.link_field`.
FIELDS = {f"std_msgs/msg/{name}": "data" for name in _NUMBERS}
FIELDS |= {RADIO_STATUS: "remrssi", CONNECTION: "signal_level"}


def number_in(message: Any, field: str) -> float:
    """`field` is a path such as `stats.rssi`. A whole number in it picks an item of a list."""
    try:
        for name in field.split("."):
            message = message[int(name)] if name.isdecimal() else getattr(message, name)
        return float(message)
    except (AttributeError, IndexError, TypeError, ValueError):
        raise InputError(f"topics.link_field is {field}, but no number is there") from None
