"""From the readings of a bench sweep to the patterns of the beams that work."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from seaair_tracker.errors import InputError
from seaair_tracker.models.patterns import Patterns
from seaair_tracker.records import Array

LEAST_ANGLES, LEAST_SPAN = 5, 10.0  # a sweep needs so many angles, over so many degrees
STILL = 1.0  # degrees; an axis that moved less than this was not swept
SAME_STEP = 0.095  # degrees; an encoder's readings of one step are closer together than this
# The weakest readings are the bench's noise if they are alike: these quantiles agree within 1 dB.
FLOOR_QUANTILES, FLAT_FLOOR = (0.02, 0.1), 1.26
LEFT_OF_NOISE = 0.1  # a signal below this share of the noise cannot be measured
# A beam is dead if its peak is less than so many times the noise, or if its mean power is less
# than this share of a strong beam's. Most beams may be unused, so the median may not be strong.
LEAST_PEAK, LEAST_RADIATED, STRONG_QUANTILE = 2.0, 0.1, 0.9
MOST_CURVES, DEEPEST_DRAWN = 4, -40.0


class Beams(NamedTuple):
    indices: Array
    patterns: Patterns
    is_dead: Array

    def alive(self) -> "Beams":
        kept, own = ~self.is_dead, self.patterns
        patterns = Patterns(own.azimuths, own.elevations, own.decibels[kept])
        return Beams(self.indices[kept], patterns, self.is_dead[kept])


def beams_of(
    readings: Array, zero: tuple[float, float], signs: tuple[int, int], notices: list[str]
) -> Beams:
    """`zero` are the turntable's two angles at the array's normal. See `read_sweep`."""
    beams, power = readings[:, 0].astype(int), 10 ** ((readings[:, 3] - readings[:, 3].max()) / 10)
    angles = (((readings[:, 1:3] - zero) * signs + 180) % 360 - 180).round(2)
    angles[:, np.ptp(angles, axis=0) < STILL] = 0
    in_front = (np.abs(angles) <= 90).all(axis=1)
    if (power[~in_front] > 0.5).any():
        notices.append("Strong readings behind the array are left out. Is --zero its normal?")
    beams, angles, power = beams[in_front], angles[in_front], power[in_front]
    if len(np.unique(angles, axis=0)) < LEAST_ANGLES or np.ptp(angles, axis=0).max() < LEAST_SPAN:
        raise InputError(
            f"it needs {LEAST_ANGLES} angles in front of the array, over {LEAST_SPAN:g}° or more. "
            "If they are radians, name the column azimuth_rad. If the normal is not 0, give --zero"
        )
    indices, grids, table = _gridded(beams, angles, power)
    lowest, low = np.quantile(table, FLOOR_QUANTILES)
    noise = low if low < FLAT_FLOOR * lowest else 0.0
    signal = np.maximum(table - noise, LEFT_OF_NOISE * noise + 1e-12)
    radiated = signal.mean(axis=(1, 2))
    is_dead = table.max(axis=(1, 2)) <= LEAST_PEAK * noise
    is_dead |= radiated < LEAST_RADIATED * np.quantile(radiated, STRONG_QUANTILE)
    if is_dead.all():
        raise InputError("no beam rises 3 dB above the noise. Check --unit and --zero")
    decibels = (10 * np.log10(signal / signal[~is_dead].max())).round(1)
    return Beams(indices, Patterns(grids[0], grids[1], decibels), is_dead)


def _gridded(beams: Array, angles: Array, power: Array) -> tuple[Array, list[Array], Array]:
    """The beams' indices, the azimuths and elevations, and the power at each of them.

    A cut is one beam's readings `along` the axis with more angles, at one step of the other axis.
    The angles may differ from cut to cut, so each is interpolated to those of the fullest cut.
    """
    along = int(np.argmax([len(np.unique(axis.round())) for axis in angles.T]))
    stepped, seen = angles[:, 1 - along], np.unique(angles[:, 1 - along])
    levels = seen[1:][np.diff(seen) > SAME_STEP].searchsorted(stepped, "right")
    steps = (np.bincount(levels, stepped) / np.bincount(levels)).round(2)
    indices, rows = np.unique(beams, return_inverse=True)
    keys = rows * len(steps) + levels
    order = keys.argsort(kind="stable")
    cuts = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
    grid = max((np.unique(angles[cut, along]) for cut in cuts), key=len)
    lines = []
    for key in range(len(indices) * len(steps)):
        cut = cuts[key] if key < len(cuts) and keys[cuts[key][0]] == key else order[:0]
        own, repeats = np.unique(angles[cut, along], return_inverse=True)
        if len(own) < len(grid) / 2 or np.ptp(own) < 0.9 * np.ptp(grid):
            other = f" at {('elevation', 'azimuth')[along]} {steps[key % len(steps)]:g}°"
            raise InputError(
                f"beam {indices[key // len(steps)]}{other * (len(steps) > 1)} has {len(own)} of "
                f"the {len(grid)} angles; every beam needs the whole grid"
            )
        lines.append(np.interp(grid, own, np.bincount(repeats, power[cut]) / np.bincount(repeats)))
    table = np.reshape(lines, (len(indices), len(steps), len(grid)))
    if along:
        return indices, [steps, grid], table
    return indices, [grid, steps], table.swapaxes(1, 2)


def described(beams: Beams) -> tuple[list[str], list[list[str]]]:
    """A header, and for each beam its index, its peak, its direction and its half-power widths."""
    patterns = beams.patterns
    middles, widths = (each[:, patterns.is_swept] for each in patterns.lobes())
    first, middle, last = (
        np.degrees(np.arcsin((middles + k * widths).clip(-1, 1))) for k in (-1, 0, 1)
    )
    figures = np.column_stack([patterns.decibels.max(axis=(1, 2)), middle, last - first])
    rows = []
    for index, is_dead, own in zip(beams.indices, beams.is_dead, figures.round(1) + 0, strict=True):
        peak, *lobe = map(str, own)
        rows.append([str(index), peak, *(["dead"] * len(lobe) if is_dead else lobe)])
    axes = np.array(["x", "y"])[patterns.is_swept]
    labels = [f"{what} in {axis} (°)" for what in ("Direction", "Width") for axis in axes]
    return ["Beam", "Peak (dB)", *labels], rows


def draw(beams: Beams) -> Figure:
    """For each axis that was swept, every beam's cut through its own peak, and a few as curves."""
    patterns, alive = beams.patterns, np.flatnonzero(~beams.is_dead)
    shown = np.unique(alive[np.linspace(0, len(alive) - 1, MOST_CURVES).astype(int)])
    peaks = [np.unravel_index(table.argmax(), table.shape) for table in patterns.decibels]
    cuts = [(table[:, k], table[i]) for table, (i, k) in zip(patterns.decibels, peaks, strict=True)]
    axes, rows = np.flatnonzero(patterns.is_swept).tolist(), np.arange(len(cuts))
    drawing = Figure(figsize=(11, 4.2 * len(axes)), layout="constrained")
    panels = drawing.subplots(len(axes), 2, squeeze=False)
    for axis, (image, curves) in zip(axes, panels, strict=True):
        angles = (patterns.azimuths, patterns.elevations)[axis]
        table, label = np.array([cut[axis] for cut in cuts]), ("Azimuth (°)", "Elevation (°)")[axis]
        lowest, ticks = max(table.min(), DEEPEST_DRAWN), rows[:: math.ceil(len(rows) / 16)]
        mesh = image.pcolormesh(angles, rows, table, vmin=lowest, rasterized=True)
        drawing.colorbar(mesh, ax=image, label="Gain (dB)")
        image.hlines(rows[beams.is_dead], angles[0], angles[-1], "red", "dashed")
        image.set(xlabel=label, ylabel="Beam", yticks=ticks, yticklabels=beams.indices[ticks])
        curves.plot(angles, table[alive].max(axis=0), "k:", label="Best")
        for row in shown:
            curves.plot(angles, table[row], label=f"Beam {beams.indices[row]}")
        curves.set(xlabel=label, ylabel="Gain (dB)", ylim=(lowest - 1, -lowest / 6))
        curves.legend(ncol=MOST_CURVES + 1, loc="upper center", fontsize="small", columnspacing=1)
    return drawing
