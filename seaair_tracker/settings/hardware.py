"""The gimbal, the drivers and Gazebo."""

from dataclasses import dataclass

from seaair_tracker.settings.declare import Vector, setting


@dataclass(frozen=True)
class GimbalSettings:
    """A stabilised pan–tilt gimbal that carries the array."""

    enabled: bool = setting(False, "", "Whether the array is on a gimbal.")
    pan_limit_deg: float = setting(
        180.0, "°", "Pan to either side of the UAV's heading; 180 turns without end.", 0, 180
    )
    tilt_limit_deg: float = setting(85.0, "°", "The greatest tilt from straight down.", 0, 90)
    rate_limit_deg: float = setting(5.0, "°/s", "The fastest that either axis turns.", 0.1, 360)
    time_constant: float = setting(1.5, "s", "How far the gimbal trails a moving boat.", 0.1, 60)
    keyhole_deg: float = setting(
        20.0, "°", "The gimbal stops panning for a boat this near straight down.", 0, 60
    )
    lag: float = setting(0.2, "s", "Time constant of the simulated gimbal's motors.", 0.001, 10)
    stale_after: float = setting(1.0, "s", "With no command this long, a driver holds.", 0.05, 60)


@dataclass(frozen=True)
class MavlinkSettings:
    """The links to a gimbal manager, which is normally the autopilot, and to both vehicles."""

    url: str = setting(
        "", "", "udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or a serial device. Empty: none."
    )
    baud: int = setting(921_600, "bit/s", "Speed of a serial device.", 1200, 12_000_000)
    system_id: int = setting(1, "", "The vehicle's system id, which the driver shares.", 1, 255)
    component_id: int = setting(192, "", "The driver's own id. MAVROS takes 191.", 1, 255)
    manager_id: int = setting(1, "", "Component id of the gimbal manager.", 1, 255)
    device_id: int = setting(0, "", "The gimbal's device id; 0 if there is only one.", 0, 255)
    feedback_delay: float = setting(
        0.0, "s", "Age of the quickest attitude reports when they arrive.", 0, 1
    )
    timeout: float = setting(3.0, "s", "Silence after which the link is opened anew.", 0.2, 60)
    gimbal_kind: str = setting(
        "auto",
        "",
        "A servo gimbal reports angles from the UAV's body. auto finds that out.",
        choices=("auto", "servo", "stabilised"),
    )
    uav_url: str = setting("", "", "Like `url`, for the UAV's poses. Empty: none.")
    boat_url: str = setting("", "", "Like `url`, for the boat's poses. Empty: none.")
    boat_baud: int = setting(57_600, "bit/s", "Speed of its serial device.", 1200, 12_000_000)
    boat_system_id: int = setting(2, "", "The boat's system id.", 1, 255)
    radio_link: str = setting(
        "",
        "",
        "Whose link carries the RADIO_STATUS of the array's radio. Empty: none is read.",
        choices=("", "uav", "boat"),
    )
    pose_component_id: int = setting(193, "", "The pose reader's own id.", 1, 255)
    water_level: float = setting(
        0.0, "m", "The water's height above mean sea level, where poses have z = 0.", -500, 7000
    )


@dataclass(frozen=True)
class Adar1000Settings:
    """An array of ADAR1000 beamformers, four elements to a chip."""

    uri: str = setting("", "", "The libiio context, such as ip:HOST or local:. Empty: none.")
    element_map_file: str = setting(
        "", "", "A table of each element's x, y, chip and channel, and its calibration."
    )
    path: str = setting(
        "transmit",
        "",
        "The sides of the chips that are steered.",
        choices=("transmit", "receive", "both"),
    )
    gain: int = setting(127, "", "Gain code of an element with no calibration.", 0, 127)
    conjugate: bool = setting(False, "", "Negate phases, for a mixer that inverts the spectrum.")
    stale_after: float = setting(0.5, "s", "With no command this long, transmit is off.", 0.02, 60)


@dataclass(frozen=True)
class GazeboSettings:
    """Where Gazebo's models are, in the tracker's terms."""

    boat_topic: str = setting(
        "/wamv/sensors/position/ground_truth_odometry", "", "The boat's true Odometry."
    )
    wave_gain: float = setting(0.3, "", "VRX's wave gain, until its wavefield is heard.", 0, 20)
    wave_period: float = setting(5.0, "s", "VRX's peak period, likewise.", 1, 30)
    wave_direction: float = setting(0.0, "rad", "VRX's wave direction, likewise.", -7, 7)
    boat_origin: Vector = setting(
        (0.0, 0.0, 1.3), "m", "The scatterers' centroid in the boat model's frame.", -100, 100
    )
    make_waves: bool = setting(False, "", "Rock the boat of our own world in the waves of `sea.*`.")
