"""Several boats on one array, and the settings that each may have for itself."""

import re
from dataclasses import dataclass, field

from seaair_tracker import topics
from seaair_tracker.errors import InputError
from seaair_tracker.settings.declare import Declaration, Value, setting

MOST_BOATS = 16
# The keys that begin so may be set for one boat, as `fleet.NAME.KEY`. "boat." is then left out.
OWN = (
    *("boat.", "link.", "calibration.", "correct.boat.", "correct.link.", "mavlink.boat_"),
    *("topics.boat", "topics.link", "frames.boat", "geodetic.boat_antenna"),
    *("tracker.layout_file", "tracker.use_telemetry", "tracker.surveyed"),
    *("tracker.receiver_surveyed", "installation.receiver_", "installation.compass_error_deg"),
    *("installation.gnss_error_factor", "installation.fault"),
)
# A name is the first part of topics, of keys, and of paths in a run's folder.
_TAKEN = {
    *("names", "fairness", "longest_wait", "search_share", "bag", "inputs", "lockstep"),
    "figures",
    *topics.ROOTS,
}


class _Names(Declaration):
    """ROS cannot type an empty list, so in files and parameters no names are an empty text."""

    def read(self, key: str, value: object) -> Value:
        if not isinstance(value, list | tuple):
            value = re.findall(r"[^\s,'\"\[\]]+", self._text(key, value))
        if len(names := tuple(map(str, value))) > MOST_BOATS:
            raise InputError(f"{key} may list {MOST_BOATS} boats at most, not {len(names)}")
        for name in names:
            if not re.fullmatch(r"[a-z](_?[a-z0-9]){0,31}", name):
                raise InputError(
                    f"{key} takes names of lower-case letters, digits and single underscores that "
                    f"begin with a letter, such as boat_1; not {name[:100]!r}"
                )
            if name in _TAKEN or names.count(name) > 1:
                raise InputError(f"{key} cannot hold {name!r}, since that name is in use already")
        return names


_NAMES = _Names(
    "",
    "",
    f"The names of up to {MOST_BOATS} boats, as in [a, b]. The boat a then has topics such as "
    "a/usv/odom, and settings such as `fleet.a.length`. With no names, there is one boat.",
)


@dataclass(frozen=True)
class FleetSettings:
    """Which boats there are, and how they share the air time."""

    names: tuple[str, ...] = field(default=(), metadata={"declaration": _NAMES})
    fairness: float = setting(
        1.0,
        "",
        "How the air time is divided. With 1, each boat's time is proportional to its "
        "`boat.share`. 0 gives the greatest total rate, and a large value gives the boats nearly "
        "equal rates.",
        0,
        10,
    )
    longest_wait: float = setting(
        0.5,
        "s",
        "The longest time that a boat waits between two of its slots. With too many boats for "
        "this limit, they simply take turns.",
        0.01,
        60,
    )
    search_share: float = setting(
        0.03,
        "",
        "The share of the air time that is used to search for lost boats, for all of them "
        "together.",
        0.001,
        1,
    )
    own: tuple[tuple[str, Value], ...] = ()  # by whole key, such as "fleet.a.length"
    boat: str = ""  # in the settings of one boat of a fleet, its name

    def key(self, key: str) -> str:
        """How a user sets this key for this boat alone. A shared key stays as it is."""
        is_own = self.boat and key.startswith(OWN)
        return f"fleet.{self.boat}.{key.removeprefix('boat.')}" if is_own else key


def split_key(key: str) -> tuple[str, str]:
    """("a", "boat.length") for "fleet.a.length". Any other key has the name ""."""
    if not key.startswith("fleet.") or key.count(".") < 2:
        return "", key
    _, name, rest = key.split(".", 2)
    return name, rest if rest.startswith(OWN[1:]) else f"boat.{rest}"
