"""Faults that the inputs stage has found, in words."""

import math
from collections.abc import Iterator

from seaair_tracker.models.geometry import length
from seaair_tracker.settings.corrections import CorrectionSettings, VehicleCorrections
from seaair_tracker.settings.declare import Value
from seaair_tracker.settings.inputs import CloudSettings
from seaair_tracker.tracking.health.findings import Fault
from seaair_tracker.tracking.inputs.axes import READINGS
from seaair_tracker.tracking.inputs.conventions import QUARTER_TURNS, Conventions
from seaair_tracker.tracking.inputs.intake import Intake
from seaair_tracker.tracking.inputs.vehicle import LEAST_STEP, LEAST_TURN, Uav, Vehicle

UNSTAMPED = 5  # frames in a row
FROZEN, ASTERN = 1.5, 10.0  # s; a GNSS that is republished faster than it fixes repeats for less
_VELOCITIES = {
    "world": "is in the world's frame, not the body's",
    "ignored": "is wrong or unfilled",
}
_ATTITUDES = {
    "given": "the boat is going astern",
    **{angle: f"its compass is mounted {angle}° round" for angle in QUARTER_TURNS},
    "ned": "its axes are north, east and down",
    "ignored": "its orientation is wrong or unfilled",
}


def clock_fault(role: str, offset: float, evidence: str, given: CorrectionSettings) -> Fault:
    """`offset` is added to the stamps, beyond what the user adds."""
    text = f"Its stamps are {abs(offset):.3f} s {'behind' if offset > 0 else 'ahead'}, {evidence}."
    total = round(getattr(given, role).clock + offset, 3)
    return Fault("clock", role, text, -offset, {f"correct.{role}.clock": total})


def axes_faults(intake: Intake, cloud: CloudSettings) -> Iterator[Fault]:
    if intake.axes.reading:
        reading, given = READINGS[intake.axes.reading], [*cloud.coordinates, "z"]
        fields = (each[:-1] + given["xyz".index(each[-1])] for each in reading.split())
        corrected = " ".join([*fields][: len(cloud.coordinates)]).replace("--", "")
        text = f"An axis is mirrored: it sees the boat only if x y z are read as {reading}."
        yield Fault("frame", "radar", text, 0.0, {"cloud.position_fields": corrected})


def input_faults(intake: Intake, given: CorrectionSettings, rate_miss: float) -> Iterator[Fault]:
    """`rate_miss` is the Doppler's, in m/s."""
    if intake.unstamped >= UNSTAMPED:
        text = "Its stamps are 0, so its arrival times stand in."
        yield Fault("clock", "radar", text, 0.0, {"cloud.stamp": "arrival"})
    for role, offset in intake.clocks.offsets.items():
        if offset:
            yield clock_fault(role, offset, intake.clocks.evidence[role], given)
    if intake.doppler.is_faulty:
        choice, is_undone = intake.doppler.choice, intake.doppler.choice == given.radar.doppler
        cause = "has the wrong sign" if choice == "reversed" else "is wrong or unfilled"
        text = f"Its Doppler {cause}: it differs from the vehicles' motion by {rate_miss:.1f} m/s."
        settings = {"correct.radar.doppler": "given" if is_undone else choice}
        yield Fault("doppler", "radar", text, rate_miss, settings)
    for role, vehicle in (("uav", intake.uav), ("boat", intake.boat)):
        yield from _of_vehicle(role, vehicle, getattr(given, role))
        yield from _of_twist(role, vehicle.conventions)
    yield from _of_steps(intake.uav)
    yield from _of_attitude(intake.boat.conventions, given.boat)


def _of_vehicle(role: str, vehicle: Vehicle, given: VehicleCorrections) -> Iterator[Fault]:
    if vehicle.is_bursty:
        text = "Its poses come in bursts, and are stamped on receipt. Stamp them on the vehicle."
        yield Fault("clock", role, text, 0.0)
    if vehicle.frozen_for > FROZEN:
        text = (
            f"Its position does not change, though it was moving at {vehicle.frozen_speed:.1f} m/s."
        )
        yield Fault("position", role, f"{text} Repair its driver.", vehicle.frozen_speed)
    parts, size = [*vehicle.placeholders], max(vehicle.placeholders.values(), default=0.0)
    text = f"Its variances of {' and '.join(parts)} are a placeholder, {size:.6g}."
    if not parts and vehicle.conventions.velocity.choice == "understated":
        parts, size = ["position"], vehicle.conventions.speed_miss
        text = f"Its position claims to be exact, but wanders by up to {size:.2f} m in a second."
    if parts:
        defaulted = " ".join(dict.fromkeys([*given.defaulted, *parts]))
        yield Fault(
            "covariance", role, text, size, {f"correct.{role}.default_variances": defaulted}
        )


def _of_twist(role: str, found: Conventions) -> Iterator[Fault]:
    texts, settings = [], dict[str, Value]()
    if cause := _VELOCITIES.get(found.velocity.choice):
        texts.append(f"Its linear twist {cause}: it errs by up to {found.speed_miss:.1f} m/s.")
        settings[f"correct.{role}.velocity"] = found.velocity.choice
    if found.spin.is_faulty:
        texts.append(f"Its angular twist errs by up to {found.turn_miss:.2f} rad/s.")
        settings[f"correct.{role}.use_angular_velocity"] = False
    if texts:
        size = found.speed_miss if cause else found.turn_miss
        yield Fault("twist", role, " ".join(texts), size, settings)


def _of_steps(uav: Uav) -> Iterator[Fault]:
    if (size := length(uav.shift)) > LEAST_STEP:
        yield Fault("position", "uav", f"Its position has jumped by {size:.1f} m.", size)
    if abs(uav.turn) > LEAST_TURN:
        size = -math.degrees(uav.turn)
        yield Fault("heading", "uav", f"Its heading has jumped by {abs(size):.0f}°.", size)


def _of_attitude(found: Conventions, given: VehicleCorrections) -> Iterator[Fault]:
    choice, causes, size = found.attitude.choice, found.attitude.plausible, math.degrees(found.slip)
    settings: dict[str, Value] = {}
    if choice == "given":
        causes = ["given", "180"] * (found.seconds_astern > ASTERN)
    elif choice in QUARTER_TURNS:
        size = math.remainder(float(choice), 360)
        settings = {"correct.boat.mount_yaw_deg": (given.mount_yaw_deg + float(choice)) % 360}
    elif choice == "ned":
        settings = {"correct.boat.attitude_axes": "enu" if given.attitude_axes == "ned" else "ned"}
    elif causes == ["ignored"]:
        settings = {"correct.boat.use_attitude": False}
    if causes:
        told = ", or ".join(_ATTITUDES[each] for each in ([choice] if settings else causes))
        yield Fault(
            "heading",
            "boat",
            f"Its heading is {abs(size):.0f}° off its course: {told}.",
            size,
            settings,
        )
