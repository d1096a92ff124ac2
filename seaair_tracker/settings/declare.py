"""How a setting is declared, and how a user's value is read against its declaration."""

import math
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from seaair_tracker.errors import InputError

Value = bool | int | float | str | tuple[float, ...] | tuple[str, ...]
Vector = tuple[float, ...]
Default = TypeVar("Default")
NO_POWER = -200.0  # dBm, by which a setting says that it is not given
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Declaration:
    """A setting's type is its default's. Bounds are inclusive, and hold for each item of a list."""

    default: Value
    unit: str
    description: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    group: int = 0  # a list of any number of groups this long; 0 keeps the default's length

    def read(self, key: str, value: object) -> Value:
        """Return `value` in the declared type, or raise an InputError that names `key`."""
        if isinstance(self.default, bool):
            if str(value).lower() not in _BOOLEANS:
                raise InputError(f"{key} must be true or false, not {value!r}")
            return _BOOLEANS[str(value).lower()]
        if isinstance(self.default, str):
            return self._text(key, value)
        if isinstance(self.default, tuple):
            return self._list(key, value, len(self.default))
        number = self._number(key, value)
        if isinstance(self.default, float):
            return number
        if not number.is_integer():
            raise InputError(f"{key} must be a whole number, not {value!r}")
        return int(number)

    def _text(self, key: str, value: object) -> str:
        if isinstance(value, list | tuple | dict):
            raise InputError(f"{key} must be text, not a list or a mapping")
        text = "" if value is None else str(value)
        if self.choices and text not in self.choices:
            raise InputError(f"{key} must be one of {', '.join(self.choices)}, not {text!r}")
        return text

    def _list(self, key: str, value: Any, length: int) -> Vector:
        if isinstance(value, str):
            value = value.strip("[]() ").replace(",", " ").split()
        if isinstance(value, dict) or not hasattr(value, "__len__"):
            raise InputError(f"{key} must be a list of numbers, not {value!r}")
        if self.group and (len(value) == 0 or len(value) % self.group):
            raise InputError(f"{key} needs groups of {self.group} numbers, not {len(value)}")
        if not self.group and len(value) != length:
            raise InputError(f"{key} needs {length} numbers, not {len(value)}")
        return tuple(self._number(key, item) for item in value)

    def _number(self, key: str, value: Any) -> float:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            shown = "a list or a mapping" if isinstance(value, list | dict) else repr(value)
            raise InputError(f"{key} must be a finite number, not {shown}")
        if not self.low <= number <= self.high:
            bounds = f"{self.low:g} and {self.high:g} {self.unit}".strip()
            raise InputError(f"{key} must lie between {bounds}, not {number:g}")
        return number


def setting(
    default: Default,
    unit: str,
    description: str,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    choices: tuple[str, ...] = (),
    group: int = 0,
) -> Default:
    """Declare a dataclass field. No list defaults to empty: ROS cannot type an empty list."""
    declaration = Declaration(cast(Value, default), unit, description, low, high, choices, group)
    return field(default=default, metadata={"declaration": declaration})


def spelt(value: Value) -> str:
    """A value as `--set` takes it. A whole float keeps its point, by which ROS knows its type."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(spelt, value))}]"
    if isinstance(value, float):
        short = f"{value:.9g}" if float(f"{value:.9g}") == value else repr(value)
        return short + ".0" if short.lstrip("-").isdecimal() else short
    return str(value).lower() if isinstance(value, bool) else str(value) or '""'
