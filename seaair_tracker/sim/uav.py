"""The simulated UAV: its true pose, its biased navigation and its gimbal."""

import math
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.geometry import from_degrees, length
from seaair_tracker.records import INSTANT, Array, Output, Pose
from seaair_tracker.settings import Settings
from seaair_tracker.sim.common import (
    BLOCK,
    STEP,
    UnderWay,
    attitudes,
    is_due,
    random_stream,
    time_origin,
)
from seaair_tracker.sim.gimbal import SimulatedGimbal
from seaair_tracker.sim.telemetry import EXACT
from seaair_tracker.sim.uav_attitude import AttitudeBias, LoggedAttitude, Tones, truth_step

TOWARDS_BOAT = complex(0.6, 0.8)  # positions on the level are complex numbers, x + iy
SIDEWAYS = 0.3  # the sine of an array's tilt from straight down
FOLLOW_FREQUENCY = 0.5  # rad/s, critically damped
SILENCE = 2.0  # s; it hovers once the boat has been silent this long
# With no navigation topic, the controller takes the array to be fixed and level. So it is.
FIXED_SITE = {
    **{"uav.follow": False, "uav.excursion_period": 0.0, "uav.log.file": ""},
    **{"uav.tilt_deg": 0.0, "uav.rocking_deg": 0.0},
}
Sample = tuple[float, Array, Array]  # time into the run, rotation and angular velocity


def boat_side(settings: Settings) -> complex:
    """The direction to the boat. If the array looks sideways, a pilot keeps the boat there."""
    facing = -complex(*from_degrees(settings.array.mount_attitude_deg)[:2, 2].tolist())
    is_sideways = abs(facing) > SIDEWAYS and not settings.gimbal.enabled
    return facing / abs(facing) if is_sideways else TOWARDS_BOAT


class Uav:
    """Follows the first boat by sight, as a pilot would, or hovers. Only a log turns it."""

    def __init__(self, settings: Settings) -> None:
        wanted = topics.BOAT_TRUTH, topics.GIMBAL_COMMAND
        self.inputs = topics.for_fleet(wanted, settings.fleet.names[:1])
        if not settings.topics.uav:
            settings = settings.updated(FIXED_SITE)
        self._settings, uav = settings, settings.uav
        random, deviations = random_stream(settings, "uav"), np.radians(uav.attitude_bias_deg)
        self._bias = AttitudeBias(settings, random)
        self._attitude = LoggedAttitude(settings) if uav.log.file else Tones(settings, random)
        self.notices = [*self._attitude.notices]
        self._truth_step, self._ages = truth_step(settings), random_stream(settings, "pose ages")
        self._variance = np.full(12, EXACT)
        self._variance[3:6] += deviations**2
        self._gimbal = SimulatedGimbal(settings) if settings.gimbal.enabled else None
        self._place = self._speed = 0j
        self._towards = boat_side(settings)
        self._boat: Pose | None = None
        self._under_way = UnderWay()
        self._true: deque[Sample] = deque()  # the coming attitudes
        self._navigated: deque[Sample] = deque()
        self._made = 0  # the step up to which those reach
        self._origin, self._steps = math.nan, 0
        self._step_due = math.inf if uav.follow else -math.inf

    @property
    def due(self) -> float:
        return min(self._step_due, self._under_way.due)

    def receive(self, topic: str, record: Any) -> None:
        if topic == topics.GIMBAL_COMMAND and self._gimbal:
            self._gimbal.command(record)
        elif topic == self.inputs[0] and math.isfinite(length(record.position)):
            self._boat = record

    def advance(self, now: float) -> Output:
        follows = self._settings.uav.follow
        if follows and self._boat is None:
            return
        if not abs(now - self._step_due) < SILENCE:
            self._origin = time_origin(self._settings, now)
            self._steps = math.floor((now - self._origin) / STEP + 1e-4)
            self._step_due, self._made = now, self._steps
            self._true, self._navigated, self._under_way = deque(), deque(), UnderWay()
            if follows:
                self._place, self._speed = self._station(self._origin + self._steps * STEP)
        while is_due(self._step_due, now):
            time, self._steps = self._steps * STEP, self._steps + 1
            self._step_due = self._origin + time
            yield from ((topics.UAV_TRUTH, truth) for truth in self._step(time))
        yield from self._under_way.arrived(now)

    def _station(self, stamp: float) -> tuple[complex, complex]:
        """Where the UAV should be, and how fast that place moves."""
        boat = self._boat
        if boat is None or stamp - boat.stamp > SILENCE:
            return self._place, 0j
        speed = 0j if boat.velocity is None else complex(boat.velocity[0], boat.velocity[1])
        place = complex(boat.position[0], boat.position[1]) + speed * (stamp - boat.stamp)
        uav = self._settings.uav
        standoff, receding = self._excursion(stamp - self._origin, uav.standoff, uav.far_standoff)
        return place - self._towards * standoff, speed - self._towards * receding

    def _excursion(self, time: float, near: float, far: float) -> tuple[float, float]:
        """A distance that goes smoothly from `near` to `far` and back, and its rate."""
        period = self._settings.uav.excursion_period
        if not period:
            return near, 0.0
        pace, reach = math.tau / period, (far - near) / 2
        return near + reach * (1 - math.cos(pace * time)), reach * pace * math.sin(pace * time)

    def _step(self, time: float) -> list[Pose]:
        """The true poses since the last step. Navigation's are sent when they are old enough."""
        stamp, uav = self._origin + time, self._settings.uav
        height, climb = self._excursion(time, uav.altitude, uav.far_altitude)
        position = np.array([self._place.real, self._place.imag, self._settings.sea.level + height])
        velocity = np.array([self._speed.real, self._speed.imag, climb])
        if self._steps > self._made:
            self._make_block()

        def poses(samples: deque[Sample]) -> Iterator[Pose]:
            while samples and samples[0][0] < time + INSTANT:
                at, rotation, spin = samples.popleft()
                place = position + velocity * (at - time)
                yield Pose(self._origin + at, place, rotation, velocity, spin)

        truths = list(poses(self._true))
        for pose in poses(self._navigated):
            pose.variance = self._variance
            self._under_way.send(
                pose.stamp + self._ages.uniform(uav.pose_age[0], uav.pose_age[1]), topics.UAV, pose
            )
        if self._gimbal:
            self._under_way.send(stamp, topics.GIMBAL, self._gimbal.step(truths[-1]))
        if uav.follow:
            place, speed = self._station(stamp)
            pull = FOLLOW_FREQUENCY * (place - self._place) + 2 * (speed - self._speed)
            change = FOLLOW_FREQUENCY * pull * STEP
            self._place += (self._speed + change / 2) * STEP
            self._speed += change
        return truths

    def _make_block(self) -> None:
        """The attitudes of the next BLOCK steps: true, and then as navigation has them."""
        first, self._made = self._made, self._made + BLOCK

        def grid(period: float) -> Array:
            edges = (np.array([first, self._made]) - 1) * STEP / period
            low, high = np.floor(edges + 1e-6).astype(int) + 1
            return np.arange(max(low, 0), high) * period

        times = grid(self._truth_step)
        self._true.extend(zip(times.tolist(), *attitudes(*self._attitude.at(times)), strict=True))
        times = grid(1 / self._settings.uav.pose_rate)
        rotations, spins = attitudes(*self._attitude.at(times))
        gyro = self._attitude.gyro(times, rotations, spins)
        biases = self._bias.following(len(times))
        biased = biases @ rotations, (biases @ gyro[..., None])[..., 0]
        self._navigated.extend(zip(times.tolist(), *biased, strict=True))
