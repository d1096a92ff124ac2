"""The Fisher information that the frames of a block of epochs hold on the hull's motion."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from seaair_tracker.models.geometry import skews
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, EchoFrame
from seaair_tracker.settings import Settings
from seaair_tracker.sim.targets import make_hull
from seaair_tracker.tracking.detections import GLINT, NO_RATE, assign, thinned
from seaair_tracker.tracking.schemes.rigid.measurement import (
    ATTITUDE_JITTER,
    POSITION_JITTER,
)
from seaair_tracker.tracking.schemes.rigid.motion import ANGLES, POSITION, RATES, VELOCITY

OWN_DETECTION = 25.0  # χ² within which a detection is taken to be a scatterer's
MOST_DETECTIONS = 200  # of one frame
_NO_ECHO = EchoFrame(0.0, np.empty((0, 3)), np.empty((0, 3, 3)), *np.empty((3, 0)))


def stacked(frames: Sequence[Frame]) -> Frame:
    """One frame whose every array has a first axis of epochs."""
    parts = ((f.position, f.rotation, f.velocity, f.angular_velocity, f.variance) for f in frames)
    return Frame(math.nan, *map(np.array, zip(*parts, strict=True)))


class RadarInformation:
    """J = Σ Hᵀ·R⁻¹·H over a frame's detections of the hull, then (I + J·S)⁻¹·J.

    H is the Jacobian of a scatterer's place and ground rate, as the `rigid` scheme measures them.
    S is the covariance of the UAV's jitter, which all the detections of one frame share.
    """

    def __init__(self, settings: Settings) -> None:
        self._layout, self._reach = make_hull(settings).layout, 2 * settings.boat.length
        self._moving = self._layout
        if settings.radar.ideal:  # it gives every scatterer the receiver's velocity
            self._moving = np.broadcast_to(settings.boat.receiver_offset, self._layout.shape)

    def of(
        self, echoes: Sequence[EchoFrame | None], boats: Frame, arrays: Frame, axes: Array
    ) -> Array:
        """J (epochs, 12, 12), given the true `stacked` frames and the boat's `euler_axes`."""
        to_world = boats.rotation.transpose(0, 2, 1)
        arms, swung = self._layout @ to_world, self._moving @ to_world
        offsets = arms + (boats.position - arrays.position)[:, None]
        distances = np.linalg.norm(offsets, axis=2, keepdims=True) + 1e-9
        sight = offsets / distances
        velocities = boats.velocity[:, None] - swung @ skews(boats.angular_velocity)
        rates = (sight * velocities).sum(axis=2, keepdims=True)

        epochs, values, noises = self._near(echoes, boats, arrays)
        predicted = np.concatenate([offsets, rates], axis=2)
        pair, weights = _paired(epochs, values, noises, predicted)
        epochs, across = pair[0], ((velocities - sight * rates) / distances)[pair]
        sight, axes = sight[pair][:, None], axes[epochs]

        # The last three columns are for a turn of the sensor.
        jacobian = np.zeros((len(epochs), 4, 15))
        jacobian[:, :3, POSITION], jacobian[:, 3, POSITION] = np.eye(3), across
        by_arm = jacobian[:, :, POSITION].copy()
        if self._moving is self._layout:
            by_arm[:, 3:] += sight @ skews(boats.angular_velocity[epochs])
        jacobian[:, :, ANGLES] = by_arm @ skews(-arms[pair]) @ axes
        jacobian[:, 3:, VELOCITY] = sight
        jacobian[:, 3:, RATES] = sight @ skews(-swung[pair]) @ axes
        jacobian[:, :3, 12:] = skews(-offsets[pair])
        jacobian[:, 3:, 12:] = sight @ skews(arrays.velocity[epochs])

        each = (jacobian.transpose(0, 2, 1) @ weights @ jacobian).reshape(-1, 15 * 15)
        total = (np.eye(len(echoes))[:, epochs] @ each).reshape(-1, 15, 15)
        jitter = np.zeros((len(echoes), 1, 15))
        jitter[..., POSITION], jitter[..., 12:] = POSITION_JITTER, ATTITUDE_JITTER
        jitter[:, 0, VELOCITY] = arrays.variance[:, VELOCITY]
        return np.linalg.solve(np.eye(15) + total * jitter, total[:, :, :12])[:, :12]

    def _near(
        self, echoes: Sequence[EchoFrame | None], boats: Frame, arrays: Frame
    ) -> tuple[Array, Array, Array]:
        """Of each detection near the boat: its epoch, offset and ground rate, and their noise."""
        frames = [echo or _NO_ECHO for echo in echoes]
        centres = ((boats.position - arrays.position)[:, None] @ arrays.rotation)[:, 0]
        parts = ((f.position, f.covariance, f.range_rate, f.range_rate_variance) for f in frames)
        positions, spreads, rates, variances = map(np.concatenate, zip(*parts, strict=True))
        epochs = np.repeat(np.arange(len(frames)), [len(frame.position) for frame in frames])
        near = np.flatnonzero(np.linalg.norm(positions - centres[epochs], axis=1) < self._reach)
        if len(near) and np.bincount(epochs[near]).max() > MOST_DETECTIONS:
            by_epoch = np.split(near, np.flatnonzero(np.diff(epochs[near])) + 1)
            near = np.concatenate([thinned(each, MOST_DETECTIONS) for each in by_epoch])

        epochs, has_rate = epochs[near], np.isfinite(rates[near])
        rotations = arrays.rotation[epochs]
        offsets = (rotations @ positions[near, :, None])[..., 0]
        closing = (offsets * arrays.velocity[epochs]).sum(axis=1)
        rates = rates[near] + closing / (np.linalg.norm(offsets, axis=1) + 1e-9)
        noises = np.zeros((len(near), 4, 4))
        noises[:, :3, :3] = rotations @ spreads[near] @ rotations.transpose(0, 2, 1)
        noises[:, 3, 3] = np.where(has_rate, variances[near], NO_RATE)
        return epochs, np.column_stack([offsets, np.where(has_rate, rates, 0.0)]), noises + GLINT


def _paired(
    epochs: Array, values: Array, noises: Array, predicted: Array
) -> tuple[tuple[Array, Array], Array]:
    """Each frame's likeliest pairs: their epochs and scatterers, and their detections' R⁻¹."""
    noises = np.where(np.isfinite(noises).all(axis=(1, 2), keepdims=True), noises, 0.0)
    minors = np.array([np.linalg.det(noises[:, :size, :size]) for size in range(1, 5)])
    usable = (minors > 0).all(axis=0)  # a bag's covariances may be anything
    epochs, weights = epochs[usable], np.linalg.inv(noises[usable])
    misses = values[usable, None] - predicted[epochs]
    squared = (misses @ weights * misses).sum(axis=2)
    likelihoods = np.exp(-squared / 2) / np.sqrt(minors[-1, usable, None]) / math.tau**2
    odds = np.where(squared < OWN_DETECTION, 1e12 * likelihoods, 0.0)
    edges = epochs.searchsorted(np.arange(len(predicted) + 1)).tolist()
    pairs = [assign(odds[first:last]) for first, last in pairwise(edges)]
    rows = np.concatenate([first + own for first, (own, _) in zip(edges, pairs, strict=False)])
    return (epochs[rows], np.concatenate([scatterers for _, scatterers in pairs])), weights[rows]
