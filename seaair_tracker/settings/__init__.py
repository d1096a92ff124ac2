"""Every setting, declared once. The defaults are the `coastal` scenario."""

import difflib
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cache, reduce
from typing import Any

from seaair_tracker.errors import InputError
from seaair_tracker.records import INSTANT, SPEED_OF_LIGHT
from seaair_tracker.settings.corrections import CorrectionSettings
from seaair_tracker.settings.declare import NO_POWER, Declaration, Value, setting
from seaair_tracker.settings.fleet import FleetSettings, split_key
from seaair_tracker.settings.hardware import (
    Adar1000Settings,
    GazeboSettings,
    GimbalSettings,
    MavlinkSettings,
)
from seaair_tracker.settings.inputs import (
    BOAT_ROLES,
    CloudSettings,
    FrameSettings,
    GeodeticSettings,
    TopicSettings,
)
from seaair_tracker.settings.link import CalibrationSettings, InstallationSettings, LinkSettings
from seaair_tracker.settings.outside import OPTIONS, SCHEMES, declared_by, load_installed, name_of
from seaair_tracker.settings.paper import PUBLISHED
from seaair_tracker.settings.radar import PhysicalSettings, WaveformSettings
from seaair_tracker.settings.radio import ArraySettings, RadarSettings, RadioSettings
from seaair_tracker.settings.tracking import TrackerSettings
from seaair_tracker.settings.web import WebSettings
from seaair_tracker.settings.world import (
    BoatSettings,
    SeaSettings,
    SurroundingsSettings,
    UavSettings,
)

_LIGHT = 1e3 * SPEED_OF_LIGHT  # mm/s
WAVE_HEIGHTS = 0.0, 0.05, 0.3, 0.875, 1.875, 3.25, 5.0, 7.5, 11.5  # m: the middle of each sea state


@dataclass(frozen=True)
class Settings:
    """Change values with `updated`, which validates them. A section may define `check()`."""

    scheme: str = setting(
        "rigid",
        "",
        f"The tracking scheme: {', '.join(SCHEMES)}. Name a scheme of your own as module:Class, "
        "or by its entry point. Its own settings are then `options.NAME`.",
    )
    seed: int = setting(
        0, "", "The seed of everything that is random in the simulator.", 0, 2**31 - 1
    )
    duration: float = setting(
        80.0,
        "s",
        "The length of a simulated run. With `seaair up --bag`, how much of the bag is played.",
        0.1,
        86_400,
    )
    epoch_duration: float = setting(
        0.1,
        "s",
        "The length ΔT of an epoch, which has one sensing beam and then the data beam.",
        0.01,
        1,
    )
    start_time: float = setting(
        0.0, "s", "The time stamp at which the first epoch starts.", 0, 2**31
    )

    array: ArraySettings = ArraySettings()
    radio: RadioSettings = RadioSettings()
    radar: RadarSettings = RadarSettings()
    waveform: WaveformSettings = WaveformSettings()
    physical: PhysicalSettings = PhysicalSettings()
    sea: SeaSettings = SeaSettings()
    boat: BoatSettings = BoatSettings()
    fleet: FleetSettings = FleetSettings()
    uav: UavSettings = UavSettings()
    surroundings: SurroundingsSettings = SurroundingsSettings()
    tracker: TrackerSettings = TrackerSettings()
    topics: TopicSettings = TopicSettings()
    frames: FrameSettings = FrameSettings()
    cloud: CloudSettings = CloudSettings()
    geodetic: GeodeticSettings = GeodeticSettings()
    gimbal: GimbalSettings = GimbalSettings()
    mavlink: MavlinkSettings = MavlinkSettings()
    adar1000: Adar1000Settings = Adar1000Settings()
    gazebo: GazeboSettings = GazeboSettings()
    link: LinkSettings = LinkSettings()
    calibration: CalibrationSettings = CalibrationSettings()
    installation: InstallationSettings = InstallationSettings()
    correct: CorrectionSettings = CorrectionSettings()
    web: WebSettings = WebSettings()
    options: tuple[tuple[str, Value], ...] = ()  # of a scheme from outside, by name

    def updated(self, values: Mapping[str, object]) -> "Settings":
        """Return a copy with dotted keys, such as "array.nx", set to the given values.

        "scheme" may be a class. To name a scheme from outside is to import it, and a change of
        scheme puts its `options.*` at their defaults.
        """
        result, own = self._with_scheme(values), dict(self.fleet.own)
        for key, value in values.items():
            if split_key(key)[0]:
                own[key] = declaration(key).read(key, value)
            elif key != "scheme" and not key.startswith(OPTIONS):
                result = _replaced(result, key, declaration(key, result.scheme).read(key, value))
        result = replace(result, fleet=replace(result.fleet, own=tuple(sorted(own.items()))))
        for source, key, value in derived(result):
            result = _replaced(result, key, declaration(key).read(f"{key}, from {source},", value))
        for section in vars(result).values():
            if hasattr(section, "check"):
                section.check()
        if 0 < result.array.command_rate * result.epoch_duration < 2 - INSTANT:
            raise InputError(
                f"array.command_rate must be 0, or at least {2 / result.epoch_duration:g} Hz for "
                f"two beams an epoch, not {result.array.command_rate:g}; or raise epoch_duration"
            )
        result.boats()  # which checks each boat's sections too
        return result

    def boats(self) -> dict[str, "Settings"]:
        """Each boat's name, and the settings that it would have alone. No fleet gives one, "".

        Its topics lie under its name, and its MAVLink system id counts on from the first boat's.
        """
        boats = {}
        for index, name in enumerate(self.fleet.names):
            values: dict[str, object] = {
                f"topics.{role}": topic and f"{'/' * (topic[0] == '/')}{name}/{topic.lstrip('/')}"
                for role, topic in vars(self.topics).items()
                if role in BOAT_ROLES
            }
            values["mavlink.boat_system_id"] = min(self.mavlink.boat_system_id + index, 255)
            own = ((split_key(key), value) for key, value in self.fleet.own)
            values |= {key: value for (boat, key), value in own if boat == name}
            boats[name] = replace(self, fleet=FleetSettings(boat=name)).updated(values)
        return boats or {"": self}

    @property
    def has_sea_reflection(self) -> bool:
        return self.radar.is_physical and self.physical.sea_reflection

    @property
    def uav_follows(self) -> bool:
        """Whether the simulated UAV follows the boat. A fixed site has no topic for its pose."""
        return bool(self.topics.uav and self.uav.follow)

    @property
    def steering_rate(self) -> float:
        """`array.command_rate`, or 0 for a published scheme that is run as it was published."""
        is_unsteered = self.tracker.paper.as_published and self.scheme in PUBLISHED
        return 0.0 if is_unsteered else self.array.command_rate

    def flat(self) -> dict[str, Value]:
        """Every value, by dotted key."""
        own: dict[str, Any] = {key: reduce(getattr, key.split("."), self) for key in _built_in()}
        own |= {"fleet.names": self.fleet.names or "", **dict(self.fleet.own)}
        return own | {OPTIONS + name: value for name, value in self.options}

    def onboard(self) -> "Settings":
        """What a real UAV would know: the simulator's truth is taken out."""
        saved = self.calibration
        boat = BoatSettings(
            vessel=self.boat.vessel,
            length=self.boat.length,
            beam=self.boat.beam,
            share=self.boat.share,
            receiver_offset=(saved if saved.measured else self.boat).receiver_offset,
            scatterers=self.boat.scatterers if self.tracker.surveyed else (),
        )
        world = RadarSettings()
        simulated = "ideal", "reflectivity", "false_alarms", "blackout_start", "blackout_duration"
        known = {
            each.fleet.key(key): value
            for each in (self.boats().values() if self.fleet.names else ())
            for key, value in each.onboard().flat().items()
        }
        own = tuple((key, known[key]) for key, _ in self.fleet.own if key in known)
        return replace(
            self,
            fleet=replace(self.fleet, own=own),
            seed=0,
            duration=Settings.duration,
            radar=replace(self.radar, **{name: getattr(world, name) for name in simulated}),
            physical=replace(self.physical, cross_section=PhysicalSettings.cross_section),
            sea=SeaSettings(),
            boat=boat,
            uav=UavSettings(altitude=self.uav.altitude),
            surroundings=SurroundingsSettings(),
            link=LinkSettings(duration=self.link.duration, latency=self.link.latency),
            installation=InstallationSettings(),
        )

    def _with_scheme(self, values: Mapping[str, object]) -> "Settings":
        if not any(key == "scheme" or key.startswith(OPTIONS) for key in values):
            return self
        scheme = _scheme_name(values.get("scheme", self.scheme))
        options = {key: each.default for key, each in declared_by(scheme).items()}
        if scheme == self.scheme:
            options |= {OPTIONS + name: value for name, value in self.options}
        for key in values:
            if key.startswith(OPTIONS):
                options[key] = declaration(key, scheme).read(key, values[key])
        named = tuple((key.removeprefix(OPTIONS), value) for key, value in options.items())
        return replace(self, scheme=scheme, options=named)


def declarations(*schemes: str) -> dict[str, Declaration]:
    """Every setting's declaration by dotted key, with those of the schemes that are named."""
    own = {key: each for scheme in schemes for key, each in declared_by(scheme).items()}
    return _built_in() | own if own else _built_in()


def declaration(key: str, *schemes: str) -> Declaration:
    """One setting's declaration. An unknown key is refused, and the nearest one named."""
    name, base = split_key(key)
    if declared := _built_in().get(base) or declarations(*schemes).get(key):
        return declared
    known, shown = declarations(*schemes), repr(key[:100])
    if name:
        known = {FleetSettings(boat=name[:100]).key(each): known[each] for each in known}
    if key.startswith(OPTIONS):
        own = ", ".join(each for each in known if each.startswith(OPTIONS)) or "no options"
        raise InputError(f"unknown setting {shown}; scheme {', '.join(schemes)} declares {own}")
    if inner := next((each for each in known if each.startswith(f"{key}.")), ""):
        raise InputError(f"{shown} is a section; give it a setting such as {inner}, or remove it")
    nearest = difflib.get_close_matches(key[:100], known, n=1, cutoff=0)[0]
    raise InputError(f"unknown setting {shown}; the nearest is {nearest!r}")


def layered(
    files: Iterable[Mapping[str, object]],
    typed: Mapping[str, object] | None = None,
    schemes: Collection[str] = (),
) -> dict[str, Any]:
    """The values of the parameter files and then those that the user typed, where later wins.

    A source that names a scheme loses its `options.*` unless that scheme is run: one of `schemes`,
    or else the last that is named. So a run's params.yaml serves another scheme too.
    If a file has chosen the scheme that is run, that must be an installed one.
    """
    sources = *files, typed or {}
    named = [(each, _scheme_name(each["scheme"]) if "scheme" in each else None) for each in sources]
    run = schemes or [name for _, name in named if name is not None][-1:]
    if run and not schemes and "scheme" not in sources[-1]:
        load_installed(*run)
    return {
        key: name if key == "scheme" else value
        for source, name in named
        for key, value in source.items()
        if name is None or name in run or not key.startswith(OPTIONS)
    }


def derived(settings: Settings) -> Iterator[tuple[str, str, float]]:
    """Each setting in a data sheet's unit that is given, a key that it sets, and the value."""
    array, radio = settings.array, settings.radio
    if array.spacing_mm:
        waves = array.spacing_mm * radio.carrier_frequency / _LIGHT
        yield "array.spacing_mm", "array.spacing", waves
    if radio.power_dbm > NO_POWER:
        yield "radio.power_dbm", "radio.power", 10 ** (radio.power_dbm / 10 - 3)
    if radio.eirp_dbm > NO_POWER and settings.radar.is_physical:
        watts = 10 ** ((radio.eirp_dbm - settings.physical.element_gain_db) / 10 - 3)
        yield "radio.eirp_dbm", "radio.power", watts / (array.nx * array.ny)
    if settings.sea.state >= 0:
        height = WAVE_HEIGHTS[settings.sea.state]
        yield "sea.state", "sea.significant_height", height
        yield "sea.state", "sea.peak_period", max(5 * height**0.5, 1.0)  # a fully developed sea


def _scheme_name(value: object) -> str:
    if isinstance(value, type):
        return name_of(value)
    if hasattr(value, "update_radar"):
        raise InputError(f"scheme must be the class {type(value).__name__}, not an instance of it")
    return str(declaration("scheme").read("scheme", value))


@cache
def _built_in() -> dict[str, Declaration]:
    return dict(_declared(Settings(), ""))


def _declared(section: Any, prefix: str) -> Iterator[tuple[str, Declaration]]:
    for item in fields(section):
        if "declaration" in item.metadata:
            yield prefix + item.name, item.metadata["declaration"]
        elif is_dataclass(getattr(section, item.name)):
            yield from _declared(getattr(section, item.name), f"{prefix}{item.name}.")


def _replaced(section: Any, key: str, value: Value) -> Any:
    name, _, rest = key.partition(".")
    inner = _replaced(getattr(section, name), rest, value) if rest else value
    return replace(section, **{name: inner})
