"""The parts of the estimator of slow errors, against independent answers."""

import math

import numpy as np
import pytest
from filterpy.kalman import update as filterpy_update
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from seaair_tracker.models.poses import Frame, Platform
from seaair_tracker.models.slots import Slots
from seaair_tracker.records import Pose
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.belief import Belief
from seaair_tracker.tracking.biases import states as s
from seaair_tracker.tracking.biases.alignment import miss_rows
from seaair_tracker.tracking.biases.geometry import sightline
from seaair_tracker.tracking.biases.reckoning import Reckoning
from seaair_tracker.tracking.calibration import Learnt
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.link.air import FILLED_NULLS, SCATTERED, Air

STILL, GIVEN = np.zeros(3), np.array([-2.5, 0.0, 1.7])
seeds = st.integers(0, 2**32 - 1)


def gaussian(seed, size=4):
    random = np.random.default_rng(seed)
    root = random.normal(size=(size, size))
    return random.normal(size=size), root @ root.T + np.eye(size), random.normal(size=(2, size))


def numerical(function, step=1e-6):
    changes = [function(each) - function(-each) for each in step * np.eye(s.SIZE)]
    return np.transpose(changes) / (2 * step)


@given(seeds)
def test_the_belief_is_a_kalman_filter(seed):
    mean, covariance, rows = gaussian(seed)
    belief, measured, noise = Belief(len(mean)), np.ones(2), np.diag([1.0, 2.0])
    belief.replace(slice(0, len(mean)), mean, covariance)
    belief.update(rows, measured, noise)
    expected = filterpy_update(mean, covariance, measured, noise, rows)
    for found, wanted in zip((belief.mean, belief.covariance), expected, strict=True):
        assert found == pytest.approx(wanted)


@given(seeds)
def test_to_know_that_states_are_zero_is_to_measure_them_exactly(seed):
    mean, covariance, _ = gaussian(seed)
    belief = Belief(len(mean))
    belief.replace(slice(0, len(mean)), mean, covariance)
    plain = belief.given_zero(np.array([1, 3]))
    expected = filterpy_update(mean, covariance, np.zeros(2), 1e-12, np.eye(4)[[1, 3]])
    assert plain.mean == pytest.approx(expected[0], abs=1e-6)
    assert plain.covariance == pytest.approx(expected[1], abs=1e-6)
    assert (belief.mean == mean).all()


def test_a_wandering_error_is_gauss_markov_and_the_rig_never_changes():
    dynamics = s.Dynamics(Settings(), Learnt.given(Settings()))
    dynamics.variances[s.GNSS] = 4.0
    dynamics.predict(0.0)
    belief, rows = dynamics.belief, np.eye(s.SIZE)[[0, s.GNSS.start]]
    belief.update(rows, np.ones(2), 1e-12 * np.eye(2))
    for stamp in range(1, 51):
        dynamics.predict(stamp)
    assert rows @ belief.mean == pytest.approx([1, 1 / math.e])
    variances = (rows @ belief.covariance @ rows.T).diagonal()
    assert variances == pytest.approx([0, 4 * (1 - math.e**-2)], abs=1e-9)


@given(seeds)
def test_the_miss_is_how_each_error_moves_the_track_from_the_telemetry(seed):
    random = np.random.default_rng(seed)
    offset, velocity = random.normal(0, 50, 3), random.normal(0, 3, 3) * (1, 1, 0)
    radar = Rotation.from_rotvec(random.normal(size=3))

    def miss(x):
        bias = Rotation.from_rotvec(x[s.ATTITUDE] + x[s.WANDER])
        seen = (radar * Rotation.from_rotvec(x[s.MOUNT])).inv().apply(offset)
        reported = offset + x[s.GNSS] + x[s.SHIFT] - velocity * x[s.LAG]
        return (bias * radar).apply(seen) + x[s.TRACK] - reported

    assert miss_rows(offset, radar.as_matrix(), velocity) == pytest.approx(
        numerical(miss), abs=1e-5
    )


@given(seeds)
def test_the_pointing_jacobian_matches_a_numerical_one(seed):
    random = np.random.default_rng(seed)
    angles = random.uniform(-1, 1, (2, 3)) * (0.2, 0.2, 3)
    tilt, hull = Rotation.from_euler("xyz", angles).as_matrix()
    array = Frame(0.0, np.array([0.0, 0.0, 60.0]), tilt, STILL, STILL, np.zeros(12))
    position = random.uniform(-50, 50, 3) * (1, 1, 0.02)
    boat = Estimate(position, STILL, np.eye(6), position, hull)
    rows = miss_rows(position - array.position, tilt, STILL)
    expected = numerical(lambda state: sightline(boat, rows, GIVEN, state, array)[1])
    line, _ = sightline(boat, rows, GIVEN, np.zeros(s.SIZE), array)
    assert line.rows == pytest.approx(expected, abs=1e-6)


@given(st.floats(-0.5, 0.5), st.floats(-0.5, 0.5))
def test_the_power_model_has_the_array_factor_with_its_sidelobes(u, v):
    model = Air(Settings(), Platform(Settings()), Slots())
    lines = [np.exp(1j * math.pi * miss * np.arange(n)).mean() for miss, n in ((u, 32), (v, 24))]
    gain = model.gains(np.array([[32], [24]]), np.zeros((2, 1)), np.array([[[u]], [[v]]]))[0, 0] / (
        32 * 24
    )
    assert gain == pytest.approx(
        abs(lines[0] * lines[1]) ** 2 + FILLED_NULLS + SCATTERED / 768, abs=1e-4
    )


def reckoned(seed, velocity_bias=0.0):
    """The GNSS's error after 100 s at 5 Hz, what is left of it, and the variance stated of that."""
    dynamics, random = s.Dynamics(Settings(), Learnt.given(Settings())), np.random.default_rng(seed)
    dynamics.variances[s.GNSS], reckoning = 1.5**2, Reckoning(dynamics)
    kept, error = math.exp(-0.2 / dynamics.times[s.GNSS.start]), random.normal(0, 1.5, 3)
    for stamp in np.arange(500) / 5:
        error = kept * error + random.normal(0, 1.5 * math.sqrt(1 - kept**2), 3)
        velocity, variance = random.normal(velocity_bias, 0.15, 3), np.repeat([1.5, 0.15], 6) ** 2
        reckoning.update(Pose(stamp, error, None, velocity, None, variance), stamp)
    mean, covariance = dynamics.belief.mean, dynamics.belief.covariance
    return error[:2], (error - mean[s.GNSS])[:2], covariance.diagonal()[s.GNSS][:2]


def test_the_integrated_velocity_halves_the_variance_of_a_drifting_gnss_as_theory_says():
    errors, left, stated = np.transpose([reckoned(seed) for seed in range(30)], (1, 0, 2))
    # The mean of T s of a Gauss–Markov error with time constant τ has variance σ² / (1 + T/2τ).
    assert stated.mean() == pytest.approx(1.5**2 / (1 + 100 / (2 * 50)), rel=0.25)
    share = np.square(left).mean() / np.square(errors).mean()
    assert share == pytest.approx(stated.mean() / 1.5**2, rel=0.25)


@pytest.mark.parametrize("bias", [0.1, 0.5, 3.0])
def test_a_wrong_velocity_does_not_drag_the_position_off(bias):
    assert np.abs(reckoned(0, bias)[1]).max() < 5  # its sum is out by 10 to 300 m
