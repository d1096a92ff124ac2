"""Settings as read-only ROS parameters, described from their one declaration."""

import math
import sys
from collections.abc import Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from seaair_tracker.formats.parameters import OF_ROS
from seaair_tracker.settings import Settings, declarations, outside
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
    declared = {**declarations(settings.scheme), **own}
    values = settings.flat() | extra
    listed = {key: list(v) if isinstance(v, tuple) else v for key, v in values.items()}
    described = [(key, value, _descriptor(declared[key])) for key, value in listed.items()]
    node.declare_parameters("", described, ignore_override=True)
    return settings, extra


def _descriptor(declaration: Declaration) -> ParameterDescriptor:
    limits = ", ".join(declaration.choices)
    if math.isfinite(declaration.low):
        limits = f"{declaration.low:g} to {declaration.high:g} {declaration.unit}".strip()
    return ParameterDescriptor(
        description=declaration.description, additional_constraints=limits, read_only=True
    )
