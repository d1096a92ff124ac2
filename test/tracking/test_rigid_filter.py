import numpy as np
import pytest
from filterpy.kalman import update as filterpy_update
from scipy.linalg import expm
from scipy.stats import multivariate_normal

from seaair_tracker.models.array import from_cosines, position_covariance
from seaair_tracker.models.geometry import from_euler
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import EchoFrame
from seaair_tracker.settings.tracking import RigidSettings
from seaair_tracker.settings.world import BoatSettings
from seaair_tracker.tracking.detections import Detections, assign, relinearised
from seaair_tracker.tracking.schemes.rigid import motion, survey
from seaair_tracker.tracking.schemes.rigid.association import Visibility
from seaair_tracker.tracking.schemes.rigid.clutter import Clutter
from seaair_tracker.tracking.schemes.rigid.estimate import receiver
from seaair_tracker.tracking.schemes.rigid.extent import Extent
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.measurement import Prediction, likelihoods
from seaair_tracker.tracking.schemes.rigid.origin import OriginShift

OFFSET = np.array([-2.5, 0, 1.7])
STATES = motion.SIZE + 12
SENSOR = Frame(
    0,
    np.array([-30, -40, 40.0]),
    from_euler(0.1, 0, 1),
    np.array([1, 2, 0.0]),
    np.zeros(3),
    np.zeros(12),
)


def some_hull(seed=0):
    random = np.random.default_rng(seed)
    state = random.normal(0, [*[0.3] * 6, 3, 3, 1, *[0.2] * (motion.SIZE - 9), *[2] * 12])
    root = random.normal(0, 0.02, (STATES, STATES))
    return HullFilter(motion.MotionModel(RigidSettings(), 6.5), 0.0, state, root @ root.T)


def seen_at(points, rates=0.0):
    """Detections at these world points, with these ground rates."""
    local, count = SENSOR.to_local(np.array(points, float)), len(points)
    own = local @ SENSOR.rotation.T @ SENSOR.velocity / np.linalg.norm(local, axis=1)
    covariance = np.tile(np.diag([0.04, 0.09, 0.01]), (count, 1, 1))
    frame = EchoFrame(0, local, covariance, rates - own, np.full(count, 0.01), np.ones(count))
    return Detections.of(frame, SENSOR, slice(None))


def differences(function, hull):
    columns = []
    for step in 1e-6 * np.eye(len(hull.state)):
        ahead, behind = hull.copy(), hull.copy()
        ahead.state, behind.state = hull.state + step, hull.state - step
        columns.append((function(ahead) - function(behind)).ravel() / 2e-6)
    return np.transpose(columns)


def test_the_motions_jacobian_matches_finite_differences():
    hull = some_hull()
    numerical = differences(lambda each: each.motion.step(each.state, 0.1)[0], hull)
    assert np.allclose(hull.motion.step(hull.state, 0.1)[1], numerical[:, : motion.SIZE], atol=1e-7)


def test_heave_is_a_damped_oscillator_and_a_turn_is_a_circle():
    hull = some_hull()
    hull.state[: motion.SIZE] = 0
    hull.state[[2, 6, 11]] = 1, 4, 0.02
    hull.predict(1.0)
    frequency = 2 * np.pi / 6.5
    swing = expm(np.array([[0, 1], [-(frequency**2), -0.5 * frequency]]))
    assert hull.state[[2, 8]] == pytest.approx(swing[:, 0], abs=1e-4)
    circle = 200 * np.array([np.sin(0.02), 1 - np.cos(0.02)])
    assert hull.state[:2] == pytest.approx(circle, abs=2e-3)


@pytest.mark.parametrize("point", [None, OFFSET])
def test_the_scatterers_jacobian_matches_finite_differences(point):
    hull = some_hull()
    numerical = differences(lambda each: Prediction.of(each, SENSOR, point).values, hull)
    error = Prediction.of(hull, SENSOR, point).jacobian.reshape(16, -1) - numerical
    # How the axes of the angles' own rates turn is left out: it is a rate times an angle error.
    error[3::4, motion.ANGLES] = 0
    assert np.allclose(error, 0, atol=1e-6)


@pytest.mark.parametrize("seconds", [10.0, 60.0, 600.0])
def test_a_prediction_of_any_length_goes_the_whole_way(seconds):
    hull = some_hull()
    hull.state[motion.YAW_RATE] = 0
    expected = hull.state[:2] + seconds * hull.state[6:8]
    hull.predict(seconds)
    assert hull.state[:2] == pytest.approx(expected)
    assert hull.covariance[0, 0] > hull.motion.densities[0] * seconds**3 / 10


def test_a_late_measurement_of_a_clone_equals_one_that_came_on_time():
    late, prompt, noise = some_hull(), some_hull(), 0.01 * np.eye(3)
    late.clone(0)
    prompt.update(np.full(3, 0.01), np.eye(3, STATES, motion.ANGLES.start), noise)
    prompt.motion = some_hull().motion  # as it was before its noise adapted
    for hull in (late, prompt):
        hull.predict(0.5)
    late.update(np.full(3, 0.01), late.motion_at(0.0)[1][motion.ANGLES], noise)
    assert late.state[:12] == pytest.approx(prompt.state[:12], abs=1e-4)
    assert late.covariance[:12, :12] == pytest.approx(prompt.covariance[:12, :12], abs=5e-4)


def test_range_rate_is_the_rate_of_range_for_a_turning_hull():
    hull = some_hull()

    def ranges(stamp):
        moved = hull.copy()
        moved.predict(stamp)
        return np.linalg.norm(Prediction.of(moved, SENSOR).values[:, :3] - SENSOR.position, axis=1)

    rates = Prediction.of(hull, SENSOR).values[:, 3]
    assert rates == pytest.approx((ranges(1e-5) - ranges(-1e-5)) / 2e-5, abs=1e-5)


def test_the_receivers_covariance_is_that_of_its_numerical_jacobian():
    hull = some_hull()

    def estimate(each):
        return receiver(each, OFFSET, OriginShift.none(each))

    jacobian = differences(lambda each: estimate(each).position, hull)
    expected = jacobian @ hull.covariance @ jacobian.T
    assert np.allclose(estimate(hull).covariance[:3, :3], expected, rtol=1e-4)


def test_the_update_matches_filterpy():
    hull, random = some_hull(), np.random.default_rng(1)
    jacobian, measured = random.normal(size=(5, STATES)), random.normal(size=5)
    noise = np.diag([1, 2, 3, 4, 5.0])
    state, covariance = filterpy_update(hull.state, hull.covariance, measured, noise, jacobian)
    hull.update(measured - jacobian @ hull.state, jacobian, noise)
    assert np.allclose(hull.state, state)
    assert np.allclose(hull.covariance, covariance)


def test_the_covariance_stays_positive_with_a_vague_prior_and_almost_no_noise():
    hull = some_hull()
    hull.covariance = 1e6 * np.eye(STATES)
    for step in range(1, 300):
        hull.predict(step / 10)
        jacobian = Prediction.of(hull, SENSOR).jacobian.reshape(16, -1)
        hull.update(np.zeros(16), jacobian, 1e-6 * np.eye(16))
        estimate = receiver(hull, OFFSET, OriginShift.none(hull))
        assert np.linalg.eigvalsh(estimate.covariance).min() > 0


def test_a_new_bow_moves_no_scatterer():
    hull = some_hull()
    before = Prediction.of(hull, SENSOR).values[:, :3]
    hull.turn_bow(2.0)
    assert np.allclose(Prediction.of(hull, SENSOR).values[:, :3], before)


def test_a_new_scatterer_is_predicted_where_it_was_seen_and_as_surely():
    hull, seen = some_hull(), seen_at([[2, 1, 0.5]])
    hull.add(seen.values[:, :3], seen.covariance[:, :3, :3])
    predicted = Prediction.of(hull, SENSOR)
    assert np.allclose(predicted.values[-1, :3], [2, 1, 0.5])
    assert np.allclose(
        predicted.covariance(hull.covariance)[-1, :3, :3], seen.covariance[0, :3, :3]
    )


def test_likelihoods_match_scipy():
    hull = some_hull()
    predicted = Prediction.of(hull, SENSOR)
    seen = seen_at(predicted.values[:2, :3] + 0.2, predicted.values[:2, 3] - 0.1)
    covariance = predicted.covariance(hull.covariance)
    densities = likelihoods(seen, predicted.values, covariance, np.inf)
    for (i, j), density in np.ndenumerate(densities):
        law = multivariate_normal(predicted.values[j], seen.covariance[i] + covariance[j])
        assert density == pytest.approx(law.pdf(seen.values[i]))


def test_pairing_is_global_and_leaves_the_unlikely_alone():
    odds = np.array([[100, 90, 0], [80, 0, 0], [0, 0, 0.5]])
    assert [each.tolist() for each in assign(odds)] == [[0, 1], [1, 0]]


def test_the_extent_takes_one_of_two_hulls_and_not_their_middle():
    hull = some_hull()
    hull.state[:] = 0
    hull.covariance = np.diag([16.0] * 3 + [1e-4] * (STATES - 3))
    seen = seen_at([[x, y, 0] for y in (-3, 7) for x in (-2, 0, 2)])
    extent = Extent(BoatSettings()).predict(hull, seen, SENSOR, 0.0, 0.0, True)
    density, _ = extent.best_mode(3.0, np.full(6, 1e-3))
    assert density[:3].min() > 1e6 * density[3:].max()


def test_a_quay_counts_as_clutter_but_not_against_what_moves():
    clutter, quay = Clutter(), seen_at([[5, 5, 0]])
    for _ in range(30):
        clutter.update(quay, np.ones(1))
    still, moving = clutter.density(seen_at([[5, 5, 0]] * 2, np.array([0, 3.0])), 400.0)
    assert still > 20 * moving


def test_an_empty_frame_hides_the_boat_only_if_it_could_have_shown_it():
    lit, unlit = Visibility(), Visibility()
    lit.update(0.0, 1.0, plausibility=1.0)
    unlit.update(0.0, 1.0, plausibility=0.0)
    assert lit.probability == pytest.approx(0.2 / np.e / (0.2 / np.e + 0.8))
    assert unlit.probability == pytest.approx(0.2)


def test_a_shifted_layout_is_found_among_false_alarms():
    layout = some_hull().layout
    points = np.vstack([layout[:3] + np.array([3, -2, 0]), [[9, 9, 0], [-5, 1, 0]]])
    assert survey.best_shift(points, layout) == pytest.approx([3, -2, 0])


def test_grazing_detections_weighted_by_their_covariance_are_unbiased_once_relinearised():
    truth, count = np.array([245.0, 0, -40]), 4000
    distance, variances = np.linalg.norm(truth), np.tile([0.006**2, 0.006**2, 0.01], (count, 1))
    errors = np.random.default_rng(0).normal(0, np.sqrt(variances))
    points = from_cosines(truth[:2] / distance + errors[:, :2]) * (distance + errors[:, 2:])
    frame = EchoFrame(0, points, position_covariance(points, variances), *np.ones((3, count)))

    def mean_height(frame):
        return np.average(frame.position[:, 2], weights=1 / frame.covariance[:, 2, 2])

    assert mean_height(frame) < truth[2] - 2.5
    wrong_guess = truth[2] + 3
    found = relinearised(frame, np.arange(count), wrong_guess, 2.0)
    assert mean_height(found) == pytest.approx(truth[2], abs=0.6)
