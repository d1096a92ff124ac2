"""Which of a bag's topics are the controller's inputs. It never guesses between two."""

from dataclasses import dataclass

from seaair_tracker import topics
from seaair_tracker.errors import InputError, printable
from seaair_tracker.formats.bags.first_frames import FirstFrames, Topic
from seaair_tracker.formats.bags.reader import Bag
from seaair_tracker.messages import px4
from seaair_tracker.messages.codecs import type_of
from seaair_tracker.messages.standard import ACCEPTED, FIX, TF_ROLES, accepted
from seaair_tracker.settings import Settings
from seaair_tracker.settings.inputs import BOAT_ROLES, TopicSettings

REPORTS = (topics.SEA, topics.BOAT_LOADS, topics.GIMBAL, topics.ARRAY_TIMING, *topics.MOUNTS)
TRUTHS = (topics.BOAT_TRUTH, topics.UAV_TRUTH)
AIRED = topics.BEAM, topics.BEAM_SLOT  # what the recorded controller sent
_DEFAULTS = TopicSettings()
_OTHER = {"uav": "boat", "boat": "uav"}


@dataclass
class Inputs:
    """What to read from a bag."""

    settings: Settings  # with `topics.*` naming what was found
    roles: dict[Topic, str]  # to a key of `topics.*`, or in a fleet to "a/boat" and the like
    own: dict[Topic, str]  # to one of REPORTS, TRUTHS or AIRED


def find_inputs(bag: Bag, settings: Settings) -> Inputs:
    """A topic that is set must be there. Any other is found by its default name, or by its type."""
    boats = settings.boats() if settings.fleet.names else {}
    own_roles = BOAT_ROLES if boats else ()
    search = _Search(bag, settings.updated({f"topics.{role}": "" for role in own_roles}))
    for role in TF_ROLES:
        search.transforms(role)
    of_boats = {
        own.fleet.key(f"topics.{role}"): search.of_boat(own, role)
        for own in boats.values()
        for role in own_roles
        if getattr(own.topics, role)
    }
    for role in ACCEPTED:
        search.by_setting(role)
    if not settings.topics.radar:
        raise search.refusal("topics.radar is empty")
    search.by_name("radar", "")
    search.by_type("radar")
    radar = "/" + search.found["radar"][0].lstrip("/")
    namespace = radar.removesuffix(topics.ECHO) if radar.endswith(f"/{topics.ECHO}") else ""
    vehicles = ("uav", "boat") if settings.tracker.use_telemetry else ("uav",)
    for role in ("uav", "boat", "link"):
        search.by_name(role, namespace)
    for role in vehicles:
        search.by_type(role)
    for role in vehicles:
        search.imu(role)

    names = {role: search.found.get(role, ("",))[0] for role in ACCEPTED if role not in own_roles}
    # A flight may have the transforms that a bag lacks, so those keep their names.
    names |= {role: names[role] or getattr(settings.topics, role) for role in TF_ROLES}
    names |= dict.fromkeys(search.on_tf, names["tf"])
    roles = {topic: role for role, topic in search.found.items()}
    own = {
        matches[0]: topic
        for topic in topics.for_fleet((*REPORTS, *TRUTHS, *AIRED), [*boats])
        if len(matches := search.called(namespace + topic, (type_of(topic),))) == 1
    }
    named = {f"topics.{role}": name for role, name in names.items()} | of_boats
    return Inputs(settings.updated(named), roles, own)


class _Search:
    def __init__(self, bag: Bag, settings: Settings) -> None:
        self.found: dict[str, Topic] = {}
        self.on_tf: list[str] = []  # the vehicles that have no topic of their own
        self._bag, self._wanted, self._frames = bag, settings.topics, settings.frames
        self._settings = settings
        self._filled = [topic for topic, count in bag.counts.items() if count > 0]

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{printable(cause)}\n{self._bag.listing()}")

    def called(self, name: str, types: tuple[str, ...]) -> list[Topic]:
        """The free topics of that name, or else, for a relative name, in any namespace."""
        free = self._free(types)
        exact = [topic for topic in free if topic[0].lstrip("/") == name.lstrip("/")]
        return exact or [topic for topic in free if topic[0].endswith(f"/{name}")]

    def transforms(self, role: str) -> None:
        """Trees in several namespaces may use the same names, so then none is taken."""
        if name := getattr(self._wanted, role):
            matches = self.called(name, ACCEPTED[role]) or self.called(role, ACCEPTED[role])
            self._take(role, matches * (len(matches) == 1))
            if len(matches) > 1:
                self._bag.notices.append(f"Several topics could be topics.{role}, so none is read.")

    def of_boat(self, own: Settings, role: str) -> str:
        """The name of one input of a fleet's boat. It goes by name alone, as types are alike."""
        name, boat = getattr(own.topics, role), own.fleet.boat
        if name == own.topics.tf:
            return name
        offered = (kind for _, kind in self._filled)
        self._take(f"{boat}/{role}", matches := self.called(name, accepted(own, role, offered)))
        if not matches and name != topics.of_boat(boat, getattr(_DEFAULTS, role)):
            key = own.fleet.key(f"topics.{role}")
            raise self.refusal(f"{key} is {name}, but the bag has no {_kinds(role)} there")
        if not matches and role == "boat":
            self._bag.notices.append(f"The bag has no telemetry from the boat {boat} on {name}.")
        return matches[0][0] if matches else ""

    def by_setting(self, role: str) -> None:
        name = getattr(self._wanted, role)
        if not name or name == getattr(_DEFAULTS, role) or role in TF_ROLES:
            return
        if role in _OTHER and "tf" in self.found and name in (self._wanted.tf, self.found["tf"][0]):
            self.on_tf.append(role)
            return
        matches = self.called(name, self._types(role))
        if not matches:
            taken = [other for other, topic in self.found.items() if topic[0] == name]
            cause = f"so is topics.{taken[0]}" if taken else f"the bag has no {_kinds(role)} there"
            cause += "; for another type, set topics.link_field" * (role == "link" and not taken)
            raise self.refusal(f"topics.{role} is {name}, but {cause}")
        self._take(role, matches)

    def by_name(self, role: str, namespace: str) -> None:
        if self._is_open(role):
            self._take(role, self.called(namespace + getattr(_DEFAULTS, role), self._types(role)))

    def by_type(self, role: str) -> None:
        if not self._is_open(role):
            return
        # The tracker is never given truth, nor its own output, unless a setting names it.
        free = [
            topic
            for topic in self._free(ACCEPTED[role])
            if "truth" not in topic[0].lower() and "/track/" not in f"/{topic[0]}"
        ]
        other = self.found.get(_OTHER.get(role, ""))
        # Beside standard poses, PX4's own are most likely what a bridge made those from.
        own = [topic for topic in free if topic[1] == px4.ODOMETRY]
        if own and (own != free or (role == "boat" and not (other and other[1] == px4.ODOMETRY))):
            free = [topic for topic in free if topic not in own]
            unused = f"{own[0][0]} is not taken for topics.{role}, unless you set it so."
            self._bag.notices.append(printable(unused))
        if role in _OTHER and len(free) <= 1 and self._is_on_tf(role, free):
            self.on_tf.append(role)
            self._bag.notices.append(
                printable(f"The {role}'s pose comes from {self.found['tf'][0]}.")
            )
            return
        if other and len(free) == 1 and _root(free[0]) == _root(other):
            raise self._ambiguity(role, free)  # it may be a second topic of the same vehicle
        self._take(role, free)
        if free:
            self._bag.notices.append(printable(f"topics.{role} is {free[0][0]}, found by type."))
        elif role == "boat":
            self._bag.notices.append("The bag has no telemetry from the boat.")
        else:
            fixed = "; for a UAV that is fixed and level, set topics.uav=''" * (role == "uav")
            raise self.refusal(f"the bag has no {_kinds(role)} for topics.{role}{fixed}")

    def imu(self, vehicle: str) -> None:
        """A NavSatFix takes the Imu that is under its own first name, as in /mavros/."""
        role, fix = f"{vehicle}_imu", self.found.get(vehicle)
        if fix is None or fix[1] != FIX or role in self.found:
            return
        other = self.found.get(_OTHER[vehicle])
        free = self._free(ACCEPTED[role])
        if other and _root(other) != _root(fix):
            free = [topic for topic in free if _root(topic) != _root(other)]
        elif other and free:
            raise self._ambiguity(role, free)
        self._take(role, [topic for topic in free if _root(topic) == _root(fix)] or free)
        source = self.found[role][0] if free else "no topic, so it is taken as level, facing east"
        if free or vehicle == "uav":
            self._bag.notices.append(printable(f"The {vehicle}'s attitude comes from {source}."))

    def _types(self, role: str) -> tuple[str, ...]:
        return accepted(self._settings, role, (kind for _, kind in self._filled))

    def _is_open(self, role: str) -> bool:
        return role not in (*self.found, *self.on_tf) and bool(getattr(self._wanted, role))

    def _is_on_tf(self, role: str, free: list[Topic]) -> bool:
        """Whether tf moves a vehicle for it, while the `free` topic, if any, is of another."""
        other = self.found.get(_OTHER[role])
        if "tf" not in self.found or (free and (role == "boat" or other)):
            return False
        seen = FirstFrames(self._bag, self.found, self._frames)
        if free:
            return seen.moves_the_radar and seen.is_elsewhere(free[0])
        return seen.moves(role, other, "uav" in self.on_tf)

    def _free(self, types: tuple[str, ...]) -> list[Topic]:
        return [t for t in self._filled if t[1] in types and t not in self.found.values()]

    def _take(self, role: str, candidates: list[Topic]) -> None:
        if len(candidates) > 1:
            raise self._ambiguity(role, candidates)
        if candidates:
            self.found[role] = candidates[0]

    def _ambiguity(self, role: str, candidates: list[Topic]) -> InputError:
        names = ", ".join(name for name, _ in candidates[:10])
        none = ", or to '' for none" * (role == "boat")
        return self.refusal(f"topics.{role} could be {names}: set it with --set{none}")


def _root(topic: Topic) -> str:
    return topic[0].lstrip("/").partition("/")[0]


def _kinds(role: str) -> str:
    return " or ".join(name.rpartition("/")[2] for name in ACCEPTED[role])
