"""The plain records that pass between components, and what a component is.

Units are SI and stamps are seconds. The world is ENU and bodies are FLU. The array lies in its
frame's x–y plane and looks along −z. Records are values: nobody changes one after sending it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Status = Literal["searching", "tracking", "coasting", "lost"]
LinkStatus = Literal["silent", "checking", "trusted", "rejected"]

# Times this close are the same instant: a float holds a Unix stamp to about 0.2 µs.
INSTANT = 1e-6
FREE_RUNNING = -1
MAX_DETECTIONS = 10_000
MAX_SAMPLES = 2**24
SPEED_OF_LIGHT = 299_792_458.0


@dataclass(slots=True)
class Pose:
    """A body's motion. Every vector is in the world frame; None is what the source lacks."""

    stamp: float
    position: Array
    rotation: Array | None = None  # (3, 3), body to world
    velocity: Array | None = None
    angular_velocity: Array | None = None
    # Of position, roll–pitch–yaw, velocity and angular velocity, as reported; 0 is unknown.
    variance: Array = field(default_factory=lambda: np.zeros(12))


@dataclass(slots=True)
class Attitude:
    """The rotation from the array's frame to `frame`. "heading" is level and turns with the UAV."""

    stamp: float
    rotation: Array
    frame: Literal["body", "heading", "world"]


@dataclass(slots=True)
class Mount:
    """A sensor's origin and axes in the UAV's frame, as tf gives them."""

    stamp: float
    position: Array
    rotation: Array


@dataclass(slots=True)
class Loads:
    """Surge force, sway force and yaw moment that the boat reports: thrust plus wave load."""

    stamp: float
    load: Array


@dataclass(slots=True)
class SeaState:
    """What a wave buoy and a clutter fit report: statistics, never the waves' phases."""

    stamp: float
    significant_height: float
    peak_period: float
    direction: float  # of travel, anticlockwise from +x
    spread: bool  # cos² spreading about `direction`; otherwise long-crested
    frequencies: Array  # rad/s, rising
    density: Array  # m²·s/rad
    clutter_shape: float  # of the Gamma texture; mean clutter power is shape / rate
    clutter_rate: float


@dataclass(slots=True)
class Beam:
    """A sub-array, counted from element (0, 0), and the unit vector it aims at (array frame)."""

    nx: int
    ny: int
    direction: Array


@dataclass(slots=True)
class BeamCommand:
    """Hold `weights` from `start`, or from arrival if that is later, until the next command."""

    stamp: float  # when it was issued
    epoch: int
    mode: Literal["wide", "narrow"]
    start: float
    end: float
    rho: float  # the share of the epoch that senses
    beam: Beam
    weights: Array  # (nx, ny) complex64, unit norm
    index: int | None = None  # of its beam in `array.codebook`; in ROS, a BeamIndex carries it


@dataclass(slots=True)
class BeamIndex:
    """A BeamCommand for an array that selects one of its stored beams."""

    stamp: float
    epoch: int
    start: float
    end: float
    index: int


@dataclass(slots=True)
class BeamSlot:
    """Which boat of a fleet the beams will serve from `start` to `end`."""

    stamp: float  # when it was announced
    epoch: int
    start: float
    end: float
    boat: str
    is_search: bool = False  # nothing says where that boat is, so it is unlikely to hear any data


@dataclass(slots=True)
class ArrayTiming:
    """What an array's driver has measured of the commands that it took."""

    stamp: float
    command_delay: float  # from a command's stamp until it can be on the air, nine times in ten
    command_rate: float  # the most commands a second that it can take; 0 is unknown


@dataclass(slots=True)
class EchoFrame:
    """Unlabelled detections from one dwell, stamped at its end."""

    stamp: float
    position: Array  # (n, 3), in `frame`
    covariance: Array  # (n, 3, 3)
    range_rate: Array  # (n,), positive receding; NaN where not measured
    range_rate_variance: Array  # (n,)
    scnr: Array  # (n,), linear; NaN where not measured
    frame: Literal["array", "radar"] = "array"  # "radar" is a separate sensor, at `cloud.mount_*`
    epoch: int = FREE_RUNNING  # of the wide command that this answers
    beam: Beam | None = None  # what lit the scene, where known
    rho: float = 0.0  # the dwell achieved, as a share of the epoch; 0 is unknown
    noise_power: float = 0.0  # mean in one resolution cell, in any one unit; 0 is unknown
    clutter_power: float = 0.0


@dataclass(slots=True)
class SampleFrame:
    """One dwell's OFDM symbols as every element received them, stamped at its end."""

    stamp: float
    samples: Array  # (nx, ny, symbols, subcarriers) complex64, in time, with no cyclic prefix
    data: Array  # (symbols, subcarriers): what was sent, subcarriers in FFT order
    carrier_frequency: float
    bandwidth: float
    symbol_interval: float
    range_start: float  # of an echo that has no delay in these samples
    epoch: int = FREE_RUNNING
    beam: Beam | None = None
    rho: float = 0.0

    @property
    def range_gate(self) -> float:
        """The depth of range that the frame tells apart, in cells of c / 2B."""
        return self.data.shape[1] * SPEED_OF_LIGHT / (2 * self.bandwidth)

    @property
    def range_rate_span(self) -> float:
        """Likewise of range rate, in cells of λ / (2 × the dwell)."""
        return SPEED_OF_LIGHT / self.carrier_frequency / (2 * self.symbol_interval)


@dataclass(slots=True)
class TrackState:
    """The receiver as estimated at `stamp`. With no track, every number is NaN."""

    stamp: float
    epoch: int
    status: Status
    position: Array
    velocity: Array
    covariance: Array  # (6, 6), of world position and velocity
    array_position: Array  # the receiver in the array's frame, which is what pointing uses
    array_covariance: Array  # (3, 3)
    spherical: Array  # the paper's azimuth θ, angle from nadir φ and range d, from the UAV
    hull_position: Array
    hull_rotation: Array  # (3, 3)
    scatterers: Array  # (k, 3), in the boat's frame
    detections_used: int
    nis: float  # normalised innovation squared of this update; NaN with none
    nis_dimension: int


@dataclass(slots=True)
class Traffic:
    """The other boats, and fixed things, that are followed so that none is taken for ours."""

    stamp: float
    ids: Array  # (k,), each kept while its track lasts
    positions: Array  # (k, 2), on the level
    velocities: Array  # (k, 2)


@dataclass(slots=True)
class LinkQuality:
    """One epoch's score, stamped at its end. Rates are in bit/s/Hz."""

    stamp: float
    epoch: int
    rate: float
    perfect_rate: float
    wide_rate: float  # the part of `rate` that wide beams carried
    rho: float  # as commanded
    gain: float  # of the data beam towards the receiver, as a share of its own peak
    pointing_error: float  # rad, rms over the data beam's window; NaN with no beam
    command_delay: float  # from the echo's stamp until a data beam is on the air


@dataclass(slots=True)
class LinkService:
    """The same epoch in a radio engineer's units. NaN means that a field does not apply."""

    stamp: float
    epoch: int
    snr_db: float = math.nan  # of the mean power
    throughput_mbps: float = math.nan
    availability: float = math.nan  # the share of the epoch above the modem's sensitivity
    best_beam: int = -1  # the index of the stored beam with the best rate over the epoch
    best_rate: float = math.nan  # bit/s/Hz, with the best stored beam at every instant


@dataclass(slots=True)
class LinkReport:
    """The mean power that the boat received over the `duration` that ends at `stamp`."""

    stamp: float
    duration: float
    power_db: float  # in any unit that follows the power


@dataclass(slots=True)
class Calibration:
    """What link reports have shown of the rig."""

    stamp: float
    status: LinkStatus
    receiver_offset: Array  # in the boat's frame, as its compass draws that
    boresight: Array  # how far a beam leaves towards the array's x and y, and is turned about z
    spacing: float  # in wavelengths
    covariance: Array  # (7, 7), of those
    navigation: Array  # what the scheme leaves of the UAV's attitude bias and the GNSS error
    navigation_deviation: Array


@dataclass(slots=True)
class RadioModel:
    """What the link's reports have shown of the boat's radio. See `calibration.radio.*`."""

    stamp: float
    measured: bool
    delay: float
    smoothing: float
    averaging: str
    scale: float
    linear: bool
    when_down: str


@dataclass(slots=True)
class Finding:
    """Something that is wrong with an input."""

    stamp: float  # when it was first found
    id: str
    topic: str  # as the user's settings name it
    message: str
    size: float  # in the unit that the message gives
    settings: tuple[str, ...] = ()  # each KEY=VALUE that corrects it
    is_current: bool = True  # false once the input agrees again


Output = Iterator[tuple[str, Any]]


class Component(Protocol):
    """One part of the loop, free of ROS. A node and the in-process runner drive it alike.

    `receive` only stores, so results never depend on the order in which topics interleave.
    """

    @property
    def inputs(self) -> tuple[str, ...]:
        """The topics that it listens to."""

    @property
    def due(self) -> float:
        """When it next has work without new input; infinity for never."""

    def receive(self, topic: str, record: Any) -> None: ...

    def advance(self, now: float) -> Output:
        """Do the work that is due by `now`, yielding each (topic, record) once it is ready."""
