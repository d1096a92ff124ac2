"""Detections drawn from error formulas: `radar.model: detections`."""

from dataclasses import replace
from typing import Any

import numpy as np

from seaair_tracker.models.array import (
    HALF_POWER,
    angle_coefficient,
    from_cosines,
    position_covariance,
)
from seaair_tracker.models.budget import make_budget
from seaair_tracker.models.clutter import SEA_SPEED
from seaair_tracker.records import FREE_RUNNING, Array, EchoFrame
from seaair_tracker.settings import Settings
from seaair_tracker.sim.dwell import Dwell
from seaair_tracker.sim.installation import Installation
from seaair_tracker.sim.transmitter import Transmitter

RANGE_CELL = 0.5  # m
# Of a separate radar: the cosine at the edge of its view, and the SNR at which its gain is cut.
FIELD_OF_VIEW, STRONGEST_ECHO = 0.5, 300.0


class DetectionModel:
    """Swerling 1 scatterers in K-distributed clutter, each measured with deviation a / √SCNR."""

    def __init__(self, settings: Settings) -> None:
        self._radar = radar = settings.radar
        self._budget, self._rig = make_budget(settings), Installation(settings)
        self._transmitter = Transmitter(settings)
        self._threshold = 10 ** (radar.threshold_db / 10)
        angles = angle_coefficient(settings.array.nx), angle_coefficient(settings.array.ny)
        self._cell = np.array([1 / settings.array.nx, 1 / settings.array.ny, RANGE_CELL])
        self._merges = settings.boat.hull == "faceted"
        self._coefficients = np.array(
            [*angles, radar.range_coefficient, radar.range_rate_coefficient]
        )

    def sense(self, dwell: Dwell, random: np.random.Generator) -> EchoFrame:
        command, (echo, clutter) = dwell.command, self._powers(dwell)
        # Each row is two direction cosines, range, range rate and SCNR.
        rows = np.empty((len(echo), 5))
        rows[:, :2] = dwell.directions[:, :2]
        rows[:, 2], rows[:, 3] = dwell.distances, dwell.range_rates
        if self._radar.ideal:
            rows[:, 4] = np.maximum(echo / (1 + clutter), 1e-3)
        else:
            shape = dwell.sea.clutter_shape
            floor = 1 + clutter * random.gamma(shape, 1 / shape, len(echo))
            power = (echo + floor) * random.exponential(size=len(echo))
            if self._merges:
                afloat = slice(dwell.afloat)
                rows[afloat, :4], power[afloat] = merge_unresolved(
                    rows[afloat, :4], echo[afloat], floor[afloat], self._cell, random
                )
            rows[:, 4] = power / (1 + clutter)
            rows = rows[rows[:, 4] > self._threshold]
        level = float(clutter.mean() if isinstance(clutter, np.ndarray) else clutter)
        if count := random.poisson(self._radar.false_alarms):
            rows = np.concatenate([rows, self._false_alarms(dwell, count, level, random)])

        rows = rows.take(random.permutation(len(rows)), axis=0)
        deviations = self._coefficients / np.sqrt(rows[:, 4:])
        measured = rows[:, :4] + deviations * random.standard_normal(deviations.shape)
        positions = from_cosines(measured[:, :2]) * np.maximum(measured[:, 2:3], 0.1)
        variances = deviations**2
        return EchoFrame(
            command.end,
            positions,
            position_covariance(positions, variances[:, :3]),
            measured[:, 3],
            variances[:, 3],
            rows[:, 4],
            epoch=command.epoch,
            beam=command.beam,
            rho=dwell.rho,
            noise_power=1.0,
            clutter_power=level,
        )

    def _powers(self, dwell: Dwell) -> tuple[Array, Any]:
        """Each reflector's mean echo, and the clutter in its cell, over the noise."""
        command, cosines = dwell.command, np.maximum(-dwell.directions[:, 2], 1e-3)
        gains = abs(self._transmitter.field(command.beam, command.weights, dwell.directions)) ** 2
        lit = dwell.rho, gains, dwell.distances, cosines
        echo = self._budget.echo_snr(*lit) * dwell.powers
        return echo, self._budget.clutter_ratio(dwell.sea, *lit, dwell.height)

    def _false_alarms(
        self, dwell: Dwell, count: int, clutter: float, random: np.random.Generator
    ) -> Array:
        """Spikes of the sea inside the half-power beam. Spikier clutter passes by more."""
        beam = dwell.command.beam
        reach = HALF_POWER / beam.nx, HALF_POWER / beam.ny
        tried = self._rig.leaving(beam.direction) + random.uniform(-1, 1, (4 * count, 2)) * reach
        rows = np.empty((len(tried), 5))
        rows[:, :2] = tried
        rows[:, 2], rows[:, 3] = dwell.on_the_sea(from_cosines(tried))
        rows[:, 3] += random.normal(0, SEA_SPEED, len(tried))
        texture = max((self._threshold / dwell.sea.clutter_shape) ** 0.5, 1.0)
        excess = (1 + clutter * texture) / (1 + clutter)
        rows[:, 4] = self._threshold + random.exponential(excess, len(tried))
        return rows[np.isfinite(rows[:, 2]) & ((tried * tried).sum(axis=1) < 1)][:count]


class FloodModel(DetectionModel):
    """A separate radar. It lights a cone about its −z axis, and an echo falls as range⁴."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._reach = settings.installation.radar_reach
        if angle := settings.cloud.angle_coefficient:
            self._cell[:2] *= angle / self._coefficients[:2]
            self._coefficients[:2] = angle

    def sense(self, dwell: Dwell, random: np.random.Generator) -> EchoFrame:
        unknown = {"beam": None, "rho": 0.0, "noise_power": 0.0, "epoch": FREE_RUNNING}
        return replace(super().sense(dwell, random), frame="radar", **unknown)  # type: ignore[arg-type]

    def _powers(self, dwell: Dwell) -> tuple[Array, Any]:
        echo = np.minimum(self._threshold * (self._reach / dwell.distances) ** 4, STRONGEST_ECHO)
        return echo * dwell.powers * (-dwell.directions[:, 2] > FIELD_OF_VIEW), 0.0


def merge_unresolved(
    rows: Array, echoes: Array, floors: Array, cell: Array, random: np.random.Generator
) -> tuple[Array, Array]:
    """A cell's power is |Σaᵢ + n|², and its apparent place glints to Re(Σaᵢxᵢ / Σaᵢ).

    Each row xᵢ is two direction cosines, range and range rate. The amplitudes aᵢ and the noise n
    are circular Gaussian, of mean powers `echoes` and `floors`. A reflector joins the strongest one
    within `cell` of it, and its own row then gets no power. Glint stops at the cell's edge.
    """
    count = len(rows)
    near = (np.abs(rows[:, None, :3] - rows[:, :3]) < cell).all(axis=2)
    leaders = np.full(count, -1)
    for index in np.argsort(-echoes).tolist():
        if leaders[index] < 0:
            leaders[near[index] & (leaders < 0)] = index
    members = leaders == np.arange(count)[:, None]
    fading, noise = random.normal(0, 0.5**0.5, (2, count, 2)).view(complex)[..., 0]
    amplitudes = np.sqrt(echoes) * fading
    total = members @ amplitudes
    glint = (members * amplitudes @ (rows - rows[leaders]) / (total[:, None] + 1e-300)).real
    glint[:, :3] = np.clip(glint[:, :3], -cell, cell)
    return rows + glint, np.abs(total + np.sqrt(floors) * noise) ** 2 * members.any(axis=1)
