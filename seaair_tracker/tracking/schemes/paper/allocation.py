"""The wide beam's sub-array, and its share ρ of the epoch: problem (P2)."""

import math

import numpy as np

from seaair_tracker.models.array import angle_coefficient, line_pattern, position_covariance
from seaair_tracker.models.budget import make_budget
from seaair_tracker.models.geometry import from_euler, length
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam, EchoFrame, SeaState
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.schemes.paper.filter import Belief
from seaair_tracker.tracking.schemes.paper.measurement import (
    spherical_variances,
    velocity_covariance,
)

HALF_WIDTH = 0.89  # the paper's rounding of 0.886
GRID_POINTS = 32
# A guessed scatterer in a null of the beam says little about the real ones, so limit its loss.
LEAST_RESPONSE = 0.01


def _leverage(direction: Array) -> tuple[float, float]:
    """Return |sin φ·cos θ| and sin φ, kept above zero. The paper divides its beamwidths by them."""
    x, y, _ = direction.tolist()
    return max(abs(x), 1e-9), max(math.hypot(x, y), 1e-9)


def half_beamwidths(nx: int, ny: int, direction: Array) -> tuple[float, float]:
    """The paper's η_θ and η_φ in radians, for a unit `direction` in the array's frame."""
    along_x, along_y = _leverage(direction)
    return HALF_WIDTH / (nx * along_x), HALF_WIDTH / (ny * along_y)


def sub_array(nx: int, ny: int, direction: Array, distance: float, hull_length: float) -> Beam:
    """The largest part of an nx × ny array whose beam, by the paper's widths, covers the hull."""
    half_angle = math.atan2(hull_length / 2, distance)
    fit_x, fit_y = (int(HALF_WIDTH / (half_angle * lever)) for lever in _leverage(direction))
    return Beam(min(max(fit_x, 1), nx), min(max(fit_y, 1), ny), direction)


def posterior_angle_variances(prior: Array, variances: Array, scales: Array) -> Array:
    """λ_θ² and λ_φ² (2, n): the diagonal of (I − K)U for each Q_z = scale × diag(`variances`).

    In units of the measurement's deviations Q_z is scale × I, so one eigendecomposition of U
    serves every scale.
    """
    size, deviations = len(variances), np.sqrt(variances)
    spread, axes = np.linalg.eigh(prior[:size, :size] / deviations / deviations[:, None])
    narrowed = 1 / (1 / np.maximum(spread, 1e-30)[:, None] + 1 / scales)
    return variances[:2, None] * axes[:2] ** 2 @ narrowed


def alignment_probability(half_widths: tuple[float, float], variances: Array) -> Array:
    """P_A = erf(η_θ / √(2λ_θ²))·erf(η_φ / √(2λ_φ²)), for `variances` (2, n)."""
    azimuth, from_nadir = half_widths
    pairs = zip(*np.sqrt(2 * variances).tolist(), strict=True)
    return np.array([math.erf(azimuth / a) * math.erf(from_nadir / b) for a, b in pairs])


class Allocator:
    """Makes Algorithm 2's choices for one epoch, from the prediction alone."""

    def __init__(self, settings: Settings, least_rho: float, velocity_axes: int = 3) -> None:
        array, radar, boat = settings.array, settings.radar, settings.boat
        # The grid falls, so that a tie gives the longer dwell.
        self.grid = np.geomspace(1.0, least_rho, GRID_POINTS)
        self._size = array.nx, array.ny
        self._hull_length = boat.length
        self._velocity_axes = velocity_axes
        self._budget = make_budget(settings)
        self._radial_coefficient = radar.range_rate_coefficient
        self._position_coefficients = np.square(
            [[angle_coefficient(array.nx), angle_coefficient(array.ny), radar.range_coefficient]]
        )
        # The layout is not known, so plan for K scatterers evenly round the hull's outline.
        around = np.linspace(0, math.tau, settings.tracker.paper.scatterer_count, endpoint=False)
        outline = [boat.length / 2 * np.cos(around), boat.beam / 2 * np.sin(around), 0 * around]
        self._from_receiver = np.transpose(outline) - boat.receiver_offset
        on_hull = settings.tracker.paper.wide_beam_centre == "hull"
        # It is measured from the receiver.
        self._centre = -np.array(boat.receiver_offset) * on_hull
        self._measured_clutter = 0.0

    def update_clutter(self, frame: EchoFrame) -> None:
        """Store the clutter-to-noise ratio for ρ = 1, which is used if there is no sea state."""
        if frame.noise_power > 0 and frame.rho > 0:
            self._measured_clutter = frame.clutter_power / frame.noise_power / frame.rho

    def plan(
        self, belief: Belief, array: Frame, heading: float, sea: SeaState | None
    ) -> tuple[Beam, float]:
        """The wide beam, and the ρ on the grid that maximises ρ·R_wide + (1 − ρ)·P_A·R_narr."""
        beam = self.wide_beam(belief, array, heading)
        if (beam.nx, beam.ny) == self._size or self.grid[-1] == 1:
            return beam, 1.0  # R_wide = R_narr and P_A < 1, so no search can find better
        distance, cosine = belief.state[2].item(), max(-beam.direction[2].item(), 0.01)
        wide_rate, narrow_rate = (
            math.log2(1 + self._budget.link_snr(nx * ny, distance, cosine))
            for nx, ny in ((beam.nx, beam.ny), self._size)
        )
        variances, scales = self.expected_variances(belief, array, heading, sea, beam)
        aligned = alignment_probability(
            half_beamwidths(*self._size, beam.direction),
            posterior_angle_variances(belief.covariance, variances, scales),
        )
        rates = self.grid * wide_rate + (1 - self.grid) * aligned * narrow_rate
        return beam, self.grid[rates.argmax()].item()

    def wide_beam(self, belief: Belief, array: Frame, heading: float) -> Beam:
        local = array.to_local(belief.position + from_euler(0.0, 0.0, heading) @ self._centre)
        distance = length(local)
        return sub_array(*self._size, local / distance, distance, self._hull_length)

    def expected_variances(
        self, belief: Belief, array: Frame, heading: float, sea: SeaState | None, beam: Beam
    ) -> tuple[Array, Array]:
        """Return the two factors of Q_z(ρ).

        The first is its diagonal for an SCNR of 1 on the beam's axis. The second is 1/SCNR = A/ρ +
        B, for each ρ of the grid.
        """
        offset = belief.position - array.position
        distance, cosine = belief.state[2].item(), max(-beam.direction[2].item(), 0.01)
        gain, height = beam.nx * beam.ny, max(-offset[2].item(), 0.1)
        if sea is None:
            clutter = self._measured_clutter * self.grid
        else:
            clutter = self._budget.clutter_ratio(sea, self.grid, gain, distance, cosine, height)
        scales = (1 + clutter) / self._budget.echo_snr(self.grid, gain, distance, cosine)

        scatterers = offset + self._from_receiver @ from_euler(0.0, 0.0, -heading)
        sight = scatterers / np.sqrt((scatterers * scatterers).sum(axis=1, keepdims=True) + 1e-12)
        off_axis = sight @ array.rotation[:, :2] - beam.direction[:2]
        response = line_pattern(np.array([beam.nx, beam.ny]), off_axis).prod(axis=1)
        dimming = 1 / np.maximum(response, LEAST_RESPONSE)
        centroid = self._position_coefficients * (dimming.sum() / len(dimming) ** 2)
        local = position_covariance(distance * beam.direction[None], centroid)[0]
        place = spherical_variances(offset, array.rotation @ local @ array.rotation.T)
        radial = self._radial_coefficient**2 * dimming
        velocity = velocity_covariance(sight[:, : self._velocity_axes], radial).diagonal()
        return np.concatenate([place + 1e-18, velocity]), scales
