"""Locates the boat's origin from the layout of its scatterers.

The filter finds the origin from how the hull moves about it. The layout gives a second estimate.
That is applied to each output and never to the filter, so it counts only once, however long it is
seen.
"""

import math
from dataclasses import dataclass

import numpy as np

from seaair_tracker.models.geometry import unit
from seaair_tracker.records import Array
from seaair_tracker.tracking.schemes.rigid.extent import Extent
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.motion import POSITION, SIZE
from seaair_tracker.tracking.schemes.rigid.scatterers import ScattererManager

# The outline's middle deviates by these shares of the hull's length, width and length.
OUTLINE_DEVIATIONS = 0.05, 0.1, 0.08
# Glint and wake move the origin by this many hull lengths, unknown to the filter.
MODEL_ERROR = 0.02
# Late telemetry or waves may move the origin by this many hull lengths along each axis.
MISLEADING = 0.07, 0.05, 0.1
# With no reported velocity, the origin may stray by this many hull lengths. It then settles where
# the hull moves least.
STRAYING = 0.25
EVEN_SHARE = 0.1  # At this diffuse share, a hull of fixed points is as likely as any other.
SUREST = 5.0  # log odds
VANISHING = 3.0  # Each scatterer that has vanished adds these log odds against fixed points.
# If the scatterers leave over 0.6 of the hull's length empty, each further length adds these too.
BUNCHING = 20.0
GRAZING = math.sin(math.radians(10))  # From a lower angle, a hull hides its far side.


@dataclass(slots=True)
class OriginShift:
    """The origin is at gain·x + constant in the filter's boat frame, give or take `covariance`."""

    gain: Array  # (3, states)
    constant: Array
    covariance: Array
    fixed_points: float = 0.0  # the probability that the hull is one of fixed points

    @classmethod
    def none(cls, hull: HullFilter) -> "OriginShift":
        return cls(np.zeros((3, len(hull.state))), np.zeros(3), np.zeros((3, 3)))


def locate(
    hull: HullFilter, scatterers: ScattererManager, extent: Extent, sensor: Array, unaided: float
) -> OriginShift:
    """Condition on A·x = m ± Σ under two hypotheses, and mix them by their likelihoods.

    Under the first hypothesis, the hull consists of fixed points that are all visible. A then takes
    their centroid, and m = 0. Under the second, the scatterers lie anywhere within the outline. A
    then takes the middle of their span, and Σ grows with the part of the outline that they leave
    empty. The shift is −Cov(Rᵀp, A·x)·(A·P·Aᵀ + Σ)⁻¹·(A·x − m).

    `unaided` is the share of the recent past in which no reported velocity held the origin.
    """
    members = np.nonzero(scatterers.confirmed)[0]
    if not len(members):
        return OriginShift.none(hull)
    rotation, layout = hull.rotation, hull.layout[members]
    columns = SIZE + 3 * members[:, None] + _AXES
    takes = np.zeros((2, 3, len(hull.state)))
    takes[0, _AXES, columns] = takes[1, 2, columns[:, 2]] = 1 / len(members)
    for axis in (0, 1):
        for end in (layout[:, axis].argmin(), layout[:, axis].argmax()):
            takes[1, axis, columns[end, axis]] += 0.5

    free = (1 - np.ptp(layout, axis=0) / extent.size) * (1, 1, 0)
    towards = unit((sensor - hull.state[POSITION]) @ rotation)
    share = scatterers.diffuse_share
    means, variances = np.zeros((2, 3)), np.empty((2, 3))
    means[1] = extent.centroid_bias(towards) * np.maximum(free, (0, 0, 1))
    variances[0] = (share * extent.size * OUTLINE_DEVIATIONS) ** 2 + 1e-6
    variances[1] = extent.size**2 * (np.square(OUTLINE_DEVIATIONS) + free**2 / 12)

    crossed = takes @ hull.covariance
    strayed = (unaided * STRAYING * extent.size[0]) ** 2 * _IDENTITY
    spreads = crossed @ takes.transpose(0, 2, 1) + variances[:, None] * _IDENTITY + strayed
    misses = takes @ hull.state - means
    unmodelled = (MODEL_ERROR * extent.size[0]) ** 2 * _IDENTITY
    cautious = spreads + unmodelled + np.diag(np.square(MISLEADING) * extent.size[0] ** 2)
    squared = (misses * np.linalg.solve(cautious, misses[..., None])[..., 0]).sum(axis=1)
    costs = (squared + np.linalg.slogdet(cautious)[1]) / 2
    prior = min(3 * math.log(EVEN_SHARE / scatterers.usual_share), SUREST) - SUREST * (
        towards[2] < GRAZING
    )
    prior -= VANISHING * scatterers.vanished + BUNCHING * max(free[0] - 0.6, 0.0)
    fixed = 0.5 + 0.5 * math.tanh((prior + costs[1] - costs[0]) / 2)

    gains = -np.linalg.solve(spreads, crossed[:, :, POSITION] @ rotation - strayed).swapaxes(1, 2)
    weighted = np.array([fixed, 1 - fixed])[:, None, None] * gains
    noise = (weighted * variances[:, None] @ gains.swapaxes(1, 2)).sum(axis=0)
    left = _IDENTITY - weighted.sum(axis=0)
    noise += left @ strayed @ left.T
    apart = gains[0] @ misses[0] - gains[1] @ misses[1]
    noise += (1 - fixed) * (unmodelled + fixed * np.outer(apart, apart))
    return OriginShift((weighted @ takes).sum(axis=0), -weighted[1] @ means[1], noise, fixed)


_AXES, _IDENTITY = np.arange(3), np.eye(3)
