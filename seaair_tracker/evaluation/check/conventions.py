"""How to read a vehicle's twist and attitude, and the radar's Doppler: try each, keep the best."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean, median
from typing import Any

import numpy as np

from seaair_tracker.evaluation.check.recording import Recording
from seaair_tracker.records import Pose
from seaair_tracker.tracking.findings import Agreement
from seaair_tracker.tracking.inputs.cleaning import BOAT_VARIANCE, clean_pose
from seaair_tracker.tracking.inputs.corrections import corrected_pose
from seaair_tracker.tracking.inputs.leg import GREATEST_SLIP, LEG_SECONDS, STEERAGE, Leg

EXACT, WANDER = 0.1, 0.25  # m that a position may claim; m/s by which such a one may miss its twist
ASTERN_LEGS, FEWEST_LOOKS = 10, 4


def vehicle_faults(recording: Recording, role: str) -> Iterator[Agreement]:
    given, topic = (
        getattr(recording.settings.correct, role),
        getattr(recording.settings.topics, role),
    )
    cleaned = (clean_pose(each, BOAT_VARIANCE, Counter()) for each in recording.poses[role])
    poses = [each for each in cleaned if each]

    def legs(**reading: Any) -> list[Leg]:
        wanted = replace(given, **reading)
        return [*_legs([corrected_pose(each, wanted, BOAT_VARIANCE) for each in poses])]

    if len(as_given := legs()) < 3:
        return
    miss, key = median(leg.speed_miss for leg in as_given), f"correct.{role}"
    if recording.is_lasting(("twist", topic)):
        texts, cure = [], dict[str, Any]()
        if not median(leg.velocity_fits(0.0) for leg in as_given):
            other = "body" if given.velocity == "world" else "world"
            fits = median(leg.speed_miss for leg in legs(velocity=other)) < miss / 3
            cause = f"is in the {other}'s frame" if fits else "is wrong or unfilled"
            texts.append(f"Its linear twist {cause}: it errs by {miss:.1f} m/s.")
            cure[f"{key}.velocity"] = other if fits else "ignored"
        spins = [each.angular_velocity for each in poses if each.angular_velocity is not None]
        is_unfilled = bool(spins) and not np.any(spins)
        if is_unfilled or not median(leg.spin_fits(0.0) for leg in as_given):
            texts.append("Its angular twist is wrong or unfilled.")
            cure[f"{key}.use_angular_velocity"] = False
        if cure:
            yield Agreement.failed("twist", role, " ".join(texts), miss, cure)
    if role == "uav":
        return
    claimed = median(each.variance[0] for each in poses)
    if claimed < EXACT**2 and WANDER < miss < 2 * WANDER and "position" not in given.defaulted:
        text = "Its position claims to be exact, but wanders by {size:.2f} m in a second."
        cure = {f"{key}.default_variances": " ".join([*given.defaulted, "position"])}
        yield Agreement.failed("covariance", role, text, miss, cure)

    under_way = [leg for leg in as_given if abs(leg.course) > STEERAGE]
    slip = _slip(as_given) if under_way else 0.0
    if slip > GREATEST_SLIP and recording.is_lasting(("heading", topic)):
        other = "enu" if given.attitude_axes == "ned" else "ned"
        readings: dict[str, tuple[str, Any]] = {
            f"its compass is mounted {angle}° round": (
                "mount_yaw_deg",
                (given.mount_yaw_deg + angle) % 360,
            )
            for angle in (90, 180, 270)
        } | {f"its axes are {other.upper()}": ("attitude_axes", other)}
        slips = {cause: _slip(legs(**dict([each]))) for cause, each in readings.items()}
        cause = min(slips, key=slips.__getitem__)
        name, value = readings[cause]
        if not slips[cause] < GREATEST_SLIP / 2:
            cause, name, value = "its orientation is wrong or unfilled", "use_attitude", False
        text = f"Its heading is {{size:.0f}}° off its course: {cause}."
        yield Agreement.failed("heading", role, text, math.degrees(slip), {f"{key}.{name}": value})
    elif len(under_way) > ASTERN_LEGS and all(abs(leg.slip) > math.pi / 2 for leg in under_way):
        text = "It goes astern throughout, or else its compass is mounted backwards."
        advice = f"If it went ahead, set {key}.mount_yaw_deg=180."
        yield Agreement.failed("heading", role, text, 180.0, advice=advice)


def doppler_faults(recording: Recording) -> Iterator[Agreement]:
    looks = [look for look in recording.looks.values() if look.doppler_fits(0.0) is not None]
    if len(looks) < FEWEST_LOOKS:
        return
    miss, given = median(look.miss for look in looks), recording.settings.correct.radar.doppler
    if median(look.reversed_miss for look in looks) < miss / 2:
        cause, reading = "has the wrong sign", "given" if given == "reversed" else "reversed"
    elif fmean(bool(look.doppler_fits(0.0)) for look in looks) <= 1 / 3:
        cause, reading = "is wrong or unfilled", "ignored"
    else:
        return
    text = f"Its Doppler {cause}: it differs from the vehicles' motion by {{size:.1f}} m/s."
    yield Agreement.failed("doppler", "radar", text, miss, {"correct.radar.doppler": reading})


def _legs(poses: list[Pose]) -> Iterator[Leg]:
    leg: list[Pose] = []
    for pose in poses:
        if leg and not 0 < pose.stamp - leg[-1].stamp < LEG_SECONDS[1]:
            leg = []
        leg.append(pose)
        if pose.stamp - leg[0].stamp > LEG_SECONDS[0]:
            yield Leg.of(leg)
            leg = [pose]


def _slip(legs: list[Leg]) -> float:
    """Between the course and the bow, in the worst quarter of the legs."""
    slips = sorted(abs(leg.slip) for leg in legs if abs(leg.course) > STEERAGE)
    return slips[3 * len(slips) // 4]
