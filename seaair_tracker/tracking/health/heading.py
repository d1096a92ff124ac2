"""`heading`: the boat's compass against its course."""

import cmath
import math
from collections.abc import Iterable, Sequence

import numpy as np

from seaair_tracker.settings.corrections import VehicleCorrections
from seaair_tracker.tracking.health.findings import Fault
from seaair_tracker.tracking.health.motion import Leg
from seaair_tracker.tracking.health.sightings import Sighting

LEGS, FEWEST = 30, 5
LEAST_SPEED, FASTEST_ASTERN = 1.0, 2.6  # m/s
# Deviations of a current (m/s), of the slip in a turn (rad for each rad/s), and of the leeway.
CURRENT, SLIP, LEEWAY = 0.35, 1.2, math.radians(2.5)
SLIP_TIME = 1.5  # legs by which the slip follows the turn
NOISE, SPEED_NOISE = math.radians(3), 0.3  # of one leg's course: rad, and m/s across it
LEAST_ERROR, SIGNIFICANT, KNOWN = math.radians(9), 2.4, math.radians(4.5)
FEWEST_POINTS, ELONGATED = 40, 0.15
NEARLY_SQUARE = 25.0  # degrees from a quarter turn


def compass_error(legs: Sequence[Leg]) -> tuple[float, float] | None:
    """What to add to the heading, and its deviation. None if the boat has hardly moved.

    Course less heading is θ + k₁·r + k₂·r̄ + (c across the course) / speed, for the yaw rate r,
    its recent mean r̄, and a current c. Only as the boat turns do θ and c come apart.
    """
    rows, slips, speeds, mean_rate = [], list[complex](), [], legs[0].yaw_rate
    went_ahead = is_astern = False
    for leg in legs:
        mean_rate += (leg.yaw_rate - mean_rate) / (1 + SLIP_TIME)
        speed = abs(leg.course)
        if not speed > LEAST_SPEED or not abs(leg.bow) > 0.5:
            is_astern = went_ahead  # a boat that stops may then reverse, at any speed
            continue
        slip = leg.course / speed / leg.bow
        is_backwards = slip.real < -0.7
        is_astern = is_backwards and (is_astern or speed < FASTEST_ASTERN)
        went_ahead |= slip.real > 0.7
        if not is_astern:
            across = 1j * leg.course / speed**2
            rows.append((1.0, leg.yaw_rate, mean_rate, across.real, across.imag))
            slips.append(slip), speeds.append(speed)  # type: ignore[func-returns-value]
    if len(slips) < FEWEST:
        return None
    latest = sum(slips[-FEWEST:]) or 1.0
    angles = np.angle(np.array(slips) / latest)
    jumps = np.nonzero(np.abs(np.diff(angles)) > 0.7)[0]
    kept = slice(int(jumps[-1]) + 1 if len(jumps) else 0, None)  # since the compass last jumped
    design, angles = np.array(rows)[kept], angles[kept]
    if len(angles) < FEWEST:
        return None
    weighted = design.T / (NOISE**2 + (SPEED_NOISE / np.array(speeds)[kept]) ** 2)
    prior = np.diag(np.array([math.inf, SLIP, SLIP, CURRENT, CURRENT]) ** -2.0)
    covariance = np.linalg.inv(weighted @ design + prior)
    fit = covariance @ weighted @ angles
    misfit = max(float(weighted[0] @ (angles - design @ fit) ** 2) / len(angles), 1.0)
    error = math.remainder(cmath.phase(latest) + float(fit[0]), math.tau)
    return error, math.sqrt(covariance[0, 0] * misfit + LEEWAY**2)


def is_crabbing(sightings: Iterable[Sighting], error: float) -> bool:
    """Whether the radar shows the hull lying along the compass's heading, not `error` from it.

    The long axis of level points z = x + iy about their mean lies at ½·arg Σz².
    """
    parts = [
        (each.points - each.point) @ each.sensor.rotation.T @ each.report.rotation[:, :2] @ (1, 1j)
        for each in sightings
        if each.report and each.report.rotation is not None and len(each.points) > 1
    ]
    squares = np.concatenate([np.empty(0), *parts]) ** 2
    if len(squares) < FEWEST_POINTS or not abs(squares.sum()) > ELONGATED * np.abs(squares).sum():
        return False
    return abs(cmath.phase(squares.sum())) / 2 < abs(math.remainder(error, math.pi)) / 2.5


def heading_fault(
    legs: Sequence[Leg], error: float, deviation: float, given: VehicleCorrections
) -> Fault | None:
    """`error` is beyond the `given` mends, which the legs already have."""
    if not _is_significant(error, deviation):
        return None
    size = math.degrees(error)
    if len({leg.bow for leg in [*legs][-FEWEST:]}) == 1 and abs(legs[-1].bow - 1) < 1e-9:
        text = f"Its orientation is left unfilled, while its course is {size:.0f}° from east."
        return Fault("heading", "boat", text, size, {"correct.boat.use_attitude": False})
    text = f"Its heading is {abs(size):.0f}° off its course. Either its compass is wrong, or "
    if abs(size) > 150:
        text += "the boat is going astern at speed."
    else:
        speed = abs(legs[-1].course * math.sin(error))
        text += f"a current of {speed:.1f} m/s sets it sideways."
    if deviation > KNOWN and abs(error) < 5 * deviation:
        mend = f"correct.boat.heading_deg={given.heading_deg + size:.0f}"
        return Fault(
            "heading", "boat", f"{text} A turn will tell. For the compass, set {mend}.", size
        )
    # A quarter turn comes of how the sensor is mounted, which mixes up its roll and pitch too.
    mends, rest = {}, size
    if abs(size) > 45 and abs(askew := math.remainder(size, 90)) < NEARLY_SQUARE:
        mends["correct.boat.mount_yaw_deg"] = (given.mount_yaw_deg + round(size - askew)) % 360
        rest = askew * _is_significant(math.radians(askew), deviation)
    if rest:
        mends["correct.boat.heading_deg"] = round(math.remainder(given.heading_deg + rest, 360), 1)
    return Fault("heading", "boat", text, size, mends)


def _is_significant(error: float, deviation: float) -> bool:
    return abs(error) >= max(LEAST_ERROR, SIGNIFICANT * deviation)
