import numpy as np
import pytest
from filterpy.kalman import update as filterpy_update
from scipy.linalg import expm

from seaair_tracker.models.geometry import from_euler
from seaair_tracker.models.poses import Frame
from seaair_tracker.settings.tracking import RigidSettings
from seaair_tracker.tracking.rigid import echoes, motion
from seaair_tracker.tracking.rigid.belief import Belief

OFFSET = np.array([-2.5, 0, 1.7])
SENSOR = Frame(
    0,
    np.array([-30, -40, 40.0]),
    from_euler(0.1, 0, 1),
    np.array([1, 2, 0.0]),
    np.zeros(3),
    np.zeros(12),
)


def some_belief(seed=0):
    random = np.random.default_rng(seed)
    state = random.normal(0, [*[0.3] * 6, 3, 3, 1, *[0.2] * 12, *[2] * 12])
    root = random.normal(0, 0.02, (33, 33))
    return Belief(motion.Motion(RigidSettings(), 6.5), 0.0, state, root @ root.T)


def differences(function, belief):
    columns = []
    for step in 1e-6 * np.eye(len(belief.state)):
        ahead, behind = belief.copy(), belief.copy()
        ahead.state, behind.state = belief.state + step, belief.state - step
        columns.append((function(ahead) - function(behind)).ravel() / 2e-6)
    return np.transpose(columns)


def test_the_motions_jacobian_matches_finite_differences():
    belief = some_belief()
    numerical = differences(lambda each: each.motion.step(each.state, 0.1)[0], belief)
    assert np.allclose(
        belief.motion.step(belief.state, 0.1)[1], numerical[:, : motion.SIZE], atol=1e-7
    )


def test_heave_is_a_damped_oscillator_and_a_turn_is_a_circle():
    belief = some_belief()
    belief.state[:21] = 0
    belief.state[[2, 6, 11]] = 1, 4, 0.02
    belief.predict(1.0)
    frequency = 2 * np.pi / 6.5
    swing = expm(np.array([[0, 1], [-(frequency**2), -0.5 * frequency]]))
    assert belief.state[[2, 8]] == pytest.approx(swing[:, 0], abs=1e-4)
    assert belief.state[:2] == pytest.approx(
        200 * np.array([np.sin(0.02), 1 - np.cos(0.02)]), abs=2e-3
    )


@pytest.mark.parametrize("point", [None, OFFSET])
def test_the_detections_jacobian_matches_finite_differences(point):
    belief = some_belief()
    numerical = differences(lambda each: echoes.Expected.of(each, SENSOR, point).values, belief)
    analytic = echoes.Expected.of(belief, SENSOR, point).jacobian.reshape(16, -1)
    # How the axes of the angles' own rates turn is left out: it is a rate times an angle error.
    assert np.allclose(np.delete(analytic - numerical, [3, 4, 5], axis=1), 0, atol=1e-6)
    assert np.allclose(np.delete(analytic - numerical, np.s_[3::4], axis=0), 0, atol=1e-6)


def test_range_rate_is_the_rate_of_range_for_a_turning_hull():
    belief = some_belief()

    def ranges(stamp):
        moved = belief.copy()
        moved.predict(stamp)
        points = echoes.Expected.of(moved, SENSOR).values[:, :3]
        return np.linalg.norm(points - SENSOR.position - SENSOR.velocity * stamp, axis=1)

    rates = echoes.Expected.of(belief, SENSOR).values[:, 3]
    assert rates == pytest.approx((ranges(1e-5) - ranges(-1e-5)) / 2e-5, abs=1e-5)


def test_the_update_matches_filterpy():
    belief, random = some_belief(), np.random.default_rng(1)
    jacobian, measured, noise = (
        random.normal(size=(5, 33)),
        random.normal(size=5),
        np.diag([1, 2, 3, 4, 5.0]),
    )
    state, covariance = filterpy_update(belief.state, belief.covariance, measured, noise, jacobian)
    belief.update(measured - jacobian @ belief.state, jacobian, noise)
    assert np.allclose(belief.state, state)
    assert np.allclose(belief.covariance, covariance)


def test_the_covariance_stays_positive_with_a_vague_prior_and_almost_no_noise():
    belief = some_belief()
    belief.covariance = 1e6 * np.eye(33)
    for step in range(1, 1000):
        belief.predict(step / 10)
        jacobian = echoes.Expected.of(belief, SENSOR).jacobian.reshape(16, -1)
        belief.update(np.zeros(16), jacobian, 1e-6 * np.eye(16))
        np.linalg.cholesky(belief.receiver(OFFSET).covariance)


def test_a_new_origin_or_bow_moves_no_scatterer_and_leaves_each_as_certain():
    belief = some_belief()
    before = echoes.Expected.of(belief, SENSOR)
    spread = before.spread(belief.covariance)[:, :3, :3]
    belief.centre_on(np.ones(4, bool))
    after = echoes.Expected.of(belief, SENSOR)
    assert np.allclose(belief.layout.mean(axis=0), 0)
    assert np.allclose(after.values, before.values)
    assert np.allclose(after.spread(belief.covariance)[:, :3, :3], spread)
    belief.turn_bow(2.0)
    assert np.allclose(echoes.Expected.of(belief, SENSOR).values[:, :3], before.values[:, :3])


def test_pairing_is_global_and_leaves_the_unlikely_alone():
    odds = np.array([[100, 90, 0], [80, 0, 0], [0, 0, 0.5]])
    assert [each.tolist() for each in echoes.assign(odds)] == [[0, 1], [1, 0]]


def test_a_shifted_layout_is_found_among_false_alarms():
    layout = some_belief().layout
    points = np.vstack([layout[:3] + np.array([3, -2, 0]), [[9, 9, 0], [-5, 1, 0]]])
    shift, met = echoes.best_shift(points, layout, 0.3, 25 * np.eye(3))
    assert (shift.round(6).tolist(), met) == ([3, -2, 0], 3)
