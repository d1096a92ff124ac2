"""The format version of stored settings, and the migration of what older releases wrote."""

from collections.abc import Mapping
from typing import Any

from seaair_tracker.errors import InputError
from seaair_tracker.settings import declaration
from seaair_tracker.settings.declare import Declaration

VERSION_KEY, VERSION = "format_version", 2
REMOVED = ("mavlink.reclaim_after",)
# The first release stated no version, and neither does a file that was written by hand. So its
# files are known by their keys. Its paper.yaml has these, and so has all that it recorded.
_FIRST_RELEASE = {
    *("radar.ideal", "tracker.paper.least_rho", "tracker.isac_ab.least_rho"),
    *("boat.thrust", "boat.telemetry.turn_rate_deviation_deg", "uav.attitude_bias_deg"),
}
# What `radar.ideal` implied in the first release, which had none of these keys.
_IDEAL_TRACKER = {
    "tracker.doppler_at_receiver": True,
    "tracker.paper.wide_beam_centre": "receiver",
    "tracker.paper.as_published": True,
}


def check_version(stated: object) -> None:
    if Declaration(1, "", "").read(VERSION_KEY, stated) not in range(1, VERSION + 1):
        raise InputError(
            f"{VERSION_KEY} is {stated}, but this release of seaair_tracker reads 1 to {VERSION}"
        )


def is_complete(values: Mapping[str, object]) -> bool:
    """Whether these are all the settings of a run, as any release writes them in params.yaml."""
    return {*_FIRST_RELEASE, "gazebo.wave_gain", "adar1000.conjugate"} <= values.keys()


def migrated(stored: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of a parameter file, a bag or a node, in today's keys."""
    check_version(stored.get(VERSION_KEY, VERSION))
    values = {key: stored[key] for key in stored if key not in (VERSION_KEY, *REMOVED)}
    is_later = stored.keys() & {VERSION_KEY, *_IDEAL_TRACKER}
    is_first = stored.keys() >= _FIRST_RELEASE and not is_later
    if not (is_first and declaration("radar.ideal").read("radar.ideal", values["radar.ideal"])):
        return values
    # Its ideal radar had no threshold, although a run's params.yaml listed one.
    if is_complete(values) or "radar.threshold_db" not in values:
        values["radar.threshold_db"] = 0.0
    return values | _IDEAL_TRACKER
