"""The delay–Doppler matched filter, and beam scanning."""

import math

import numpy as np
from scipy import fft

from seaair_tracker.errors import InputError
from seaair_tracker.models.array import line_steering
from seaair_tracker.records import MAX_SAMPLES, Array, SampleFrame

SCAN_REACH = 1.3  # over the transmit sub-array's size: the beam is 7 dB down there
MOST_CELLS = 2**23


def demodulated(frame: SampleFrame) -> Array:
    """The channel (nx, ny, symbols, subcarriers), lowest subcarrier first, with the data removed.

    It is scaled to unit mean power, so the samples' own unit does not matter.
    """
    samples, data = frame.samples, frame.data
    if samples.ndim != 4 or data.shape != samples.shape[2:] or min(samples.shape) < 1:
        raise InputError(f"samples of shape {samples.shape} do not suit data of shape {data.shape}")
    if samples.size > MAX_SAMPLES or data.shape[1] < 8:
        raise InputError(f"a frame needs 8 or more subcarriers, and at most {MAX_SAMPLES} samples")
    rates = frame.carrier_frequency, frame.bandwidth, frame.symbol_interval
    if not all(0 < rate < math.inf for rate in rates) or not 0 <= frame.range_start < 1e7:
        raise InputError("carrier frequency, bandwidth and symbol interval must be positive")
    scale = float(np.abs(samples).max())
    if not (math.isfinite(scale) and np.isfinite(data).all()):
        raise InputError("the samples or their data hold NaN or infinity")
    if not data.any():
        raise InputError("the data are all zero")
    # Dividing by the data would lift the noise on weak subcarriers, and fail on empty ones.
    undo = (data.conj() / np.abs(data).max() / (scale or 1)).astype(np.complex64)
    return fft.fftshift(
        fft.fft(samples.astype(np.complex64, copy=False), norm="ortho") * undo, axes=-1
    )


class Scan:
    """The channel's response on a grid of two cosines, Doppler and delay, twice as fine as a cell.

    Each axis is a frequency as `harmonics` means it, and `grids` lists them.
    """

    def __init__(self, channel: Array, frame: SampleFrame) -> None:
        self._shape = channel.shape
        for fineness in (2, 1):
            self.grids = [self._grid(axis, fineness, frame) for axis in range(4)]
            if math.prod(map(len, self.grids)) <= MOST_CELLS:
                break
        self._filters = [
            line_steering(count, -grid).astype(np.complex64)
            for count, grid in zip(self._shape, self.grids, strict=True)
        ]
        along_x, along_y, doppler, delay = self._filters
        beams = along_y @ (along_x @ channel.reshape(len(channel), -1)).reshape(
            len(along_x), channel.shape[1], -1
        )
        beams = beams.reshape(*beams.shape[:2], *channel.shape[2:])
        self.response = fft.fft2(beams, (len(doppler), len(delay)), overwrite_x=True)
        self.response /= np.float32(math.sqrt(math.prod(channel.shape[2:])))

    def power(self) -> Array:
        return np.square(np.abs(self.response))

    def remove(self, across: Array, along: Array) -> None:
        """Take out an echo: its pattern `across` the array, and `along` symbols and subcarriers."""
        along_x, along_y, doppler, delay = self._filters
        angles = along_x @ across.reshape(self._shape[:2]) @ along_y.T
        cells = doppler @ along.reshape(self._shape[2:]) @ delay.T
        self.response -= np.multiply.outer(angles.astype(np.complex64), cells.astype(np.complex64))

    def _grid(self, axis: int, fineness: int, frame: SampleFrame) -> Array:
        count = self._shape[axis] * fineness if self._shape[axis] > 1 else 1
        if axis >= 2:
            return 2 * fft.fftfreq(count)
        lit = (frame.beam.nx, frame.beam.ny)[axis] if frame.beam else 1
        steps = math.ceil(SCAN_REACH / lit * count / 2)
        if frame.beam is None or 2 * steps >= count:
            return fft.fftshift(2 * fft.fftfreq(count))
        return frame.beam.direction[axis] + np.arange(-steps, steps + 1) * 2 / count
