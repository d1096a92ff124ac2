"""Places each input by its frame_id: poses in the world, and sensors on their vehicles."""

import math
from dataclasses import replace

import numpy as np

from seaair_tracker.messages.rig import Rig, is_boat
from seaair_tracker.messages.transforms import MAX_FRAMES, Transform, frame_name
from seaair_tracker.models.geometry import from_degrees, to_rotation_vector
from seaair_tracker.records import Pose
from seaair_tracker.settings import Settings
from seaair_tracker.settings.inputs import TopicSettings

STALE = 2.5  # s between a message's stamp and the nearest transform
LEAD = 0.1  # s for which a moving mount is extrapolated. A world's link jumps, so it is held.
TOPIC_WAIT = 2.0  # s for which tf's pose gives way to a topic that may yet be discovered
SAME_PLACE, SAME_TURN = 0.1, math.radians(1)  # m and rad, between a setting and tf
VEHICLES = "uav", "boat"
_DEFAULT = TopicSettings()


class Placement:
    """An input that tf cannot place is taken as it comes. `faults` says why, by input."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self.rig = settings, Rig()
        self.faults: dict[str, str] = {}
        self.changed: set[str] = set()  # the inputs that are no longer placed as they were
        self._frames = dict.fromkeys(VEHICLES, "")  # that their poses are in
        self._children = dict.fromkeys((*VEHICLES, "radar", "array"), "")  # frames on the vehicles
        self._routes: dict[tuple[str, str], list[str]] = {}
        self._used: dict[str, tuple[str, ...]] = {}
        names = {vehicle: getattr(settings.topics, vehicle) for vehicle in VEHICLES}
        self._on_tf = {
            v: 0.0
            for v, name in names.items()
            if name and name in (settings.topics.tf, _DEFAULT.tf)
        }
        self._on_tf |= {v: TOPIC_WAIT for v, name in names.items() if name == getattr(_DEFAULT, v)}
        self._first_tf, self._sent = math.nan, dict[str, float]()
        cloud, array, geodetic = settings.cloud, settings.array, settings.geodetic
        self.given = {  # by key, the settings that are not zero
            key: Transform(np.array(position), from_degrees(attitude))
            for key, position, attitude in (
                ("cloud.mount_*", cloud.mount_position, cloud.mount_attitude_deg),
                ("array.mount_*", array.mount_position, array.mount_attitude_deg),
                ("geodetic.uav_antenna", geodetic.uav_antenna, (0, 0, 0)),
                ("geodetic.boat_antenna", geodetic.boat_antenna, (0, 0, 0)),
            )
            if any((*position, *attitude))
        }
        self.rig.declare_fixed(frame_name(settings.frames.world))

    @property
    def world(self) -> str:
        """By default, that above the UAV's poses; "" while nothing has named one."""
        above = self.rig.world_above(self._frames["uav"] or self._frames["boat"])
        return frame_name(self._settings.frames.world) or above

    def body(self, vehicle: str) -> str:
        if named := frame_name(getattr(self._settings.frames, vehicle)):
            return named
        child = self._children[vehicle]
        if vehicle == "boat":
            body = self.rig.body_of(child)
            return child if body == self.body("uav") else body  # both may be plain `base_link`
        if child and self.given.keys() & {"cloud.mount_*", "array.mount_*"}:
            return child  # those were measured from it
        sensor = self._children["radar"] or self._children["array"]
        found = self.rig.body_of(child) or self.rig.body_of(sensor)
        return found or self.rig.lone_uav(self._children["boat"])

    def saw(self, name: str, frame: str) -> None:
        """A frame that is on a vehicle, or that of the "radar" or the "array"."""
        self._children[name] = frame
        self._on_tf.pop(name, None)

    def pose(self, vehicle: str, pose: Pose, frame: str, child: str) -> Pose:
        """The body in the world, from the pose of `child` in `frame`."""
        self.saw(vehicle, child)
        self._frames[vehicle] = frame if frame != child and self.rig.declare_fixed(frame) else ""
        self.faults.pop(vehicle, None)
        has_fix = bool(getattr(self._settings.topics, f"{vehicle}_fix"))  # which gives its origin
        outer = self.link(vehicle, self.world, self._frames[vehicle], pose.stamp, not has_fix)
        if outer and vehicle == "boat" and child and child == self.body("uav"):
            self.faults[vehicle] = (
                f"Both vehicles are called {child}, so the boat's {frame} is taken for the UAV's. "
                "Give the boat's frames a prefix."
            )
        inner = self.link(f"{vehicle} body", child, self.body(vehicle), pose.stamp, False, LEAD)
        if inner and pose.rotation is not None:
            arm, velocity = pose.rotation @ inner.position, pose.velocity
            if velocity is not None and pose.angular_velocity is not None:
                velocity = velocity + np.cross(pose.angular_velocity, arm)
            rotation = pose.rotation @ inner.rotation
            pose = replace(pose, position=pose.position + arm, rotation=rotation, velocity=velocity)
        return _in_parent(outer, pose) if outer else pose

    def poses_on_tf(self, arrival: float) -> list[tuple[str, Pose]]:
        """Each new pose of a vehicle that has no topic of its own."""
        self._first_tf = arrival if math.isnan(self._first_tf) else self._first_tf
        poses = []
        for vehicle, wait in self._on_tf.items():
            if abs(arrival - self._first_tf) < wait or not (body := self._body_on_tf(vehicle)):
                continue
            link = self.rig.links[self.rig.moving_link(body)]
            if (stamp := link.samples[-1][0]) != self._sent.get(vehicle):
                self.rig.declare_fixed(link.parent)
                self._sent[vehicle], self._frames[vehicle] = stamp, link.parent
                self._children[vehicle] = body
                if placed := self.link(vehicle, self.world, body, stamp, True):
                    poses.append((vehicle, Pose(stamp, *placed)))
        return poses

    def check_poses_on_tf(self, stamp: float) -> None:
        """At another input's stamp, since poses that have stopped cannot say so."""
        for vehicle in self._on_tf.keys() & self._sent.keys():
            if (age := stamp - self._sent[vehicle]) > STALE:
                self.faults[vehicle] = _stale(self._children[vehicle], age)

    def mount(
        self, role: str, vehicle: str, frame: str, stamp: float, key: str = "", needed: bool = False
    ) -> Transform | None:
        """A sensor on its vehicle by tf; None if tf is silent, or the setting `key` overrides it.

        It is a fault that the tree lacks a sensor which is `needed`, but no other.
        """
        self.faults.pop(role, None)
        body, given = self.body(vehicle) or self.rig.body_of(frame), self.given.get(key)
        is_needed = not given and (needed or (frame in self.rig and body in self.rig))
        if self.rig.top(frame) != self.rig.top(body) and self.rig.route(body, frame):
            frame = ""  # it is on the other vehicle, or not on any
        if vehicle == "boat" and self.rig.top(frame) == self.rig.top(self.body("uav")):
            frame = ""  # the UAV has a frame of the same name
        found = self.link(role, body, frame, stamp, is_needed, LEAD, is_used=not given)
        if found and given:
            shift = math.dist(found.position, given.position)
            turn = np.linalg.norm(to_rotation_vector(found.rotation.T @ given.rotation))
            turn *= "antenna" not in key
            if shift > SAME_PLACE or turn > SAME_TURN:
                self.faults[role] = (
                    f"{key} is {shift:.2f} m and {math.degrees(turn):.1f}° from {frame} as tf has "
                    f"it on {body}. The setting is used; to follow tf, set it to zero."
                )
        return None if given else found

    def array_mount(self, stamp: float) -> Transform | None:
        body, seen = self.body("uav"), self._children["array"]
        named = frame_name(self._settings.frames.array)
        frame = named or (seen if seen in self.rig else self.rig.array_of(body))
        return self.mount("array", "uav", frame, stamp, "array.mount_*", bool(named))

    def link(
        self,
        role: str,
        target: str,
        source: str,
        stamp: float,
        needed: bool,
        lead: float = 0.0,
        is_used: bool = True,
    ) -> Transform | None:
        """`source` in `target`; None if they are one frame, or the tree does not join them."""
        rig = self.rig
        route = rig.route(target, source) if target and source else ([], [])
        self._used[role] = target, source
        children = [*route[0], *route[1]] if route else []
        links = [rig.links[child] for child in children]
        if (
            is_used
            and source
            and (len(self._routes) < MAX_FRAMES or (role, source) in self._routes)
        ):
            if self._routes.setdefault((role, source), children) != children:
                self.changed.add(role)
            self._routes[role, source] = children
        if route is None and needed and (target in rig or source in rig):
            self.faults[role] = (
                f"No transform joins {source} to {target}, so they are taken for one frame. "
                "Publish the missing link, or name the right frame in frames.*."
            )
        if not links:
            return None
        age, child = max(
            (link.age(stamp), child) for link, child in zip(links, children, strict=True)
        )
        if age > STALE and is_used:
            self.faults[role.partition(" ")[0]] = _stale(child, age)
        else:
            self.faults.pop(role, None)
        return rig.lookup(target, source, stamp, lead)

    def drawn(self) -> list[str]:
        """The part of the tree that has been used, and the frames that it lacks."""
        notes = {frame: role for role, (_, frame) in self._used.items() if role not in VEHICLES}
        notes |= {self.body("boat"): "the boat", self.body("uav"): "the UAV"}
        notes = {
            frame: note for frame, note in (notes | {self.world: "the world"}).items() if frame
        }
        return self.rig.drawn(notes, (f for pair in self._used.values() for f in pair if f))

    def _body_on_tf(self, vehicle: str) -> str:
        """The vehicle that is named, or carries the radar, or else is the only one left."""
        other = VEHICLES[vehicle == "uav"]
        known, taken = self.body(vehicle), self.rig.top(self.body(other))
        if known and self.rig.moving_link(known):
            return known
        if vehicle == "uav" and not (self._children["radar"] or self._children["array"]):
            return ""  # until the radar has been heard
        left = [] if known else [f for f in self.rig.vehicles() if self.rig.top(f) != taken]
        if vehicle == "boat" and left and self._settings.topics.uav and not taken:
            left = [*filter(is_boat, left)]  # any other may be the UAV
        self.faults.pop(vehicle, None)
        if len(left) > 1 or (not left and not self._on_tf[vehicle]):
            moved = (
                f"moves {', '.join(left[:10])}" if left else f"shows no {known or 'body for it'}"
            )
            self.faults[vehicle] = f"Its pose is not known: tf {moved}. Set frames.{vehicle}."
        return left[0] if len(left) == 1 else ""


def _in_parent(outer: Transform, pose: Pose) -> Pose:
    """A link between world-fixed frames changes by corrections, so it adds no velocity."""
    turn, variance = outer.rotation, pose.variance.copy()
    if np.isfinite(variance[:3]).all():
        variance[:3] = turn**2 @ variance[:3]
    rest = pose.rotation, pose.velocity, pose.angular_velocity
    rotation, velocity, spin = (None if part is None else turn @ part for part in rest)
    return Pose(pose.stamp, outer.moved(pose.position), rotation, velocity, spin, variance)


def _stale(child: str, age: float) -> str:
    return (
        f"The transform to {child} is {age:.1f} s from this input's stamp, and is held. "
        "Its publisher has stopped, or is on another clock."
    )
