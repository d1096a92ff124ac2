"""Faults that the biases' states show, in words."""

import math
from collections.abc import Iterator

import numpy as np

from seaair_tracker.models.geometry import from_rotation_vector, length, to_euler
from seaair_tracker.records import Array
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.biases import Biases
from seaair_tracker.tracking.biases import states as s
from seaair_tracker.tracking.biases.alignment import GATE
from seaair_tracker.tracking.health.findings import Fault
from seaair_tracker.tracking.health.of_inputs import clock_fault
from seaair_tracker.tracking.inputs.clocks import AGREEMENT

PATIENCE = 6.0  # s for which the evidence may settle a cause, before all are listed
LEAST_SHIFT = 0.25  # hull lengths; a track can be so far off without any fault
LEAST_MOUNT, LEAST_COMPASS = math.radians(1.5), math.radians(9)
_CAUSES = {
    "origin": "the two vehicles' origins differ",
    "jump": "one vehicle's GNSS has jumped",
    "lag": "the boat's stamps are wrong",
    "mount": "the radar is turned on its mount",
    "compass": "the UAV's compass is wrong",
}


def bias_faults(
    biases: Biases,
    settings: Settings,
    stated: Array,
    offset: float,
    mount: tuple[Array, Array],
    now: float,
) -> Iterator[Fault]:
    """`stated` are the variances of the boat's position, `offset` is that of its clock, and
    `mount` the radar's.
    """
    faults, mean = biases.alignment.faults, biases.belief.mean
    state, given = faults.applied(mean), settings.correct
    lag = float(state[s.LAG][0])
    if abs(lag) > AGREEMENT and "lag" in faults.open:
        fault = clock_fault("boat", offset - lag, "by what the radar sees of it", given)
        yield fault if faults.is_steady else Fault("clock", "boat", fault.text, fault.size)
    if length(turn := state[s.MOUNT]) > LEAST_MOUNT:
        yield _mount_fault(turn, *mount, settings, "cloud" if biases.is_separate else "array")
    if abs(yaw := -2 * math.atan(state[s.COMPASS][0] / 2)) > LEAST_COMPASS:
        yield _compass_fault(
            math.degrees(yaw), given.uav.heading_deg, "compass" in faults.confirmed
        )

    shift = -state[s.ORIGIN] - state[s.JUMP]
    least = (LEAST_SHIFT * settings.boat.length) ** 2 / GATE
    if (shift**2 / (stated + least)).sum() > GATE:
        size, total = length(shift), (shift + given.boat.position).round(2).tolist()
        cause = "jump" if "jump" in faults.open else "origin"
        text = f"It is {size:.1f} m from where it reports: {_CAUSES[cause]}."
        correction = {"correct.boat.position": tuple(total)} if cause == "origin" else {}
        yield Fault("position", "boat", text, size, correction)
    if not (faults.undecided and now > faults.undecided_since + PATIENCE):
        return
    miss, usual = biases.alignment.miss, biases.alignment.usual_miss + least * np.eye(3)
    if miss @ np.linalg.solve(usual, miss) > GATE:
        causes = ", or ".join(_CAUSES[name] for name in faults.undecided)
        text = f"The radar sees the boat {length(miss):.1f} m from where it reports: {causes}."
        is_turn = faults.likeliest == ("compass",) or {*faults.undecided} <= {"mount", "compass"}
        yield Fault(*("heading", "uav") if is_turn else ("position", "boat"), text, length(miss))


def course_faults(biases: Biases, heading_deg: float) -> Iterator[Fault]:
    """`heading_deg` is the user's correction."""
    course = biases.course
    if course.is_suspected:
        error = course.confirmed or course.slip
        size, key = math.degrees(error), "correct.boat.heading_deg"
        text = f"Its heading is {abs(size):.0f}° off its course"
        if course.confirmed:
            total = round(math.remainder(heading_deg + size, 360), 1)
            yield Fault("heading", "boat", f"{text}: its compass is wrong.", size, {key: total})
        else:
            current = f"a current of {abs(course.speed * math.sin(error)):.1f} m/s sets it sideways"
            text += f": its compass is wrong, or {current}. A turn will tell."
            yield Fault("heading", "boat", text, size)


def _mount_fault(
    turn: Array, position: Array, rotation: Array, settings: Settings, section: str
) -> Fault:
    mount = rotation @ from_rotation_vector(turn)
    size, angles = math.degrees(length(turn)), np.degrees(to_euler(mount)).round(2).tolist()
    text = f"It sees the boat as if it were turned {size:.1f}° from its stated mount."
    corrected = {f"{section}.mount_attitude_deg": tuple(angles)}
    if position.any() and not any(getattr(settings, section).mount_position):  # it is tf's
        corrected[f"{section}.mount_position"] = tuple(position.round(3).tolist())
    return Fault("mount", "radar", text, size, corrected)


def _compass_fault(size: float, heading_deg: float, is_confirmed: bool) -> Fault:
    """One that is not confirmed has been found by the link's power alone."""
    text = f"The boat lies {abs(size):.0f}° round from where it reports: {_CAUSES['compass']}"
    if not is_confirmed:
        causes = f", or the array is turned on its mount, or {_CAUSES['origin']}."
        return Fault("heading", "uav", text + causes, size, patience=PATIENCE)
    total = round(math.remainder(heading_deg + size, 360), 1)
    return Fault("heading", "uav", f"{text}.", size, {"correct.uav.heading_deg": total})
