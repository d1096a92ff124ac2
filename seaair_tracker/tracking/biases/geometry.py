"""Where a beam must be commanded to reach the receiver, for any value of the slow errors."""

from dataclasses import dataclass

import numpy as np

from seaair_tracker.models.pointing import cosine_jacobian
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array
from seaair_tracker.tracking.biases import states as s
from seaair_tracker.tracking.calibration import OF_ARRAY, OFFSET
from seaair_tracker.tracking.estimate import Estimate


def receivers(states: Array, given: Array) -> Array:
    """Rz(h)·(given + offset): the receiver in the hull as the scheme draws it, for (n, SIZE)."""
    arms = given + states[:, OFFSET]
    level = (arms[:, 0] + 1j * arms[:, 1]) * np.exp(1j * states[:, s.HEADING.start])
    arms[:, 0], arms[:, 1] = level.real, level.imag
    return arms


def receiver_rows(state: Array, given: Array) -> Array:
    """The derivative of `receivers` by the state, (3, SIZE)."""
    rows, heading = np.zeros((3, s.SIZE)), state[s.HEADING.start]
    cosine, sine, (x, y, _) = np.cos(heading), np.sin(heading), receivers(state[None], given)[0]
    rows[:, OFFSET] = (cosine, -sine, 0), (sine, cosine, 0), (0, 0, 1)
    rows[:2, s.HEADING.start] = -y, x
    return rows


def squint_rows(u: float, v: float) -> Array:
    """How the array's own errors move the command for the direction cosines u and v, (2, 4)."""
    return np.array([[-1.0, 0.0, v, u], [0.0, -1.0, -u, v]])


@dataclass(slots=True)
class Geometry:
    """`boat` is the radar's track at `stamp`, or else the telemetry with no bias taken out."""

    stamp: float
    boat: Estimate
    rows: Array  # (3, SIZE): how the errors of that source move the hull
    given: Array  # the receiver's offset that `boat` has
    is_telemetry: bool  # so the UAV's attitude matters, as it does not to a radar's track

    def offset(self, array: Frame) -> Array:
        """From the array to the receiver, at the array's stamp."""
        return self.boat.position + self.boat.velocity * (array.stamp - self.stamp) - array.position

    def cosines(self, states: Array, array: Frame) -> Array:
        """(n, 2), for each of the states."""
        arms = (receivers(states, self.given) - self.given) @ self.boat.hull_rotation.T
        offsets = self.offset(array) + arms + states[:, :-1] @ self.rows[:, :-1].T
        if self.is_telemetry:  # the compass error is the last state, and may be large
            half = 0.5j * states[:, -1]
            level = (offsets[:, 0] + 1j * offsets[:, 1]) * (1 + half) / (1 - half)
            offsets[:, 0], offsets[:, 1] = level.real, level.imag
        distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))[:, None] + 1e-6
        cosines = offsets @ array.rotation[:, :2] / distances
        return cosines + states[:, OF_ARRAY] @ squint_rows(*cosines[0]).T

    def jacobian(self, state: Array, array: Frame) -> Array:
        """Of `cosines`, (2, SIZE), for errors that are small."""
        (u, v, _), across = cosine_jacobian(array, array.position + self.offset(array))
        rows = across @ (self.rows + self.boat.hull_rotation @ receiver_rows(state, self.given))
        rows[:, OF_ARRAY] = squint_rows(u, v)
        return rows
