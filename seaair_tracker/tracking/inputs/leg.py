"""A leg is about a second of one vehicle's poses. Its twist and heading must fit its positions."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seaair_tracker.models.geometry import length, to_rotation_vector
from seaair_tracker.records import Array, Pose

LEG_SECONDS = 0.95, 6.0  # s: the shortest leg and the longest
BURST_GAPS = 0.015, 0.25  # s between stamps: within a burst, and between two bursts
SPEED_MISS, TURN_MISS = 0.5, 0.05  # A healthy twist may miss by this much, in m/s and rad/s.
# These accelerations, in m/s² and rad/s², can go unseen between two poses.
SWAY, ROCKING = 1.0, 0.3
STEERAGE = 1.8  # m/s. A slower boat may only be drifting with the current.
FASTEST_ASTERN = 3.6  # m/s, or 7 knots
GREATEST_SLIP = math.radians(45)  # A healthy heading lies this near to the course.


@dataclass(frozen=True)
class Leg:
    """The misses of one leg.

    A miss is NaN if the poses lack that part. A horizontal vector is the complex number east +
    i·north.
    """

    seconds: float
    course: complex  # This is the mean velocity, computed from the positions.
    lagging: float  # m/s by which the positions fall behind the twist, as when a queue grows
    speed_miss: float  # m/s, between `course` and the linear twist
    turn_miss: float  # rad/s, between the attitude's change and the angular twist
    slip: float  # rad, between the course and the heading
    longest_gap: float
    is_burst: bool  # The poses came many at a time, and were stamped on arrival.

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
        is_capsized = rotation[8] < 0  # A boat seems capsized if its z axis points down.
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
        """Whether the linear twist fits. `jitter` is the position's usual miss in 1 s, in m."""
        return not self.speed_miss > SPEED_MISS + 2 * jitter + SWAY * self.longest_gap**2 / 2

    def spin_fits(self, attitude_noise: float) -> bool:
        return not self.turn_miss > TURN_MISS + 4 * attitude_noise + ROCKING * self.longest_gap

    @property
    def shows_heading(self) -> bool:
        """Whether this leg can test the heading.

        A slow boat that seems to go backwards may really go astern, so it cannot.
        """
        is_astern = abs(self.slip) > math.pi - GREATEST_SLIP and abs(self.course) < FASTEST_ASTERN
        return abs(self.course) > STEERAGE and math.isfinite(self.slip) and not is_astern
