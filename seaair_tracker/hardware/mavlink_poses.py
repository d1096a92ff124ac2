"""The UAV's and the boat's poses, straight from their autopilots, in one world."""

import math
from collections import Counter, deque
from typing import Any

import numpy as np
from pymap3d import geodetic2enu

from seaair_tracker import topics
from seaair_tracker.errors import InputError
from seaair_tracker.hardware.mavlink_link import MavlinkLink, named
from seaair_tracker.hardware.mavlink_vehicle import Vehicle
from seaair_tracker.records import Array, LinkReport, Output
from seaair_tracker.settings import Settings
from seaair_tracker.settings.hardware import MavlinkSettings

POLL_PERIOD = 0.005
STALE_AFTER = 2.0  # s
HIGHEST_BOAT = 30.0  # m from the water, beyond any error of GNSS


class MavlinkPoses:
    """A Component from MAVLink to poses, and to the link's reports.

    Each autopilot has a local origin of its own, so only latitude, longitude and height are used.
    """

    inputs = ()

    def __init__(self, settings: Settings) -> None:
        self._settings = settings.mavlink
        self.vehicles = _vehicles(settings)
        self._radio, self.radios = settings.link, _radios(settings.mavlink, self.vehicles)
        self._field = settings.topics.link_field or "remrssi"
        if self.radios and self._field not in ("rssi", "remrssi"):
            raise InputError("with mavlink.radio_link, topics.link_field must be rssi or remrssi")
        self._link_problems = {vehicle.link: "" for vehicle in self.vehicles}
        self._origin = settings.geodetic.origin[:2] if any(settings.geodetic.origin) else None
        self._now = self.due = -math.inf
        self.counts: Counter[str] = Counter()
        self.notices: deque[str] = deque(maxlen=100)

    @property
    def problem(self) -> str:
        return "; ".join(filter(None, map(self._problem_of, self.vehicles)))

    def receive(self, topic: str, record: Any) -> None:
        """It listens to no topic."""

    def advance(self, now: float) -> Output:
        went_back, self._now, self.due = now < self._now, now, now + POLL_PERIOD
        for link in self._link_problems:
            vehicles = [vehicle for vehicle in self.vehicles if vehicle.link is link]
            try:
                if went_back:
                    raise OSError("the clock went back")
                yield from self._exchange(link, vehicles)
            except OSError as error:
                link.close()
                self._link_problems[link] = f" ({error})"
                for vehicle in vehicles:
                    self._lose(vehicle)

    def close(self) -> None:
        for link in self._link_problems:
            link.close()

    def _exchange(self, link: MavlinkLink, vehicles: list[Vehicle]) -> Output:
        now, timeout = self._now, self._settings.timeout
        by_ids = {vehicle.ids: vehicle for vehicle in vehicles}
        for message in link.poll(now):
            source = message.get_srcSystem(), message.get_srcComponent()
            if message.get_type() == "RADIO_STATUS":
                yield from self._report(message, link)
            if (vehicle := by_ids.get(source)) is None:
                if message.get_type() == "HEARTBEAT" and source[1] == 1:
                    self._link_problems[link] = f" (system {source[0]} does)"
                continue
            if vehicle.heard_at is None:
                self.notices.append(f"found the {vehicle.name}, {named(source)}, on {link.url}")
            if pose := vehicle.take(message, now, self._locate):
                self.counts[f"poses of the {vehicle.name}"] += 1
                yield topics.of_boat(vehicle.boat, vehicle.topic), pose
        for vehicle in vehicles:
            if vehicle.heard_at is not None and now - vehicle.heard_at > timeout:
                self._lose(vehicle)
            elif vehicle.heard_at is not None:
                vehicle.ask(now)
        if now - link.opened_at > timeout and all(each.heard_at is None for each in vehicles):
            link.close()

    def _report(self, status: Any, link: MavlinkLink) -> Output:
        """Where several boats share a link, each one's radio must send with its system id."""
        boats = [name for name, each in self.radios.items() if each is link]
        if len(boats) > 1:
            senders = (each for each in self.vehicles if each.ids[0] == status.get_srcSystem())
            boats = [each.boat for each in senders if each.boat in boats]
            self.counts["RADIO_STATUS from no boat's system id"] += int(not boats)
        window = self._now - self._radio.latency, self._radio.duration
        for name in boats:
            report = LinkReport(*window, float(getattr(status, self._field)))
            yield topics.of_boat(name, topics.LINK_REPORT), report

    def _lose(self, vehicle: Vehicle) -> None:
        if vehicle.heard_at is not None:
            self.notices.append(f"lost the {vehicle.name} on {vehicle.link.url}")
        vehicle.forget()

    def _locate(self, fix: Any) -> Array | None:
        latitude, longitude = fix.lat / 1e7, fix.lon / 1e7
        if not (fix.lat or fix.lon) or abs(latitude) > 90:  # zeros stand for no fix
            self.counts["empty fixes"] += 1
            return None
        if self._origin is None:
            self._origin = latitude, longitude
            self.notices.append(f"the world's origin is at {latitude:.7f}°, {longitude:.7f}°")
        # Both heights are above mean sea level, so the geoid drops out.
        origin = *self._origin, self._settings.water_level
        return np.array(geodetic2enu(latitude, longitude, fix.alt / 1000, *origin))

    def _problem_of(self, vehicle: Vehicle) -> str:
        who, pose = f"the {vehicle.name}'s autopilot", vehicle.pose
        if vehicle.heard_at is None:
            keys = {topics.UAV: "uav_url and mavlink.", topics.BOAT: "boat_url and mavlink.boat_"}
            return (
                f"{who}, system {vehicle.ids[0]}, does not answer on {vehicle.link.url}"
                f"{self._link_problems[vehicle.link]}: "
                f"check the link, mavlink.{keys[vehicle.topic]}system_id"
            )
        if pose is None or self._now - pose.stamp > STALE_AFTER:
            return f"{who} gives no pose: it needs a GNSS fix, GLOBAL_POSITION_INT and ATTITUDE"
        if vehicle.topic == topics.BOAT and abs(pose.position[2]) > HIGHEST_BOAT:
            level = round(self._settings.water_level + pose.position[2], -1)
            return f"the boat is not on the water: set mavlink.water_level to about {level:g}"
        return ""


def _radios(own: MavlinkSettings, vehicles: list[Vehicle]) -> dict[str, MavlinkLink]:
    """The link that carries each boat's RADIO_STATUS, by the boat's name."""
    is_uav = own.radio_link == "uav"
    links = {each.boat: each.link for each in vehicles if (each.topic == topics.UAV) == is_uav}
    if own.radio_link and not links:
        raise InputError(f"mavlink.radio_link needs mavlink.{own.radio_link}_url")
    return links if own.radio_link else {}


def _vehicles(settings: Settings) -> list[Vehicle]:
    own, links, vehicles = settings.mavlink, dict[str, MavlinkLink](), list[Vehicle]()
    if own.radio_link == "uav" and settings.fleet.names:
        raise InputError("the UAV's radio cannot tell a fleet's boats apart: use the boats' links")
    wanted = [("", topics.UAV, own.uav_url, own.baud, own.system_id)] + [
        (name, topics.BOAT, each.boat_url, each.boat_baud, each.boat_system_id)
        for name, boat in settings.boats().items()
        for each in [boat.mavlink]
    ]
    for boat, topic, url, baud, system in (each for each in wanted if each[2]):
        if url == own.url and url.startswith(("udpin", "/dev/")):
            raise InputError(
                f"the gimbal's driver reads {own.url} already: give the poses another of the "
                "autopilot's ports, or share this one through mavlink-router"
            )
        if any((each.link.url, each.ids[0]) == (url, system) for each in vehicles):
            raise InputError(
                "on one link, each mavlink.boat_system_id must differ from the others, "
                "and from mavlink.system_id"
            )
        key = f"mavlink.{'uav' if topic == topics.UAV else 'boat'}_url"
        link = MavlinkLink(key, url, baud, (own.system_id, own.pose_component_id))
        vehicles.append(Vehicle(topic, system, links.setdefault(url, link), boat))
    if not vehicles:
        raise InputError("set mavlink.uav_url or mavlink.boat_url; neither has a default")
    return vehicles
