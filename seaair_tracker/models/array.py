"""A planar array of isotropic elements, with no coupling between them.

Elements are half a wavelength apart. At a spacing d, multiply each direction cosine by 2d/λ first.
Directions are unit vectors in the array's frame; their x and y are the direction cosines.
"""

import math
from functools import cache

import numpy as np

from seaair_tracker.records import Array, Beam

# A line of N elements is at half power HALF_POWER / N from its aim, in direction cosine.
HALF_POWER = 0.886
GRAZING = 0.1  # the cosine off boresight below which an elevation's error grows no more
_RIM = 0.9999
MOST_LOBES = 8


def from_cosines(cosines: Array) -> Array:
    """Unit vectors (n, 3) from direction cosines (n, 2). Those past the rim are brought to it."""
    directions = np.empty((len(cosines), 3))
    directions[:, :2], squared = cosines, (cosines * cosines).sum(axis=1)
    if np.count_nonzero(squared > _RIM):
        directions[:, :2] /= np.sqrt(np.maximum(squared / _RIM, 1.0))[:, None]
        squared = np.minimum(squared, _RIM)
    directions[:, 2] = -np.sqrt(1 - squared)
    return directions


def from_cosine_pair(u: float, v: float) -> Array:
    """`from_cosines` for one direction, and several times quicker."""
    squared = u * u + v * v
    scale = math.sqrt(max(squared / _RIM, 1.0))
    return np.array([u / scale, v / scale, -math.sqrt(1 - min(squared, _RIM))])


@cache
def _phase_ramp(count: int) -> Array:
    return 1j * math.pi * np.arange(count)


def line_steering(count: int, cosine: float | Array) -> Array:
    """v_M(x) = [1, e^{jπx}, …, e^{jπ(M−1)x}] / √M, along a new last axis."""
    return np.exp(np.multiply.outer(cosine, _phase_ramp(count))) / math.sqrt(count)


def steering(nx: int, ny: int, direction: Array) -> Array:
    """The unit-norm steering matrix (nx, ny). Flattened, it is the paper's v_nx ⊗ v_ny."""
    lines = np.exp(direction[:2, None] * _phase_ramp(max(nx, ny))) * (nx * ny) ** -0.25
    return lines[0, :nx, None] * lines[1, :ny]


def weights(beam: Beam, phase_bits: int = 0, spacing: float = 0.5) -> Array:
    """Unit-norm weights (nx, ny), complex64 as on the wire. `spacing` is in wavelengths."""
    ideal = steering(beam.nx, beam.ny, beam.direction * (2 * spacing))
    if phase_bits:
        step = math.tau / 2**phase_bits
        ideal = np.exp(1j * step * np.round(np.angle(ideal) / step)) / math.sqrt(ideal.size)
    return ideal.astype(np.complex64)


def steered_cosines(beam: Beam, beam_weights: Array, spacing: float) -> Array:
    """The two direction cosines that the weights steer to. They may lie past the rim."""
    cosines = beam.direction[:2]
    if cosines @ cosines < _RIM - 1e-6 or beam_weights.shape != (beam.nx, beam.ny):
        return cosines
    lines = beam_weights[:, 0], beam_weights[0]
    turns = np.array([np.vdot(line[:-1], line[1:]) for line in lines])
    pitch = math.tau * spacing
    return cosines + np.angle(turns * np.exp(-1j * pitch * cosines) + 1e-12) / pitch


def main_lobes(beam_weights: Array, spacing: float) -> list[Beam]:
    """The beams that any weights form: each peak that is within 3 dB of the strongest.

    A padded FFT finds the peaks. The phase between the two halves of the aperture then places
    each one, exactly for a linear phase ramp.
    """
    (nx, ny), given = beam_weights.shape, beam_weights.astype(complex)
    field = np.abs(np.fft.fft2(given, (2 * nx, 2 * ny)))
    cells = np.argwhere(field > field.max() / math.sqrt(2)).tolist()
    around = np.pad(field, 1, "wrap")
    peaks = [(i, k) for i, k in cells if field[i, k] >= around[i : i + 3, k : k + 3].max()]
    beams = []
    for i, k in sorted(peaks, key=lambda cell: -field[cell])[:MOST_LOBES]:
        along_x, along_y = line_steering(nx, -i / nx), line_steering(ny, -k / ny)
        steps = (
            math.pi * i / nx + _phase_step(along_x * (given @ along_y)),
            math.pi * k / ny + _phase_step(along_y * (along_x @ given)),
        )
        u, v = (math.remainder(step, math.tau) / (math.tau * spacing) for step in steps)
        beams.append(Beam(nx, ny, np.array([u, v, -math.sqrt(max(1 - u * u - v * v, 0.0))])))
    return beams


def _phase_step(line: Array) -> float:
    """The phase from one element to the next, where that is small."""
    half = len(line) // 2
    turn = line[len(line) - half :].sum() * line[:half].sum().conjugate()
    return float(np.angle(turn)) / (len(line) - half)


def response(beam_weights: Array, directions: Array) -> Array:
    """ϱ = aᴴf towards each of `directions` (n, 3). Its magnitude is at most 1."""
    return _field(beam_weights, directions) / math.sqrt(beam_weights.size)


def gain(beam_weights: Array, directions: Array) -> Array:
    """Power gain N_tx·|ϱ|² over one element. The array is blind behind its own plane."""
    return np.square(np.abs(_field(beam_weights, directions))) * (directions[:, 2] < 0)


def _field(beam_weights: Array, directions: Array) -> Array:
    nx, ny = beam_weights.shape
    lines = np.exp(-directions.T[:2, :, None] * _phase_ramp(max(nx, ny)))
    return (lines[0, :, :nx].dot(beam_weights) * lines[1, :, :ny]).sum(axis=1)


def line_field(count: int | Array, offset: float | Array) -> Array:
    """ϱ of a line of `count` elements, `offset` in direction cosine from its aim.

    It is real, since its phase is that at the line's middle.
    """
    half_phase = math.pi / 2 * offset + 1e-12  # never exactly 0/0
    return np.sin(count * half_phase) / (count * np.sin(half_phase))


def line_pattern(count: int | Array, offset: float | Array) -> Array:
    return line_field(count, offset) ** 2


def angle_coefficient(count: int) -> float:
    """a = √(6 / (π²(N² − 1))): a direction cosine's Cramér–Rao deviation is a / √SCNR."""
    return math.sqrt(6 / (math.pi**2 * max(count**2 - 1, 1)))


def position_covariance(positions: Array, variances: Array) -> Array:
    """Covariance (n, 3, 3) of points whose two direction cosines and range have `variances` (n, 3).

    First order. Near the array's plane the elevation error is capped at ten times boresight's.
    """
    distance = np.sqrt((positions * positions).sum(axis=1))[:, None]
    directions = positions / distance
    jacobian = np.zeros((len(positions), 3, 3))
    jacobian[:, 0, 0] = jacobian[:, 1, 1] = distance[:, 0]
    jacobian[:, 2, :2] = positions[:, :2] / np.maximum(-directions[:, 2:], GRAZING)
    jacobian[:, :, 2] = directions
    return (jacobian * variances[:, None, :]) @ jacobian.transpose(0, 2, 1)
