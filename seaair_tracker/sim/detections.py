"""Detections drawn from error formulas: `radar.model: detections`."""

import numpy as np

from seaair_tracker.models.array import (
    HALF_POWER,
    angle_coefficient,
    from_cosines,
    gain,
    position_covariance,
)
from seaair_tracker.models.budget import make_budget
from seaair_tracker.models.clutter import SEA_SPEED
from seaair_tracker.records import Array, EchoFrame
from seaair_tracker.settings import Settings
from seaair_tracker.sim.dwell import Dwell


class DetectionModel:
    """Swerling 1 scatterers in K-distributed clutter, each measured with deviation a / √SCNR."""

    def __init__(self, settings: Settings) -> None:
        self._radar = radar = settings.radar
        self._budget = make_budget(settings)
        self._threshold = 10 ** (radar.threshold_db / 10)
        angles = angle_coefficient(settings.array.nx), angle_coefficient(settings.array.ny)
        self._coefficients = np.array(
            [*angles, radar.range_coefficient, radar.range_rate_coefficient]
        )

    def sense(self, dwell: Dwell, random: np.random.Generator) -> EchoFrame:
        command = dwell.command
        cosines = np.maximum(-dwell.directions[:, 2], 1e-3)
        lit = dwell.rho, gain(command.weights, dwell.directions), dwell.distances, cosines
        echo = self._budget.echo_snr(*lit)
        clutter = self._budget.clutter_ratio(dwell.sea, *lit, dwell.height)
        # Each row is two direction cosines, range, range rate and SCNR.
        rows = np.empty((len(echo), 5))
        rows[:, :2] = dwell.directions[:, :2]
        rows[:, 2], rows[:, 3] = dwell.distances, dwell.range_rates
        if self._radar.ideal:
            rows[:, 4] = np.maximum(echo / (1 + clutter), 1e-3)
        else:
            shape = dwell.sea.clutter_shape
            power = echo + 1 + clutter * random.gamma(shape, 1 / shape, len(echo))
            rows[:, 4] = power * random.exponential(size=len(echo)) / (1 + clutter)
            rows = rows[rows[:, 4] > self._threshold]
        level = float(np.mean(clutter))
        if count := random.poisson(self._radar.false_alarms):
            rows = np.concatenate([rows, self._false_alarms(dwell, count, level, random)])

        rows = rows[random.permutation(len(rows))]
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

    def _false_alarms(
        self, dwell: Dwell, count: int, clutter: float, random: np.random.Generator
    ) -> Array:
        """Spikes of the sea inside the half-power beam. Spikier clutter passes by more."""
        beam = dwell.command.beam
        reach = HALF_POWER / beam.nx, HALF_POWER / beam.ny
        tried = beam.direction[:2] + random.uniform(-1, 1, (4 * count, 2)) * reach
        rows = np.empty((len(tried), 5))
        rows[:, :2] = tried
        rows[:, 2], rows[:, 3] = dwell.on_the_sea(from_cosines(tried))
        rows[:, 3] += random.normal(0, SEA_SPEED, len(tried))
        texture = max((self._threshold / dwell.sea.clutter_shape) ** 0.5, 1.0)
        excess = (1 + clutter * texture) / (1 + clutter)
        rows[:, 4] = self._threshold + random.exponential(excess, len(tried))
        return rows[np.isfinite(rows[:, 2]) & ((tried * tried).sum(axis=1) < 1)][:count]
