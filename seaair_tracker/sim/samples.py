"""The array's samples of an OFDM frame, by the paper's echo equation: `radar.model: waveform`."""

import math

import numpy as np
from scipy import fft

from seaair_tracker.errors import InputError
from seaair_tracker.models.array import from_cosines, line_steering
from seaair_tracker.models.budget import make_budget
from seaair_tracker.models.clutter import SEA_SPEED
from seaair_tracker.radar.harmonics import vectors
from seaair_tracker.records import MAX_SAMPLES, SPEED_OF_LIGHT, Array, SampleFrame
from seaair_tracker.settings import Settings
from seaair_tracker.sim.dwell import Dwell
from seaair_tracker.sim.transmitter import Transmitter

FEWEST_SYMBOLS = 4
SEA_PATCHES = 400
HEADROOM = 10.0  # m above the sea at which the range gate may open
_INSTANT_DWELL = 1e-6


def add_echoes(
    frame: SampleFrame, amplitudes: Array, cosines: Array, ranges: Array, rates: Array
) -> None:
    """Add Σ β·e^{j2πμt}·b(direction)·s(t − τ). An echo outside the range gate is not received.

    |amplitude|² is the echo's power after the matched filter and the receive beam.
    """
    delays = (ranges - frame.range_start) / frame.range_gate
    inside = (delays >= 0) & (delays < 1)
    symbols, subcarriers = frame.data.shape
    doppler = line_steering(symbols, -2 * rates[inside] / frame.range_rate_span)
    delay = fft.ifftshift(line_steering(subcarriers, -2 * delays[inside]), axes=-1)
    spectra = (doppler * amplitudes[inside, None]).astype(np.complex64)[:, :, None] * frame.data
    signals = fft.ifft(spectra * delay.astype(np.complex64)[:, None], norm="ortho")
    if inside.any():
        steering = vectors(frame.samples.shape[:2], cosines[inside]).astype(np.complex64)
        frame.samples += (steering.T @ signals.reshape(len(signals), -1)).reshape(
            frame.samples.shape
        )


def noisy_frame(settings: Settings, dwell_time: float, random: np.random.Generator) -> SampleFrame:
    """Random QPSK data, and receiver noise of unit power. Its symbols span the dwell evenly."""
    options, array, carrier = settings.waveform, settings.array, settings.radio.carrier_frequency
    needed = math.ceil(4 * options.fastest * dwell_time * carrier / SPEED_OF_LIGHT)
    shape = min(max(needed, FEWEST_SYMBOLS), options.most_symbols), options.subcarriers
    data = np.exp(0.5j * math.pi * (random.integers(4, size=shape) + 0.5)).astype(np.complex64)
    noise = _gaussian(random, (array.nx, array.ny, *shape))
    return SampleFrame(0.0, noise, data, carrier, options.bandwidth, dwell_time / shape[0], 0.0)


class SampleModel:
    """Swerling 1 scatterers, and patches of sea with Gamma texture and spread Doppler."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._budget = settings, make_budget(settings)
        options, array = settings.waveform, settings.array
        self._transmitter = Transmitter(settings)
        if (size := array.nx * array.ny * options.most_symbols * options.subcarriers) > MAX_SAMPLES:
            raise InputError(
                f"a frame could hold {size} samples, past the limit of {MAX_SAMPLES}: "
                "lower array.nx, array.ny, waveform.subcarriers or waveform.most_symbols"
            )

    def sense(self, dwell: Dwell, random: np.random.Generator) -> SampleFrame:
        command = dwell.command
        frame = noisy_frame(self._settings, dwell.rho * self._settings.epoch_duration, random)
        frame.stamp, frame.epoch, frame.beam, frame.rho = (
            command.end,
            command.epoch,
            command.beam,
            dwell.rho,
        )
        # The gate is centred where the beam's axis meets the sea, which an altimeter tells.
        middle = min(float(dwell.on_the_sea(command.beam.direction[None])[0][0]), 20 * dwell.height)
        frame.range_start = max(middle - frame.range_gate / 2, dwell.height - HEADROOM, 0.0)

        cosines = np.maximum(-dwell.directions[:, 2], 0.0)
        unit_gain = self._budget.echo_snr(dwell.rho, 1.0, dwell.distances, cosines)
        fading = _gaussian(random, (len(cosines),))
        if self._settings.radar.ideal:
            fading /= np.abs(fading)
        field = self._transmitter.field(command.beam, command.weights, dwell.directions)
        amplitudes = np.sqrt(unit_gain * dwell.powers) * field
        add_echoes(
            frame, amplitudes * fading, dwell.directions[:, :2], dwell.distances, dwell.range_rates
        )
        add_echoes(frame, *self._sea(dwell, frame, random))
        return frame

    def _sea(
        self, dwell: Dwell, frame: SampleFrame, random: np.random.Generator
    ) -> tuple[Array, ...]:
        """Patches across the main lobe. Those in one cell sum to the budget's clutter and shape."""
        command, array = dwell.command, self._settings.array
        reach = np.minimum([2 / command.beam.nx, 2 / command.beam.ny], 1.0)
        cosines = command.beam.direction[:2] + random.uniform(-1, 1, (SEA_PATCHES, 2)) * reach
        ranges, rates = dwell.on_the_sea(directions := from_cosines(cosines))
        wet = np.isfinite(ranges) & ((cosines * cosines).sum(axis=1) < 1)
        directions, ranges, rates = directions[wet], ranges[wet], rates[wet]

        # One receive beam spans many range cells where the sea slants away.
        beam_cell = 4 / (array.nx * array.ny)
        slant = np.sqrt(np.maximum((ranges / dwell.height) ** 2 - 1, 0))
        depth = ranges * slant * math.sqrt(beam_cell) / -directions[:, 2]
        range_cells = np.maximum(depth * frame.data.shape[1] / frame.range_gate, 1.0)
        in_cell = SEA_PATCHES * beam_cell / (4 * reach.prod()) / range_cells
        # A long dwell spreads these patches over Doppler cells by itself; the budget must not.
        peak = command.weights.size
        lit = _INSTANT_DWELL, peak, ranges, -directions[:, 2], dwell.height
        power = self._budget.clutter_ratio(dwell.sea, *lit) * dwell.rho / _INSTANT_DWELL
        field = self._transmitter.field(command.beam, command.weights, directions)
        power = power * abs(field) ** 2 / peak / in_cell
        shape = dwell.sea.clutter_shape / np.maximum(in_cell, 1.0)
        amplitudes = np.sqrt(power * random.gamma(shape, 1 / shape)) * _gaussian(
            random, power.shape
        )
        return (
            amplitudes,
            directions[:, :2],
            ranges,
            rates + random.normal(0, SEA_SPEED, len(rates)),
        )


def _gaussian(random: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Circular, of unit power."""
    parts = random.standard_normal((*shape, 2), np.float32) * np.float32(math.sqrt(0.5))
    return parts.view(np.complex64)[..., 0]
