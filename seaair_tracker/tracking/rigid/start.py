"""The first belief: from the boat's report, from a cluster of detections, or from both."""

import numpy as np

from seaair_tracker.models.geometry import inverse_euler_axes, length, skew, to_euler, unit
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Pose
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.rigid.belief import Belief
from seaair_tracker.tracking.rigid.echoes import Echoes
from seaair_tracker.tracking.rigid.motion import (
    ANGLES,
    BIAS,
    DRIFT,
    POSITION,
    RATES,
    REST,
    SIZE,
    VELOCITY,
    Motion,
)

# Deviations of a boat about which nothing is known, in the state's order. Yaw is certain, since
# until a heading is reported the bow is wherever the filter says.
_UNKNOWN = np.square(
    [1e3, 1e3, 1e3, 0.08, 0.08, 1e-3, 5, 5, 1, 0.2, 0.2, 0.2, 1, 0.01, 0.01, *[1e-3] * 6]
)
REPORTED_HEEL = 0.1  # rad, as a deviation: a boat that reports its attitude may lean for good
DOPPLER_SPREAD = 2.5  # m/s between two points of one hull


def from_report(motion: Motion, report: Pose, uav: Frame) -> Belief:
    """The cue. Its position errs by the GNSS's drift, and by the UAV's bias times the range."""
    state, variance = np.zeros(SIZE), _UNKNOWN.copy()
    state[POSITION], variance[POSITION] = report.position, 0.01
    variance[DRIFT], variance[BIAS] = report.variance[:3], uav.variance[3:6]
    if report.velocity is not None:
        state[VELOCITY], variance[VELOCITY] = report.velocity, report.variance[6:9] + 1e-4
    if report.rotation is not None:
        state[ANGLES], variance[ANGLES] = to_euler(report.rotation), report.variance[3:6] + 1e-5
        if report.angular_velocity is not None:
            state[RATES] = inverse_euler_axes(*state[4:6]) @ report.angular_velocity
            variance[RATES] = report.variance[9:] + 1e-5
        variance[REST.start + 1 : REST.stop] = REPORTED_HEEL**2
    mixing = np.eye(SIZE)
    mixing[POSITION, DRIFT], mixing[POSITION, BIAS] = (
        -np.eye(3),
        -skew(report.position - uav.position),
    )
    mixing[VELOCITY, BIAS] = -skew(state[VELOCITY] - uav.velocity)
    return _resting(motion, report.stamp, state, variance, mixing)


def from_nothing(motion: Motion, stamp: float, place: Array, uav: Frame) -> Belief:
    state, variance = np.zeros(SIZE), _UNKNOWN.copy()
    state[POSITION], variance[BIAS] = place, uav.variance[3:6]
    return _resting(motion, stamp, state, variance, np.eye(SIZE))


def _resting(motion: Motion, stamp: float, state: Array, variance: Array, mixing: Array) -> Belief:
    """The height of rest is wherever the hull is, give or take a wave."""
    state[REST.start] = state[2]
    mixing[REST.start] += mixing[2]
    return Belief(motion, stamp, state, mixing * variance @ mixing.T)


def densest_cluster(echoes: Echoes, hull_length: float) -> Array:
    """The indices of the most detections that one hull could have given."""
    points, rates = echoes.values[:, :3], echoes.values[:, 3]
    errors = np.sqrt(np.trace(echoes.covariance[:, :3, :3], axis1=1, axis2=2))
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    unlike = np.abs(rates[:, None] - rates) * echoes.has_rate * echoes.has_rate[:, None]
    rate_errors = np.sqrt(echoes.covariance[:, 3, 3])
    near = (apart < hull_length + errors) & (unlike < DOPPLER_SPREAD + 3 * rate_errors)
    strength = np.log1p(np.nan_to_num(echoes.scnr, nan=10.0))
    members = np.flatnonzero(near[(near @ strength).argmax()])
    while True:  # one hull reaches a length to only one side of a member
        excess = np.linalg.norm(points[members] - points[members].mean(axis=0), axis=1)
        excess -= 0.7 * hull_length + errors[members]
        if excess.max() <= 0:
            return members
        members = np.delete(members, excess.argmax())


def place_on(belief: Belief, cluster: Echoes, sensor: Frame, settings: Settings) -> None:
    """Tell a belief that the hull is where the cluster is, and moves along the sight as it does."""
    centre, size = cluster.values[:, :3].mean(axis=0), settings.boat.length
    innovation, variance = [*(centre - belief.state[POSITION])], [(size / 20) ** 2] * 3
    jacobian = np.eye(4, SIZE)
    jacobian[3] = 0
    jacobian[3, VELOCITY] = sight = unit(centre - sensor.position)
    if cluster.has_rate.any():
        rate = np.median(cluster.values[cluster.has_rate, 3])
        innovation.append(rate - sight @ (belief.state[VELOCITY] - sensor.velocity))
        variance.append(1.0)
    belief.update(np.array(innovation), jacobian[: len(innovation)], np.diag(variance))


def moving_as(cue: Belief, echoes: Echoes, sensor: Frame) -> Echoes:
    """The detections whose range rate suits the reported velocity, which the sea's seldom does."""
    sight = echoes.values[:, :3] - sensor.position
    sight /= np.linalg.norm(sight, axis=1, keepdims=True)
    miss = echoes.values[:, 3] - sight @ (cue.state[VELOCITY] - sensor.velocity)
    variance = echoes.covariance[:, 3, 3] + np.trace(cue.covariance[VELOCITY, VELOCITY])
    return echoes.only(np.abs(miss) < DOPPLER_SPREAD / 2 + 2 * np.sqrt(variance))


def is_near(cue: Belief, cluster: Echoes, hull_length: float) -> bool:
    """Whether the cluster could be the boat that reported."""
    miss = length(cluster.values[:, :3].mean(axis=0) - cue.state[POSITION])
    return miss < hull_length / 2 + 3 * float(np.trace(cue.covariance[:3, :3])) ** 0.5
