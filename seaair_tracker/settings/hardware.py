"""The gimbal, the drivers and Gazebo."""

from dataclasses import dataclass

from seaair_tracker.settings.declare import Vector, setting


@dataclass(frozen=True)
class GimbalSettings:
    """A stabilised pan–tilt gimbal that carries the array."""

    enabled: bool = setting(False, "", "Whether the array is on a gimbal.")
    pan_limit_deg: float = setting(
        180.0,
        "°",
        "How far the gimbal can pan to either side of the UAV's heading. 180 means that it can "
        "turn without end.",
        0,
        180,
    )
    tilt_limit_deg: float = setting(85.0, "°", "The greatest tilt from straight down.", 0, 90)
    rate_limit_deg: float = setting(
        5.0, "°/s", "The greatest rate at which either axis turns.", 0.1, 360
    )
    time_constant: float = setting(
        1.5, "s", "The time constant with which the gimbal follows a moving boat.", 0.1, 60
    )
    keyhole_deg: float = setting(
        20.0,
        "°",
        "The gimbal stops panning while the boat is within this angle of straight down.",
        0,
        60,
    )
    lag: float = setting(0.2, "s", "The time constant of the simulated gimbal's motors.", 0.001, 10)
    stale_after: float = setting(
        1.0,
        "s",
        "The driver holds the gimbal still if no command comes for this long. The array stops "
        "transmitting if the gimbal reports no attitude for this long.",
        0.05,
        60,
    )


@dataclass(frozen=True)
class MavlinkSettings:
    """The links to a gimbal manager, which is normally the autopilot, and to both vehicles."""

    url: str = setting(
        "",
        "",
        "The connection to the gimbal manager: udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT "
        "or a serial device. If it is empty, no gimbal is driven.",
    )
    baud: int = setting(
        921_600, "bit/s", "The speed of a serial device on the UAV.", 1200, 12_000_000
    )
    system_id: int = setting(1, "", "The UAV's system id. Our drivers use the same one.", 1, 255)
    component_id: int = setting(
        192, "", "The component id of our gimbal driver. MAVROS uses 191.", 1, 255
    )
    manager_id: int = setting(
        1, "", "The component id of the gimbal manager, which is normally the autopilot.", 1, 255
    )
    device_id: int = setting(
        0, "", "The gimbal's device id. Use 0 if there is only one gimbal.", 0, 255
    )
    feedback_delay: float = setting(
        0.0, "s", "The smallest age that the gimbal's attitude reports have when they arrive.", 0, 1
    )
    timeout: float = setting(
        3.0, "s", "A connection that is silent for this long is opened again.", 0.2, 60
    )
    gimbal_kind: str = setting(
        "auto",
        "",
        "A `servo` gimbal reports its angles relative to the UAV's body, and a `stabilised` one "
        "does not. With `auto`, the driver finds out which it is.",
        choices=("auto", "servo", "stabilised"),
    )
    uav_url: str = setting(
        "",
        "",
        "The connection for the UAV's poses, written like `mavlink.url`. If it is empty, they are "
        "not read from MAVLink.",
    )
    boat_url: str = setting(
        "",
        "",
        "The connection for the boat's poses, written like `mavlink.url`. If it is empty, they "
        "are not read from MAVLink.",
    )
    boat_baud: int = setting(
        57_600, "bit/s", "The speed of a serial device in `mavlink.boat_url`.", 1200, 12_000_000
    )
    boat_system_id: int = setting(2, "", "The boat's system id.", 1, 255)
    radio_link: str = setting(
        "",
        "",
        "The vehicle whose connection carries the RADIO_STATUS of the array's radio. If it is "
        "empty, no RADIO_STATUS is read.",
        choices=("", "uav", "boat"),
    )
    pose_component_id: int = setting(
        193, "", "The component id of our node that reads the poses.", 1, 255
    )
    water_level: float = setting(
        0.0,
        "m",
        "The water's height above mean sea level. The published poses have z = 0 at this height.",
        -500,
        7000,
    )


@dataclass(frozen=True)
class Adar1000Settings:
    """An array of ADAR1000 beamformers, four elements to a chip."""

    uri: str = setting(
        "",
        "",
        "The libiio context, such as ip:HOST or local:. If it is empty, this driver is not "
        "started.",
    )
    element_map_file: str = setting(
        "", "", "A table that gives each element's x, y, chip, channel and calibration."
    )
    path: str = setting(
        "transmit",
        "",
        "Whether the chips' transmit paths, receive paths or both are steered.",
        choices=("transmit", "receive", "both"),
    )
    gain: int = setting(127, "", "The gain code of an element that has no calibration.", 0, 127)
    conjugate: bool = setting(
        False, "", "Whether the phases are negated. Use it for a mixer that inverts the spectrum."
    )
    stale_after: float = setting(
        0.5, "s", "The transmitter is turned off if no command comes for this long.", 0.02, 60
    )


@dataclass(frozen=True)
class GazeboSettings:
    """Where Gazebo's models are, in the tracker's terms."""

    boat_topic: str = setting(
        "/wamv/sensors/position/ground_truth_odometry",
        "",
        "The topic with the boat's true Odometry.",
    )
    wave_gain: float = setting(
        0.3, "", "VRX's wave gain. It is used until VRX has published its wave field.", 0, 20
    )
    wave_period: float = setting(
        5.0, "s", "VRX's peak period. It is used until VRX has published its wave field.", 1, 30
    )
    wave_direction: float = setting(
        0.0,
        "rad",
        "VRX's wave direction. It is used until VRX has published its wave field.",
        -7,
        7,
    )
    boat_origin: Vector = setting(
        (0.0, 0.0, 1.3),
        "m",
        "The centre of the scatterers, in the frame of Gazebo's boat model.",
        -100,
        100,
    )
    make_waves: bool = setting(
        False, "", "Whether the boat in our own Gazebo world is rocked by the waves of `sea.*`."
    )
