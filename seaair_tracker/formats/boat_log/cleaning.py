"""Puts a log's samples in order, and finds those that no boat could have made."""

import math
from typing import NamedTuple

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.models.geometry import wrap
from seaair_tracker.records import Array

MAX_GAP = 600.0  # s: a longer silence parts two outings
MAX_SPEED = 60.0  # m/s
_JITTER = 5.0  # m between two fixes, beyond what the boat could have run
_HELD_FOR = 2.0  # s


class Samples(NamedTuple):
    times: Array  # (n,), s, rising
    values: Array  # (n,) or (n, k)

    def where(self, keep: Array) -> "Samples":
        return Samples(self.times[keep], self.values[keep])


def in_order(times: Array, values: Array) -> Samples:
    """The complete samples, oldest first, with those that share a stamp spread out after it."""
    complete = np.isfinite(np.column_stack([times, values])).all(axis=1)
    times, values = times[complete], values[complete]
    if len(times) < 2:
        return Samples(times, values)
    if np.sign(np.diff(times)).sum() < 0:
        times, values = times[::-1], values[::-1]
    _refuse_restarts(times)
    order = np.argsort(times, kind="stable")
    stamps, first, counts = np.unique(times[order], return_index=True, return_counts=True)
    if len(stamps) < 2:
        return Samples(stamps, values[:1])
    spacing = np.diff(stamps) / counts[:-1]
    usual = np.median(spacing)
    spacing = np.append(np.minimum(spacing, 2 * usual), usual)
    place = np.arange(len(times)) - np.repeat(first, counts)
    return Samples(times[order] + place * np.repeat(spacing, counts), values[order])


def without_holds(samples: Samples) -> Samples:
    """Drop a slow sensor's value where a faster logger repeats it. A boat at rest keeps its own."""
    times, values = samples
    is_new = np.append(True, (values[1:] != values[:-1]).reshape(len(times) - 1, -1).any(axis=1))
    keep = is_new | (times - np.maximum.accumulate(np.where(is_new, times, -np.inf)) > _HELD_FOR)
    keep[-1] = True
    return samples.where(keep)


def tame_fixes(times: Array, points: Array) -> Array:
    """Which of `points` (n, k), in metres, the boat could reach from its longest steady stretch."""
    intervals = np.maximum(np.diff(times), 1e-6)
    distances = np.linalg.norm(np.diff(points, axis=0), axis=1)
    reach = float(np.clip(3 * np.percentile(distances / intervals, 80), 15, MAX_SPEED))
    breaks = np.flatnonzero(distances > reach * intervals + _JITTER) + 1
    keep = np.ones(len(times), bool)
    if len(breaks):
        edges = np.concatenate([[0], breaks, [len(times)]])
        anchor = edges[
            np.argmax(np.diff(times[np.minimum(edges, len(times) - 1)]) * np.diff(edges))
        ]
        stamps, places = times.tolist(), points.tolist()
        for onward in (range(anchor + 1, len(times)), range(anchor - 1, -1, -1)):
            last = anchor
            for index in onward:
                allowed = reach * abs(stamps[index] - stamps[last]) + _JITTER
                if math.dist(places[index], places[last]) <= allowed:
                    last = index
                else:
                    keep[index] = False
    # A receiver that has yet to learn the date gives a few fixes far from all the others in time.
    outing = np.append(0, np.cumsum(intervals > MAX_GAP))
    sizes = np.bincount(outing)
    return keep & (sizes[outing] >= min(10, sizes.max()))


def spikes(values: Array, jump: float, is_angle: bool) -> Array:
    """Which samples lie over `jump` from both neighbours, while those two agree."""
    padded = np.pad(values, 1, mode="reflect")
    changes = np.array([values - padded[:-2], values - padded[2:], padded[2:] - padded[:-2]])
    before, after, across = np.abs(wrap(changes) if is_angle else changes)
    return (before > jump) & (after > jump) & (across < jump / 2)


def _refuse_restarts(times: Array) -> None:
    """A few stray stamps are sorted into place, but two runs of one clock must not be mixed."""
    if len(times) < 10:
        return
    steady = np.median(np.lib.stride_tricks.sliding_window_view(times, 5), axis=1)
    behind = np.maximum.accumulate(steady) - steady
    if np.mean(behind > 5) > 0.02 and np.mean(np.diff(times) < 0) < 0.25:  # else merely unsorted
        row = int(np.argmax(behind > 5))
        raise InputError(
            f"its clock goes back by {behind[row : row + 3].max():.0f} s after about {row + 2} "
            "samples; split the file there, or set boat.log.columns.time to another column"
        )
