"""The power that a report should give, from the beams that were on the air."""

import math
from bisect import insort
from collections import deque
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from seaair_tracker.models.budget import make_budget
from seaair_tracker.models.geometry import skew, unit
from seaair_tracker.models.pointing import cosine_jacobian
from seaair_tracker.models.poses import Platform
from seaair_tracker.records import Array, BeamCommand, LinkReport
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.biases.filter import (
    BUDGET,
    DB,
    LEVEL,
    SHADOWING,
    SQUARES,
    Geometry,
    PowerFilter,
)

MEMORY = 5.0  # s of beams and geometry
ROUGHNESS = 0.2  # the parabola errs by this times the square of its loss, in nepers
SKIRT = 4.0  # nepers below the peak, past which the pattern is no parabola
_START = itemgetter(0)


class Expected(NamedTuple):
    power: float  # dB
    row: Array  # its derivative by the state
    roughness: float  # the variance of the parabola's own error
    peak: float  # dB, on another scale, had each beam been pointed perfectly


class PowerModel:
    def __init__(self, settings: Settings) -> None:
        self._budget, count = make_budget(settings), round(MEMORY / settings.epoch_duration)
        self.curvature = (math.tau * settings.array.spacing) ** 2 / 12  # of ln G, over N²
        self._beams: list[tuple[float, int, int, float, float]] = []  # by their starts
        self._geometries: deque[Geometry] = deque(maxlen=count)

    def add_beam(self, command: BeamCommand) -> None:
        u, v, _ = command.beam.direction.tolist()
        insort(self._beams, (command.start, command.beam.nx, command.beam.ny, u, v), key=_START)
        while len(self._beams) > 1 and self._beams[1][0] < command.start - MEMORY:
            del self._beams[0]

    def add_geometry(self, geometry: Geometry) -> None:
        self._geometries.append(geometry)

    def forget_geometry(self) -> None:
        self._geometries.clear()

    def geometry(self, report: LinkReport, tolerance: float) -> Geometry | None:
        """At the middle of the report's window. None if the scheme then had no boat."""
        middle, start = report.stamp - report.duration / 2, report.stamp - report.duration
        if self._beams and self._beams[0][0] <= start:
            for geometry in reversed(self._geometries):
                if geometry.stamp < middle + tolerance / 2:
                    return geometry if geometry.stamp > middle - 2 * tolerance else None
        return None

    def predict(
        self, report: LinkReport, geometry: Geometry, platform: Platform, belief: PowerFilter
    ) -> Expected:
        duration = max(report.duration, 1e-3)
        array = platform.array(middle := report.stamp - duration / 2)
        position = geometry.position + geometry.velocity * (middle - geometry.stamp)
        (_, _, w), across = cosine_jacobian(array, position)
        offset = position - array.position
        moving = geometry.velocity - array.velocity - skew(array.angular_velocity) @ offset
        du, dv = (across @ moving).tolist()
        shift_u, shift_v = (geometry.jacobian @ belief.state).tolist()
        square_u, square_v, level, shadowing, budget = belief.state[SQUARES.start :].tolist()

        gain = peak = pull_u = pull_v = bend_u = bend_v = 0.0
        end = report.stamp
        for start, nx, ny, aim_u, aim_v in reversed(self._beams):
            first = max(start, report.stamp - duration)
            if (span := end - first) > 0:
                then = platform.array(first + span / 2)
                place = position + geometry.velocity * (then.stamp - middle)
                u, v, _ = unit(then.to_local(place)).tolist()
                kx, ky = self.curvature * nx**2, self.curvature * ny**2
                miss_u, miss_v = aim_u - u - shift_u, aim_v - v - shift_v
                loss = kx * (miss_u**2 + square_u + (du * span) ** 2 / 12)
                loss += ky * (miss_v**2 + square_v + (dv * span) ** 2 / 12)
                peak += (part := span / duration * nx * ny)
                part *= math.exp(-min(max(loss, -1.0), SKIRT))
                gain, end, part = gain + part, first, part * (loss < SKIRT)
                pull_u, pull_v = pull_u + part * kx * miss_u, pull_v + part * ky * miss_v
                bend_u, bend_v = bend_u + part * kx, bend_v + part * ky
            if first > start:
                break
        distance = math.hypot(*offset.tolist()) + 1e-3
        unit_snr = float(self._budget.link_snr(1.0, distance, max(-w, 0.01)))
        unit_snr *= math.exp(min(budget / DB, 20.0))
        snr = unit_snr * gain
        slope = DB * snr / (1 + snr) / (gain + 1e-12)
        row = np.array([2 * slope * pull_u, 2 * slope * pull_v]) @ geometry.jacobian
        row[SQUARES] = -slope * bend_u, -slope * bend_v
        row[LEVEL] = row[SHADOWING] = 1.0
        row[BUDGET] = snr / (1 + snr)
        roughness = ROUGHNESS * slope * gain * math.log((peak + 1e-12) / (gain + 1e-12)) ** 2
        power = level + shadowing + DB * math.log1p(snr)
        return Expected(power, row, roughness**2, DB * math.log1p(unit_snr * peak))
