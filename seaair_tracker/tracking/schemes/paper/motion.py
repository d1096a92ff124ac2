"""The state evolution g and its Jacobian G.

The state is (θ, φ, d, v_x, v_y, v_z): the receiver's azimuth, angle from nadir and range in a level
frame at the UAV, and its world velocity. Roll, pitch and yaw acceleration are not modelled.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seaair_tracker.models.geometry import from_spherical, to_spherical, wrap
from seaair_tracker.models.vessel import Vessel
from seaair_tracker.records import Array

# A step longer than this share of the horizontal range is too near nadir for the paper's formulas.
LONGEST_STEP = 0.05
# The azimuth has no derivative at nadir, so use the derivative at this distance (m) from it.
LEAST_GROUND_RANGE = 1e-3


class Acceleration(NamedTuple):
    """Horizontal acceleration (m/s²), then its derivatives by v_x and v_y. The default is none."""

    x: float = 0.0
    y: float = 0.0
    xx: float = 0.0
    xy: float = 0.0
    yx: float = 0.0
    yy: float = 0.0


def hull_acceleration(
    vessel: Vessel,
    velocity: Sequence[float],
    heading: float,
    yaw_rate: float,
    load: Sequence[float] | None,
) -> Acceleration:
    """v̇ = R(ψ)·(u̇, ẇ) + r·(−v_y, v_x), where m₁₁u̇ and m₂₂ẇ are `load` less (C + D)·ν.

    C and D are evaluated at `velocity`. With no load, surge u and sway w are steady.
    """
    vx, vy = velocity
    if load is None:
        return Acceleration(-yaw_rate * vy, yaw_rate * vx, 0.0, -yaw_rate, yaw_rate, 0.0)
    cos, sin = math.cos(heading), math.sin(heading)
    surge_mass, sway_mass, _, _ = vessel.mass_terms

    def at(vx: float, vy: float) -> tuple[float, float]:
        held = vessel.resistance(cos * vx + sin * vy, cos * vy - sin * vx, yaw_rate)
        surge, sway = (load[0] - held[0]) / surge_mass, (load[1] - held[1]) / sway_mass
        return cos * surge - sin * sway - yaw_rate * vy, sin * surge + cos * sway + yaw_rate * vx

    # Each vessel has its own damping law, so this factor of G comes from finite differences.
    nudge = 1e-6
    (x, y), by_x, by_y = at(vx, vy), at(vx + nudge, vy), at(vx, vy + nudge)
    xx, xy, yx, yy = by_x[0] - x, by_y[0] - x, by_x[1] - y, by_y[1] - y
    return Acceleration(x, y, xx / nudge, xy / nudge, yx / nudge, yy / nudge)


def evolve(
    state: Array, acceleration: Acceleration, interval: float, uav_step: Sequence[float]
) -> tuple[Array, Array]:
    """g(x) and G (6, 6) over `interval` seconds, in which the UAV moves by `uav_step`."""
    azimuth, from_nadir, distance, vx, vy, vz = state.tolist()
    ax, ay, xx, xy, yx, yy = acceleration
    half_square = interval * interval / 2
    step = (
        vx * interval + ax * half_square - uav_step[0],
        vy * interval + ay * half_square - uav_step[1],
        vz * interval - uav_step[2],
    )
    moved, by_place, by_step = displace((azimuth, from_nadir, distance), step)
    step_by_velocity = (
        (interval + xx * half_square, xy * half_square, 0.0),
        (yx * half_square, interval + yy * half_square, 0.0),
        (0.0, 0.0, interval),
    )
    jacobian = np.zeros((6, 6))
    jacobian[:3, :3] = by_place
    jacobian[:3, 3:] = by_step @ step_by_velocity
    jacobian[3, 3], jacobian[3, 4] = 1 + xx * interval, xy * interval
    jacobian[4, 3], jacobian[4, 4] = yx * interval, 1 + yy * interval
    jacobian[5, 5] = 1.0
    return np.array([*moved, vx + ax * interval, vy + ay * interval, vz]), jacobian


def displace(place: Sequence[float], step: Sequence[float]) -> tuple[Sequence[float], Array, Array]:
    """(θ, φ, d) after a Cartesian `step`, and its (3, 3) derivatives by `place` and by `step`.

    With δ = atan2(Δy, −Δx), the paper's Δd′·sin(θ + δ) is `across` and −Δd′·cos(θ + δ) is
    `outward`. With δ″ = atan2(Δh, Δz), Δd″·sin(φ + δ″) is `swing` and −Δd″·cos(φ + δ″) `recede`.
    """
    azimuth, from_nadir, distance = place
    sin, cos = math.sin(from_nadir), math.cos(from_nadir)
    ground = distance * sin
    if math.hypot(*step) + LEAST_GROUND_RANGE > LONGEST_STEP * ground:
        offset = from_spherical(*place) + step
        by_step = spherical_jacobian(offset)
        return to_spherical(offset).tolist(), by_step @ cartesian_jacobian(*place), by_step

    east, north = math.cos(azimuth), math.sin(azimuth)
    outward, across = east * step[0] + north * step[1], east * step[1] - north * step[0]
    turn = across / ground
    growth, by_ground, by_outward, by_across = _ground_range_change(ground, outward, across)
    swing, recede = cos * growth + sin * step[2], sin * growth - cos * step[2]
    moved = wrap(azimuth + turn), from_nadir + swing / distance, distance + recede

    # Derivatives by θ, φ, d, Δx, Δy and Δz: of θ⁺, then of Δh, on which φ⁺ and d⁺ depend.
    azimuth_row = [
        *(1 - outward / ground, -turn * cos / sin, -turn / distance),
        *(-north / ground, east / ground, 0.0),
    ]
    growth_row = [
        *(by_outward * across - by_across * outward, by_ground * distance * cos, by_ground * sin),
        *(by_outward * east - by_across * north, by_outward * north + by_across * east, 0.0),
    ]
    nadir_row = [cos / distance * slope for slope in growth_row]
    nadir_row[1] += 1 - recede / distance
    nadir_row[2] -= swing / distance**2
    nadir_row[5] += sin / distance
    range_row = [sin * slope for slope in growth_row]
    range_row[1] += swing
    range_row[2] += 1
    range_row[5] -= cos
    jacobian = np.array([azimuth_row, nadir_row, range_row])
    return moved, jacobian[:, :3], jacobian[:, 3:]


def _ground_range_change(
    ground: float, outward: float, across: float
) -> tuple[float, float, float, float]:
    """Δh = ±√(Δd′² − d̃²), signed as the change in horizontal range; then its three derivatives."""
    if abs(outward) <= 2 * across**2 / ground:
        return outward, 0.0, 1.0, 0.0  # Here the root would be near zero, with a huge slope.
    turn = across / ground
    versine, chord = 2 * math.sin(turn / 2) ** 2, (ground + outward) * math.sin(turn)
    square = outward**2 + across**2 - 2 * ground * (ground + outward) * versine
    if square <= 0:
        return outward, 0.0, 1.0, 0.0  # Rounding has made the square useless.
    growth = math.copysign(math.sqrt(square), outward)
    by_ground = chord * turn - (2 * ground + outward) * versine
    by_outward, by_across = outward - ground * versine, across - chord
    return growth, by_ground / growth, by_outward / growth, by_across / growth


def spherical_jacobian(offset: Array) -> Array:
    """∂(θ, φ, d) / ∂(x, y, z) at an offset from the UAV."""
    x, y, z = offset.tolist()
    azimuth, ground = math.atan2(y, x), max(math.hypot(x, y), LEAST_GROUND_RANGE)
    east, north, distance = math.cos(azimuth), math.sin(azimuth), math.hypot(ground, z)
    sin, cos = ground / distance, -z / distance
    return np.array(
        [
            *(-north / ground, east / ground, 0.0),
            *(cos * east / distance, cos * north / distance, sin / distance),
            *(sin * east, sin * north, -cos),
        ]
    ).reshape(3, 3)


def cartesian_jacobian(azimuth: float, from_nadir: float, distance: float) -> Array:
    """∂(x, y, z) / ∂(θ, φ, d)."""
    east, north = math.cos(azimuth), math.sin(azimuth)
    sin, cos = math.sin(from_nadir), math.cos(from_nadir)
    ground, height = max(distance * sin, LEAST_GROUND_RANGE), distance * cos
    return np.array(
        [
            *(-ground * north, height * east, sin * east),
            *(ground * east, height * north, sin * north),
            *(0.0, distance * sin, -cos),
        ]
    ).reshape(3, 3)
