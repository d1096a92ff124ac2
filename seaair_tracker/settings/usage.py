"""Which settings a run can use, and why it cannot use the others."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from seaair_tracker.settings import SCHEMES, Settings
from seaair_tracker.settings.declare import NO_POWER
from seaair_tracker.settings.fleet import split_key
from seaair_tracker.settings.paper import PUBLISHED

Parts = Collection[str]  # what a command runs, from the names below
SIMULATOR, DETECT, STANDOFF = "simulator", "detect", "standoff"
NODES, WEB = "nodes", "web"
MESSAGES, CLOUDS = "messages", "clouds"  # another system's ROS messages; a radar's among them
TIMER = "timer"  # it ends the playing of a bag
FLIGHT = "flight"  # `seaair check` writes the parameter file for one
_OF_THE_LINK = "physical.receiver_beamwidth physical.sensitivity physical.rates"


class Rule(NamedTuple):
    """`keys` and `but` are the beginnings of keys, with spaces between. "*" is every key."""

    keys: str
    is_used: Callable[[Settings, Parts], object]
    reason: str
    but: str = ""

    def covers(self, key: str) -> bool:
        is_listed = self.keys == "*" or key.startswith(tuple(self.keys.split()))
        return is_listed and not key.startswith(tuple(self.but.split()))


def _in(keys: str, parts: Parts, reason: str, but: str = "") -> Rule:
    return Rule(keys, lambda _, running: {*parts} & {*running}, reason, but)


def _with(keys: str, condition: str, is_met: Callable[[Settings], object], but: str = "") -> Rule:
    return Rule(keys, lambda settings, _: is_met(settings), f"used only with {condition}", but)


def _by(keys: str, *schemes: str, but: str = "") -> Rule:
    """A scheme from outside may read any of the tracker's settings."""
    others, condition = {*SCHEMES} - {*schemes}, f"the scheme {' or '.join(schemes)}"
    return _with(keys, condition, lambda s: s.scheme not in others, but)


def _is_apart(settings: Settings, parts: Parts) -> bool:
    return SIMULATOR in parts and settings.installation.separate_radar


# A setting is used unless a rule that covers it says otherwise. The first such gives the reason.
# fmt: off
RULES = (
    # By command.
    Rule("*", lambda _, parts: DETECT not in parts, "not used by `seaair detect`",
         but="waveform. array.nx array.ny radio.carrier_frequency"),
    Rule("waveform.most_symbols", lambda _, parts: DETECT not in parts, "a frame is read whole"),
    Rule("*", lambda _, parts: STANDOFF not in parts, "not used by `seaair standoff`",
         but="epoch_duration array.nx array.ny array.command_rate radio. physical. radar.budget "
             "radar.noise_power radar.matched radar.clutter radar.reflectivity radar.threshold "
             "waveform.bandwidth sea.state sea.significant sea.spectrum sea.clutter_power "
             "boat.length boat.scatterers gimbal.enabled tracker.least_rho tracker.lost_after"),
    Rule(_OF_THE_LINK, lambda _, parts: SIMULATOR in parts, "used only by the simulated link"),
    _in("waveform.range_start waveform.symbol_interval", [DETECT], "used only by `seaair detect`"),
    _in("gazebo.", [], "used only by gazebo.launch.py"),
    _in("mavlink. adar1000. array.driver array.address array.stale_after array.start_armed",
        [FLIGHT], "used only by the drivers, which hardware.launch.py starts"),
    _in("web.", [WEB, FLIGHT], "used only by the live view, as in `seaair up --web`"),
    _in("calibration.folder", [NODES, FLIGHT], "used only by the controller's node"),
    _in("topics. frames.", [NODES, MESSAGES], "this run reads no ROS topics",
        but="topics.uav topics.boat"),
    _in("topics.uav_ topics.boat_ geodetic. link.latency", [MESSAGES],
        "the simulator sends no fixes, IMU messages or plain numbers", but="geodetic.origin"),
    _in("geodetic.origin", [MESSAGES, SIMULATOR], "this run has no positions on the globe"),
    _in("cloud.", [CLOUDS], "used only for a radar that publishes point clouds or scans",
        but="cloud.mount_ cloud.on_array cloud.angle_coefficient"),
    Rule("cloud.angle_coefficient", lambda s, parts: CLOUDS in parts or _is_apart(s, parts),
         "used only for a radar that publishes point clouds or scans, or a simulated separate one"),
    Rule("cloud.", lambda s, parts: MESSAGES in parts or _is_apart(s, parts),
         "the simulated radar is the array itself, unless installation.separate_radar=true"),
    _in("duration", [SIMULATOR, TIMER], "a recording is read whole"),
    _in("seed sea. boat. uav. surroundings. installation. link. gimbal.lag radar.ideal "
        "radar.reflectivity radar.false_alarms radar.blackout physical.cross_section",
        [SIMULATOR, STANDOFF], "it describes the simulated world, and this run has none",
        but="boat.vessel boat.length boat.beam boat.receiver_offset boat.scatterers uav.altitude "
            "boat.share link.duration link.latency"),
    _in("radar.model waveform.", [SIMULATOR, DETECT, FLIGHT], "this run processes no samples",
        but="waveform.bandwidth"),
    # The radio and the radar.
    _with("physical. radio.eirp", "radar.budget=physical", lambda s: s.radar.is_physical),
    _with("radio.power", "radio.power_dbm and radio.eirp_dbm at -200",
          lambda s: s.radio.power_dbm == s.radio.eirp_dbm == NO_POWER, but="radio.power_dbm"),
    _with("radio.reference_gain radio.noise_power radar.noise_power radar.matched_filter_gain "
          "radar.clutter_share radar.reflectivity sea.clutter_power", "radar.budget=paper",
          lambda s: not s.radar.is_physical),
    Rule("radio.carrier_frequency",
         lambda s, parts: DETECT in parts or FLIGHT in parts or s.radar.is_physical
         or s.radar.model == "waveform" or s.array.spacing_mm,
         "used only with radar.budget=physical, radar.model=waveform or array.spacing_mm"),
    Rule("waveform.", lambda s, parts: DETECT in parts or s.radar.model == "waveform",
         "used only with radar.model=waveform", but="waveform.bandwidth"),
    Rule("waveform.bandwidth",
         lambda s, parts: DETECT in parts or s.radar.model == "waveform"
         or s.radar.is_physical,
         "used only with radar.model=waveform or radar.budget=physical"),
    _with("radar.false_alarms", "radar.model=detections", lambda s: s.radar.model == "detections"),
    _with("radar.blackout_start", "radar.blackout_duration", lambda s: s.radar.blackout_duration),
    _with("array.spacing", "array.spacing_mm=0", lambda s: not s.array.spacing_mm,
          but="array.spacing_mm"),
    Rule("gimbal.", lambda s, parts: s.gimbal.enabled or FLIGHT in parts,
         "used only with gimbal.enabled=true", but="gimbal.enabled"),
    Rule("array.mount_attitude_deg", lambda s, parts: not (s.gimbal.enabled and SIMULATOR in parts),
         "the simulated gimbal sets the array's attitude"),
    # The tracker.
    _with("fleet. boat.share", "fleet.names", lambda s: s.fleet.boat, but="fleet.names"),
    _by("tracker.layout_file tracker.surveyed tracker.doppler_at_receiver tracker.rigid.", "rigid",
        but="tracker.rigid.drift_time"),
    _by("tracker.gate_probability", "rigid", *PUBLISHED),
    _by("tracker.centroid.", "centroid"),
    _by("tracker.paper.", *PUBLISHED),
    _by("tracker.paper.angle_ tracker.paper.range_ tracker.paper.velocity_", "paper", "paper-wide"),
    _by("tracker.paper.least_rho", "paper"),
    _by("tracker.paper.wide_beam_centre", "paper", "paper-wide", "isac-ab"),
    _by("tracker.isac_ab.", "isac-ab"),
    _by("tracker.point_target.", "point-target"),
    _with("tracker.least_rho", "a scheme that switches beams",
          lambda s: s.scheme not in ("paper-wide", "point-target")),
    _with("tracker.lost_after tracker.receiver_surveyed", "a scheme that tracks",
          lambda s: s.scheme != "beam-training"),
    _with("calibration.receiver_offset calibration.spacing", "calibration.measured=true",
          lambda s: s.calibration.measured, but="calibration.spacing_deviation"),
    _with("calibration.radio.averaging", "calibration.radio.smoothing",
          lambda s: s.calibration.radio.smoothing),
    Rule("boat.receiver_offset", lambda s, parts: SIMULATOR in parts or not s.calibration.measured,
         "calibration.receiver_offset replaces it while calibration.measured is true"),
    Rule("boat.vessel",
         lambda s, parts: SIMULATOR in parts or s.scheme in ("paper", "paper-wide")
         or s.scheme not in SCHEMES,
         "used only by the simulator, and by the scheme paper or paper-wide"),
    Rule("boat.scatterers",
         lambda s, parts: s.tracker.surveyed or STANDOFF in parts
         or (SIMULATOR in parts and s.boat.hull == "points"),
         "used only with tracker.surveyed=true, or in a simulation with boat.hull=points"),
    # The simulated world.
    _with("sea.spectrum_time", "--sea-spectrum", lambda s: s.sea.spectrum_file),
    _with("sea.state sea.significant_height sea.peak_period", "no --sea-spectrum",
          lambda s: not s.sea.spectrum_file),
    _with("sea.significant_height sea.peak_period", "sea.state=-1", lambda s: s.sea.state < 0),
    _with("boat.log.", "--boat-log", lambda s: s.boat.log.file, but="boat.log.file"),
    _with("boat.manoeuvre boat.speed boat.slalom boat.eight boat.thrust", "no --boat-log",
          lambda s: not s.boat.log.file),
    _with("boat.slalom", "boat.manoeuvre=slalom", lambda s: s.boat.manoeuvre == "slalom"),
    _with("boat.eight", "boat.manoeuvre=figure-eight",
          lambda s: s.boat.manoeuvre == "figure-eight"),
    _with("boat.thrust", "boat.manoeuvre=thrust", lambda s: s.boat.manoeuvre == "thrust"),
    _with("uav.log.", "--uav-log", lambda s: s.uav.log.file, but="uav.log.file"),
    _with("uav.tilt uav.rocking uav.gyro", "no --uav-log", lambda s: not s.uav.log.file),
    _with("uav.standoff uav.far_standoff", "a UAV that follows; on a fixed site, give boat.start",
          lambda s: s.uav_follows),
    _with("uav.excursion uav.far_ uav.log. uav.tilt uav.rocking",
          "a UAV, and so not with topics.uav=''", lambda s: s.topics.uav),
    _with("uav.far_", "uav.excursion_period", lambda s: s.uav.excursion_period),
    _with("surroundings.shore_distance", "surroundings.shore_returns",
          lambda s: s.surroundings.shore_returns),
    _with("installation.receiver_", "installation.by_hand=true", lambda s: s.installation.by_hand),
    _with("installation.radar_", "installation.separate_radar=true",
          lambda s: s.installation.separate_radar),
    _with("installation.fault_", "installation.faults", lambda s: s.installation.faults),
    Rule("link. correct.link.", lambda s, parts: s.link.reports or MESSAGES in parts,
         "used only with link.reports=true", but="link.reports"),
    Rule("calibration.radio.", lambda s, parts: s.link.reports or SIMULATOR not in parts,
         "used only with link.reports=true"),
    _with("link.rice_factor_db", "link.fading_rate", lambda s: s.link.fading_rate),
    _with("link.ripple_lobes", "link.ripple_db", lambda s: s.link.ripple_db),
    _with("link.averaging", "link.smoothing", lambda s: s.link.smoothing),
    _with("link.sensitivity_db", "a link.when_down other than noise",
          lambda s: s.link.when_down != "noise"),
    _with("link.sentinel", "link.when_down=sentinel", lambda s: s.link.when_down == "sentinel"),
    _with("link.notch_deg", "link.notch_db", lambda s: s.link.notch_db),
)
# fmt: on


def unused(cases: Sequence[Settings], parts: Parts) -> dict[str, str]:
    """The reason for each key that none of the cases uses. A campaign has several cases."""
    reasons = dict.fromkeys(cases[0].flat(), "its boat is not in fleet.names")
    unmet = (
        (name, tuple(rule for rule in RULES if not rule.is_used(boat, parts)))
        for case in cases
        for name, boat in case.boats().items()
    )
    for name, rules in dict.fromkeys(unmet):
        for key in [*reasons]:
            boat, base = split_key(key)
            if boat in ("", name):
                reasons[key] = next((rule.reason for rule in rules if rule.covers(base)), "")
        reasons = {key: reason for key, reason in reasons.items() if reason}
    return reasons
