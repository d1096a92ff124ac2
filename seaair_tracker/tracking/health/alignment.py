"""`position`, `mount` and the UAV's `heading`: where the radar sees the boat, against its report.

The miss d = centroid − report is Gaussian, by the GNSS's drift, the UAV's attitude error and the
centroid's place on the hull. Each fault adds one term, and the one with the best evidence wins:
a shift t of the origin, a turn θ × c of the sensor's offset c, or such a turn about the vertical.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from seaair_tracker.models.geometry import (
    from_degrees,
    from_rotation_vector,
    length,
    skew,
    to_euler,
)
from seaair_tracker.records import Array
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.health.findings import Fault
from seaair_tracker.tracking.health.sightings import Sighting, Sightings

CENTROID = 0.1, 0.2, 0.08, 0.15  # its deviations: lengths, beams, lengths up, lengths to the radar
CENTROID_HEIGHT = 0.04  # lengths
EVIDENCE, SURPRISE = 4.0, 12.0  # ln of the Bayes factor; the χ² of a miss that is worth a fit
# Errors that really are Gaussian reach their tails in the end, so their variances are widened.
CAUTION = 1.5
MISFIT = 4.0  # χ² a dimension, past which the best fault does not explain the misses either
CLEAR = 7.0  # the evidence at which a mount is mended at once
FEWEST, MOST = 3, 12  # misses
SHIFT, MOUNT, HEADING = 50.0, math.radians(4), math.radians(25)  # the faults' deviations
LEAST_MOUNT, LEAST_HEADING = math.radians(1.5), math.radians(9)


@dataclass(slots=True)
class Miss:
    """The mean over a batch of sightings."""

    stamp: float
    value: Array
    offset: Array  # c
    rotation: Array  # of the sensor
    usual: Array  # (3, k): how each lasting error moves it, in its own deviations
    drift: Array  # variances
    noise: float

    @classmethod
    def of(cls, batch: list[Sighting], seen: Sightings, settings: Settings, scan: float) -> "Miss":
        """`scan` is the radar's period, by which a plot may be old."""
        middle, boat = batch[len(batch) // 2], settings.boat
        assert middle.report
        own = slice(-len(batch), None)
        misses = (seen.origins + seen.offsets - seen.reported)[own]
        value, offset = np.median(misses, axis=0), seen.offsets[own].mean(axis=0)
        value[2] -= CENTROID_HEIGHT * boat.length
        sizes = np.multiply(CENTROID, (boat.length, boat.beam, boat.length, boat.length))
        hull = np.eye(3) if middle.report.rotation is None else middle.report.rotation
        usual = [
            hull * sizes[:3],
            offset[:, None] / (length(offset) + 1e-9) * [[1], [1], [0]] * sizes[3],
            skew(offset) * np.sqrt(middle.sensor.variance[3:6] * (1, 1, CAUTION)),
            np.nan_to_num(seen.velocities[-1])[:, None] * (scan + 0.1),
            np.eye(3) * math.sqrt(middle.variance / 3),
        ]
        drift = CAUTION * (middle.report.variance[:3] + middle.sensor.variance[:3])
        noise = (0.05 * boat.length) ** 2 + float(misses.var(axis=0).mean()) / len(batch)
        return cls(
            middle.sensor.stamp,
            value,
            offset,
            middle.sensor.rotation,
            np.hstack(usual),
            drift,
            noise,
        )


def alignment_fault(
    misses: list[Miss], settings: Settings, given: Settings, frame: str
) -> Fault | None:
    """`settings` hold the mends that the misses already have. `frame` is the echoes'."""
    last, steps = misses[-1], np.diff([each.value for each in misses], axis=0)
    jumps = np.linalg.norm(steps, axis=1) > settings.boat.length + 0.1 * length(last.offset)
    misses = misses[np.flatnonzero([True, *jumps])[-1] :]  # what came before is another fault's
    spread = last.usual @ last.usual.T + np.diag(last.drift + last.noise)
    if len(misses) < FEWEST or last.value @ np.linalg.solve(spread, last.value) < SURPRISE:
        return None
    stamps, usual = np.array([each.stamp for each in misses]), np.vstack([m.usual for m in misses])
    lasting = np.exp(-np.abs(stamps - stamps[:, None]) / settings.tracker.rigid.drift_time)
    covariance = usual @ usual.T + np.kron(lasting, np.diag(last.drift))
    covariance += np.diag(np.repeat([each.noise for each in misses], 3))
    factor, values = np.linalg.cholesky(covariance), np.concatenate([m.value for m in misses])
    # About the chord's middle, a turn by any angle a is linear in 2·tan(a/2).
    turns = [skew(each.offset - each.value / 2) for each in misses]
    terms = {
        "position": np.vstack([np.eye(3)] * len(misses)) * max(SHIFT, length(last.value)),
        "mount": np.vstack([t @ m.rotation for t, m in zip(turns, misses, strict=True)]) * MOUNT,
        "heading": np.vstack(turns)[:, 2:] * HEADING,
    }
    fits = {name: _fit(factor, values, term) for name, term in terms.items()}
    yaw = 2 * math.atan(float(fits["heading"][1][0]) * HEADING / 2)
    if abs(yaw) < LEAST_HEADING and frame == "radar":
        del fits["heading"]  # a separate radar's own yaw is likelier, and would spoil the pointing
    name = max(fits, key=lambda each: fits[each][0])
    evidence, fit = fits[name]
    left = solve_triangular(factor, values - terms[name] @ fit, lower=True)
    if evidence < EVIDENCE or left @ left > MISFIT * len(left):
        return None
    if name == "position":
        return _position_fault(fit * terms[name][0, 0], settings, given)
    if name == "heading":
        return _heading_fault(yaw, settings, given)
    fault = _mount_fault(fit * MOUNT, settings, given, frame)
    if fault and evidence < CLEAR and len(misses) < MOST:
        return replace(fault, text=f"{fault.text} More bearings will give the angles.", mends={})
    return fault


def _fit(factor: Array, values: Array, term: Array) -> tuple[float, Array]:
    """ln of the Bayes factor for values = term·x + noise, with x ~ N(0, I); and x's mean."""
    whitened = solve_triangular(factor, np.column_stack([term, values]), lower=True)
    information = whitened[:, :-1].T @ whitened[:, :-1] + np.eye(term.shape[1])
    pull = whitened[:, :-1].T @ whitened[:, -1]
    mean = np.linalg.solve(information, pull)
    return float(pull @ mean - np.linalg.slogdet(information)[1]) / 2, mean


def _position_fault(shift: Array, settings: Settings, given: Settings) -> Fault:
    total = (shift + settings.correct.boat.position).round(2)
    size = length(total - given.correct.boat.position)
    text = (
        f"The radar sees the boat {size:.0f} m from where it reports. "
        "The two vehicles' local frames may have different origins."
    )
    return Fault("position", "boat", text, size, {"correct.boat.position": tuple(total.tolist())})


def _heading_fault(yaw: float, settings: Settings, given: Settings) -> Fault:
    total = round(math.remainder(settings.correct.uav.heading_deg + math.degrees(yaw), 360), 1)
    size = math.remainder(total - given.correct.uav.heading_deg, 360)
    text = (
        f"The radar sees the boat {abs(size):.0f}° round from where it reports. "
        "Either the UAV's compass is wrong, or the radar is turned on its mount."
    )
    return Fault("heading", "uav", text, size, {"correct.uav.heading_deg": total})


def _mount_fault(turn: Array, settings: Settings, given: Settings, frame: str) -> Fault | None:
    if length(turn) < LEAST_MOUNT:
        return None
    section = "cloud" if frame == "radar" else "array"
    mount = from_degrees(getattr(settings, section).mount_attitude_deg) @ from_rotation_vector(turn)
    stated = from_degrees(getattr(given, section).mount_attitude_deg)
    size = math.degrees(math.acos(min((float((stated * mount).sum()) - 1) / 2, 1.0)))
    text = f"It sees the boat as if it were turned {size:.1f}° from its stated mount."
    angles = tuple(np.degrees(to_euler(mount)).round(2).tolist())
    return Fault("mount", "radar", text, size, {f"{section}.mount_attitude_deg": angles})
