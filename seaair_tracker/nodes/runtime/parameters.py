"""Settings as read-only ROS parameters, described from their one declaration."""

import math
import sys
from collections.abc import Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from seaair_tracker.formats.parameters import OF_ROS
from seaair_tracker.settings import Settings, declaration, outside
from seaair_tracker.settings.declare import Declaration
from seaair_tracker.settings.stored import migrated


def declare(node: Node, own: Mapping[str, Declaration]) -> tuple[Settings, dict[str, Any]]:
    """The settings, and the values of the node's `own` parameters. A misspelt key is refused.

    The node must have declared its overrides automatically, in whatever types they came.
    """
    given = {}
    for key, parameter in node.get_parameters_by_prefix("").items():
        if key.partition(".")[0] not in OF_ROS:
            given[key] = parameter.value
            node.undeclare_parameter(key)
    extra = {key: each.read(key, given.pop(key, each.default)) for key, each in own.items()}
    # A class that was given as `-p KEY:=CLASS` was typed. Any other came from a file.
    keys = "scheme", "array.driver"
    typed = [str(given[key]) for key in keys if key in given and f"{key}:={given[key]}" in sys.argv]
    outside.note_typed(*outside.typed(), *typed)
    if (scheme := str(given.get("scheme", Settings.scheme))) not in outside.typed():
        outside.load_installed(scheme)
    settings = Settings().updated(migrated(given))
    values = settings.flat() | extra
    listed = {key: list(v) if isinstance(v, tuple) else v for key, v in values.items()}
    declared = {key: own.get(key) or declaration(key, settings.scheme) for key in listed}
    described = [(key, value, _descriptor(declared[key])) for key, value in listed.items()]
    node.declare_parameters("", described, ignore_override=True)
    return settings, extra


def _descriptor(declared: Declaration) -> ParameterDescriptor:
    limits = ", ".join(declared.choices)
    if math.isfinite(declared.low):
        limits = f"{declared.low:g} to {declared.high:g} {declared.unit}".strip()
    return ParameterDescriptor(
        description=declared.description, additional_constraints=limits, read_only=True
    )
