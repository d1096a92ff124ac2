"""From the readings of a bench sweep to the patterns of the beams that work."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from seaair_tracker.errors import InputError
from seaair_tracker.models.patterns import Patterns
from seaair_tracker.records import Array

LEAST_ANGLES, LEAST_SPAN = 5, 10.0  # of a sweep, and degrees that it covers
NOISE_QUANTILE = 0.1  # of all the readings: the bench's noise, which is taken out of them
LEFT_OF_NOISE = 0.1  # of that noise, below which a reading shows nothing
# A beam is dead if its peak is less than so many times the noise, or if it radiates in all less
# than this share of what the median beam does.
LEAST_PEAK, LEAST_RADIATED = 2.0, 0.1
MOST_CURVES = 4


class Beams(NamedTuple):
    indices: Array
    patterns: Patterns
    is_dead: Array

    def alive(self) -> "Beams":
        kept, own = ~self.is_dead, self.patterns
        patterns = Patterns(own.azimuths, own.elevations, own.decibels[kept])
        return Beams(self.indices[kept], patterns, self.is_dead[kept])


def beams_of(readings: Array, zero: tuple[float, float], signs: tuple[int, int]) -> Beams:
    """`zero` are the turntable's two angles at the array's normal. See `read_sweep`."""
    beams, power = readings[:, 0].astype(int), 10 ** ((readings[:, 3] - readings[:, 3].max()) / 10)
    angles = (((readings[:, 1:3] - zero) * signs + 180) % 360 - 180).round(2)
    angles *= np.ptp(angles, axis=0) > 0  # an axis that was not swept has no bearing on a pattern
    in_front = (np.abs(angles) <= 90).all(axis=1)
    beams, angles, power = beams[in_front], angles[in_front], power[in_front]
    if len(np.unique(angles, axis=0)) < LEAST_ANGLES or np.ptp(angles, axis=0).max() < LEAST_SPAN:
        raise InputError(
            f"it needs {LEAST_ANGLES} angles in front of the array, over {LEAST_SPAN:g}° or more. "
            "If they are radians, name the column azimuth_rad. If the normal is not 0, give --zero"
        )
    indices, grids, table = _gridded(beams, angles, power)
    noise = float(np.quantile(table, NOISE_QUANTILE))
    signal = np.maximum(table - noise, LEFT_OF_NOISE * noise + 1e-12)
    radiated = signal.mean(axis=(1, 2))
    is_dead = table.max(axis=(1, 2)) < LEAST_PEAK * noise
    is_dead |= radiated < LEAST_RADIATED * np.median(radiated)
    if is_dead.all():
        raise InputError("no beam rises 3 dB above the noise")
    decibels = (10 * np.log10(signal / signal.max())).round(1)
    return Beams(indices, Patterns(grids[0], grids[1], decibels), is_dead)


def _gridded(beams: Array, angles: Array, power: Array) -> tuple[Array, list[Array], Array]:
    """A turntable's angles differ a little from cut to cut, so each is put on the fullest's."""
    along = int(len(np.unique(angles[:, 1])) > len(np.unique(angles[:, 0])))
    (indices, rows), (steps, levels) = (
        np.unique(each, return_inverse=True) for each in (beams, angles[:, 1 - along].round(1))
    )
    keys = rows * len(steps) + levels
    order = keys.argsort(kind="stable")
    cuts = np.split(order, keys[order].searchsorted(np.arange(1, len(indices) * len(steps))))
    grid = max((np.unique(angles[cut, along]) for cut in cuts), key=len)
    lines = []
    for key, cut in enumerate(cuts):
        own, repeats = np.unique(angles[cut, along], return_inverse=True)
        if len(own) < len(grid) / 2 or np.ptp(own) < 0.9 * np.ptp(grid):
            other = f" at {('elevation', 'azimuth')[along]} {steps[key % len(steps)]:g}°"
            raise InputError(
                f"beam {indices[key // len(steps)]}{other * (len(steps) > 1)} has {len(own)} of "
                f"the {len(grid)} angles; every beam needs the whole grid"
            )
        lines.append(np.interp(grid, own, np.bincount(repeats, power[cut]) / np.bincount(repeats)))
    table = np.reshape(lines, (len(indices), len(steps), len(grid)))
    return (
        (indices, [steps, grid], table) if along else (indices, [grid, steps], table.swapaxes(1, 2))
    )


def described(beams: Beams) -> list[list[str]]:
    """For each beam: its index, its direction, its half-power widths and its peak."""
    (middles, widths), peaks = beams.patterns.lobes(), beams.patterns.decibels.max(axis=(1, 2))
    first, middle, last = (
        np.degrees(np.arcsin((middles + k * widths).clip(-1, 1))) for k in (-1, 0, 1)
    )
    figures = np.column_stack([middle, last - first, peaks]).tolist()
    return [
        [
            str(index),
            *(["dead", "", "", ""] if is_dead else [f"{x:.1f}" for x in row[:4]]),
            f"{row[4]:.1f}",
        ]
        for index, is_dead, row in zip(beams.indices, beams.is_dead, figures, strict=True)
    ]


def draw(beams: Beams) -> Figure:
    """For each axis that was swept, every beam's cut through its own peak, and a few as curves."""
    patterns, shown = beams.patterns, np.flatnonzero(~beams.is_dead)
    shown = shown[:: math.ceil(len(shown) / MOST_CURVES)]
    peaks = [np.unravel_index(table.argmax(), table.shape) for table in patterns.decibels]
    cuts = [(table[:, k], table[i]) for table, (i, k) in zip(patterns.decibels, peaks, strict=True)]
    axes = np.flatnonzero(patterns.is_swept).tolist()
    drawing = Figure(figsize=(11, 4.2 * len(axes)), layout="constrained")
    for axis, (image, curves) in zip(
        axes, drawing.subplots(len(axes), 2, squeeze=False), strict=True
    ):
        angles, table = (
            (patterns.azimuths, patterns.elevations)[axis],
            np.array([c[axis] for c in cuts]),
        )
        label, rows = f"{('Azimuth', 'Elevation')[axis]} (°)", np.arange(len(table))
        mesh = image.pcolormesh(angles, rows, table, shading="nearest", rasterized=True)
        drawing.colorbar(mesh, ax=image, label="Gain (dB)")
        image.plot(
            np.full(len(rows), angles[0])[beams.is_dead], rows[beams.is_dead], "rx", clip_on=False
        )
        ticks = rows[:: math.ceil(len(rows) / 16)]
        image.set(xlabel=label, ylabel="Beam", yticks=ticks, yticklabels=beams.indices[ticks])
        curves.plot(angles, np.delete(table, beams.is_dead, axis=0).max(axis=0), "k:", label="Best")
        for row in shown:
            curves.plot(angles, table[row], label=f"Beam {beams.indices[row]}")
        curves.set(xlabel=label, ylabel="Gain (dB)", ylim=(max(table.min(), -40) - 1, 4))
        curves.legend(ncol=MOST_CURVES + 1, loc="upper center", fontsize="small")
    return drawing
