"""About a second of one vehicle's poses, whose twist and heading must fit their own track."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seaair_tracker.models.geometry import length, to_rotation_vector
from seaair_tracker.records import Array, Pose

LEG_SECONDS = 0.95, 6.0  # the shortest and the longest
BURST_GAPS = 0.015, 0.25  # s between stamps: within a burst, and between two bursts
SPEED_MISS, TURN_MISS = 0.5, 0.05  # m/s and rad/s by which a healthy twist may miss
SWAY, ROCKING = 1.0, 0.3  # m/s² and rad/s² that go unseen between two poses
STEERAGE = 1.8  # m/s. A slower boat may go where the current takes it.
FASTEST_ASTERN = 3.6  # m/s, or 7 knots
GREATEST_SLIP = math.radians(45)  # between a boat's course and its heading


@dataclass(frozen=True)
class Leg:
    """Each miss is NaN where the poses lack that part. A level vector is east + i·north."""

    seconds: float
    course: complex  # the mean velocity, by the positions
    lagging: float  # m/s by which the positions fall behind the twist, as behind a growing queue
    speed_miss: float  # m/s, between that and the linear twist
    turn_miss: float  # rad/s, between the attitude's change and the angular twist
    slip: float  # rad, of the course from the bow
    longest_gap: float
    is_burst: bool  # the poses came many at a time, and were stamped on receipt

    @classmethod
    def of(cls, poses: Sequence[Pose]) -> "Leg":
        first, last = poses[0], poses[-1]
        seconds, gaps = last.stamp - first.stamp, np.diff([each.stamp for each in poses])
        shares = np.convolve(gaps, (0.5, 0.5)) / seconds  # the trapezium rule

        def mean(name: str) -> Array:
            parts = [getattr(each, name) for each in poses]
            if any(part is None for part in parts):
                return np.full(9, np.nan)
            return shares @ np.reshape(parts, (len(parts), -1))

        course = complex(*(last.position - first.position)[:2]) / seconds
        twist = complex(*mean("velocity")[:2])
        rotation, turn = mean("rotation"), np.full(3, np.nan)
        if first.rotation is not None and last.rotation is not None:
            turn = to_rotation_vector(last.rotation @ first.rotation.T) / seconds
        is_capsized = rotation[8] < 0  # as a boat seems whose z axis points down
        slip = cmath.phase(course * complex(rotation[0], -rotation[3]))
        return cls(
            seconds,
            course,
            (abs(twist) - abs(course)) * abs(twist) / (abs(twist) + STEERAGE / 4),
            abs(twist - course),
            length(mean("angular_velocity")[:3] - turn),
            math.pi / 2 if is_capsized else slip,
            float(gaps.max()),
            bool(gaps.max() > BURST_GAPS[1] and 2 * (gaps < BURST_GAPS[0]).sum() > len(gaps)),
        )

    def velocity_fits(self, jitter: float) -> bool:
        """`jitter` is the usual miss of the position over a second, in m."""
        return not self.speed_miss > SPEED_MISS + 2 * jitter + SWAY * self.longest_gap**2 / 2

    def spin_fits(self, attitude_noise: float) -> bool:
        return not self.turn_miss > TURN_MISS + 4 * attitude_noise + ROCKING * self.longest_gap

    @property
    def shows_heading(self) -> bool:
        """Only its speed tells a boat that goes astern from a compass that is mounted backwards."""
        is_astern = abs(self.slip) > math.pi - GREATEST_SLIP and abs(self.course) < FASTEST_ASTERN
        return abs(self.course) > STEERAGE and math.isfinite(self.slip) and not is_astern
