"""The paper's equations as repaired, against reference values and independent answers."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

from seaair_tracker.models import array
from seaair_tracker.models.geometry import from_euler, from_spherical, to_spherical, unit, wrap
from seaair_tracker.models.poses import Frame
from seaair_tracker.models.vessel import VESSELS
from seaair_tracker.records import EchoFrame
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.schemes.paper import allocation, motion
from seaair_tracker.tracking.schemes.paper import filter as ekf
from seaair_tracker.tracking.schemes.paper.measurement import Detections, Measurement, reconstruct

HULL = np.reshape(Settings().boat.scatterers, (-1, 3))
LEVER = np.array([-2.5, 0.0, 1.7])
UAV = np.array([0.0, 0.0, 100.0])
BOAT = np.array([60.0, 40.0, 0.0])
PLACE = math.radians(40), math.radians(35), 122.0
STILL = np.zeros(3)


def as_printed(place, step):
    """Equation Fin22 with the paper's own δ and δ″."""
    (azimuth, from_nadir, distance), (x, y, z) = place, step
    ground, level, delta = distance * math.sin(from_nadir), math.hypot(x, y), math.atan(y / x)
    turn = level * math.sin(azimuth + delta) / ground
    tilde = 4 * ground * (ground - level * math.cos(azimuth + delta)) * math.sin(turn / 2) ** 2
    rise = math.sqrt(max(level**2 - tilde, 0))
    size, angle = math.hypot(rise, z), from_nadir + math.atan(rise / z)
    return (
        azimuth + turn,
        from_nadir + size * math.sin(angle) / distance,
        distance - size * math.cos(angle),
    )


def detections(points, radial_speed=None, covariance=1e-4, radial_variance=1e-4):
    count = len(points)
    sight = (points - UAV) / np.linalg.norm(points - UAV, axis=1, keepdims=True)
    covariance = np.eye(3) * covariance if np.isscalar(covariance) else covariance
    return Detections(
        points,
        np.broadcast_to(covariance, (count, 3, 3)),
        sight,
        np.zeros(count) if radial_speed is None else radial_speed,
        np.broadcast_to(radial_variance, count),
        np.ones(count),
    )


def random_covariance(rng):
    root = rng.normal(size=(6, 6)) * np.array([0.02, 0.02, 0.3, 0.2, 0.2, 0.2])[:, None]
    return root @ root.T


def test_the_repaired_step_gives_the_reference_values():
    step = (0.3, 0.1, 0.02)
    exact = to_spherical(from_spherical(*PLACE) + step)
    digits = np.array([1e-6, 1e-6, 1e-5])
    assert (abs(exact - (0.696478, 0.612932, 122.15262)) < digits).all()
    repaired = np.array(motion.displace(PLACE, step)[0])
    assert (abs(repaired - (0.696471, 0.612933, 122.15225)) < digits).all()
    assert (abs(np.array(as_printed(PLACE, step)) - (0.701982, 0.612074, 122.07886)) < digits).all()


def test_the_printed_step_is_worse_than_none_and_the_repair_misses_by_a_millimetre():
    rng = np.random.default_rng(0)
    printed, repaired = [], []
    for _ in range(2000):
        place = rng.uniform(-math.pi, math.pi), rng.uniform(0.2, 1.2), 122.0
        step = 0.3 * unit(rng.normal(size=3))
        exact = from_spherical(*place) + step
        printed.append(math.dist(from_spherical(*as_printed(place, step)), exact))
        repaired.append(math.dist(from_spherical(*motion.displace(place, step)[0]), exact))
    assert np.sqrt(np.mean(np.square(printed))) == pytest.approx(0.43, abs=0.03)
    assert np.sqrt(np.mean(np.square(repaired))) < 1.2e-3


@pytest.mark.parametrize("start", [(0.0, 0.0), (-0.1, 0.0), (-0.2, 0.05), (2.0, -1.0)])
def test_a_step_at_or_across_nadir_is_exact(start):
    offset, step = np.array([*start, -40.0]), (0.4, 0.0, 0.02)
    moved, by_place, by_step = motion.displace(to_spherical(offset).tolist(), step)
    assert_allclose(from_spherical(*moved), offset + step, atol=1e-9)
    assert np.isfinite(by_place).all() and np.isfinite(by_step).all()


@pytest.mark.parametrize("vessel", VESSELS.values(), ids=VESSELS)
def test_acceleration_is_the_papers_matrix_form_with_coriolis_at_the_estimate(vessel):
    heading, rate, load = 0.7, 0.3, np.array([15.0, 85.0, 0.5])
    for velocity in np.array([[1.0, 0.4], [-2.0, 3.0]]):
        c, s = math.cos(heading), math.sin(heading)
        body = [c * velocity[0] + s * velocity[1], c * velocity[1] - s * velocity[0], rate]
        (m11, m22, _), d = vessel.mass.diagonal(), vessel.damping(body)
        c13, c23 = -(m22 * body[1] + vessel.mass[1, 2] * rate), m11 * body[0]
        l1, l2, l3, l4 = d[0, 0] / m11, d[1, 1] / m22, c13 / m11, (c23 + d[1, 2]) / m22
        drag = [
            [-l1 * c * c - l2 * s * s, (l2 - l1) * s * c - rate],
            [(l2 - l1) * s * c + rate, -l1 * s * s - l2 * c * c],
        ]
        turning = np.array([-l3 * c + l4 * s, -l3 * s - l4 * c]) * rate
        driven = np.array([[c / m11, -s / m22], [s / m11, c / m22]]) @ load[:2]
        found = motion.hull_acceleration(vessel, velocity, heading, rate, load)
        assert_allclose(found[:2], drag @ velocity + turning + driven)


def test_with_no_load_reported_the_boat_keeps_its_speed_round_a_turn():
    found = motion.hull_acceleration(VESSELS["telemetron"], (4.0, 0.0), 0.0, 0.1, None)
    assert_allclose(found[:2], (0.0, 0.4))


@pytest.mark.parametrize("load", [None, (15.0, 85.0, 0.5)])
@pytest.mark.parametrize("place", [PLACE, (-2.5, 1.2, 30.0), (3.0, 0.3, 400.0), (1.0, 0.03, 40.0)])
def test_the_jacobian_matches_finite_differences(place, load):
    def evolved(state):
        acceleration = motion.hull_acceleration(VESSELS["cybership-ii"], state[3:5], 0.7, 0.3, load)
        return motion.evolve(state, acceleration, 0.1, (0.1, -0.05, 0.02))

    state = np.array([*place, 3.0, -1.0, 0.2])
    nudges = 1e-6 * np.eye(6)
    numeric = [(evolved(state + nudge)[0] - evolved(state - nudge)[0]) / 2e-6 for nudge in nudges]
    assert_allclose(evolved(state)[1], np.transpose(numeric), rtol=1e-5, atol=1e-7)


def test_the_uavs_own_step_moves_the_frame_and_not_the_boat():
    belief = ekf.Belief.at(0.0, UAV, BOAT, np.array([4.0, 0.0, 0.0]), np.ones(6))
    origin = UAV + np.array([0.3, -0.4, 0.1])
    moved = ekf.predict(belief, motion.Acceleration(), np.zeros((6, 6)), 0.1, origin)
    assert_allclose(moved.position, (60.4, 40.0, 0.0), atol=3e-3)


def test_angles_and_range_are_taken_from_the_uav_and_from_nadir():
    values = reconstruct(detections(HULL + BOAT), UAV, LEVER).values
    ground = math.hypot(57.5, 40)
    expected = math.atan2(40, 57.5), math.atan2(ground, 98.3), math.hypot(ground, 98.3)
    assert_allclose(values[:3], expected)


def test_levelling_takes_out_the_uavs_tilt_and_velocity():
    rotation, own, boats = from_euler(0.2, -0.1, 2.0), np.array([3, -2, 0.5]), np.array([1, 4, 0.3])
    sensor = Frame(0.0, UAV, rotation, own, STILL, np.zeros(12))
    level = detections(HULL + BOAT, covariance=np.diag([1e-2, 4e-2, 1e-4]), radial_variance=1e-8)
    frame = EchoFrame(
        0.0,
        sensor.to_local(level.position),
        rotation.T @ level.covariance @ rotation,
        level.sight @ (boats - own),
        level.radial_variance,
        level.scnr,
    )
    found = reconstruct(Detections.levelled(frame, sensor), UAV, LEVER)
    expected = reconstruct(level, UAV, LEVER)
    assert_allclose(found.values, [*expected.values[:3], *boats], atol=1e-6)
    assert_allclose(found.variances, expected.variances, rtol=1e-6)


def test_the_measurement_covariance_matches_monte_carlo():
    rng = np.random.default_rng(1)
    truth, velocity = detections(HULL + BOAT), np.array([0.3, -0.2, 0.0])
    scnr = np.array([2.0, 1.0, 3.0, 0.5, 1.0, 2.0])[:, None] * 2000
    angle = array.angle_coefficient(18)
    deviations = np.array([angle, angle, 0.3, 0.3]) / np.sqrt(scnr)  # two cosines, range, its rate
    covariance = array.position_covariance(truth.position - UAV, deviations[:, :3] ** 2)
    ranges = np.linalg.norm(truth.position - UAV, axis=1)
    exact = np.column_stack([truth.sight[:, :2], ranges, truth.sight @ velocity])
    trials = []
    for u, v, distance, speed in rng.normal(exact, deviations, (3000, 6, 4)).transpose(0, 2, 1):
        points = UAV + np.transpose(distance * [u, v, -np.sqrt(1 - u * u - v * v)])
        seen = detections(points, speed, covariance, deviations[:, 3] ** 2)
        trials.append(reconstruct(seen, UAV, LEVER))
    values, variances = (np.array([trial[part] for trial in trials]) for part in (0, 1))
    assert_allclose(variances.mean(axis=0), values.var(axis=0), rtol=0.08)
    assert_allclose(values.mean(axis=0)[3:], velocity, atol=0.02)


@pytest.mark.parametrize("timed", [0, 2])
def test_fewer_than_three_doppler_readings_measure_position_alone(timed):
    speeds = np.where(np.arange(6) < timed, 1.0, np.nan)
    measurement = reconstruct(detections(HULL + BOAT, speeds), UAV, LEVER)
    assert_allclose(measurement.model, np.eye(3, 6))
    assert np.isfinite(measurement.values).all()


def test_the_filter_step_matches_filterpy():
    kalman = pytest.importorskip("filterpy.kalman")
    rng = np.random.default_rng(2)
    belief = ekf.Belief(0.0, UAV, np.array([*PLACE, 2.0, -1.0, 0.1]), random_covariance(rng))
    noise = np.diag([0.05, 0.05, 0.01, 0.01, 0.01, 0.01]) ** 2
    peer = kalman.KalmanFilter(6, 6)
    peer.x, peer.P, peer.H = belief.state.copy(), belief.covariance.copy(), np.eye(6)
    for epoch in range(1, 20):
        pushed = motion.hull_acceleration(VESSELS["wam-v"], peer.x[3:5], 0.4, 0.1, (300, 50, 0))
        state, jacobian = motion.evolve(peer.x, pushed, 0.1, STILL)
        peer.predict(F=jacobian, Q=noise)
        peer.x = state
        variances = rng.uniform(1e-5, 1e-2, 6)
        values = rng.normal(state, np.sqrt(variances))
        peer.update(values, R=np.diag(variances))

        prior = ekf.predict(belief, pushed, noise, epoch / 10, UAV)
        belief, nis = ekf.update(prior, Measurement(values, variances, np.eye(6)))
        assert_allclose(belief.state, peer.x, rtol=1e-9)
        assert_allclose(belief.covariance, peer.P, atol=1e-12)
        assert nis == pytest.approx(peer.mahalanobis**2)


def test_the_azimuth_innovation_is_wrapped():
    prior = ekf.Belief(0.0, UAV, np.array([math.radians(179), 0.6, 120, 0, 0, 0]), np.eye(6))
    values = np.array([math.radians(-177), 0.6, 120, 0, 0, 0])
    posterior, _ = ekf.update(prior, Measurement(values, np.ones(6), np.eye(6)))
    assert math.degrees(posterior.state[0]) == pytest.approx(-179)


def test_the_covariance_stays_symmetric_and_positive_with_a_vague_prior_and_no_noise():
    belief = ekf.Belief(0.0, UAV, np.array([*PLACE, 0.3, 0.1, 0.0]), 1e6 * np.eye(6))
    for epoch in range(1, 500):
        belief = ekf.predict(belief, motion.Acceleration(), 1e-14 * np.eye(6), epoch / 10, UAV)
        belief, _ = ekf.update(belief, Measurement(belief.state, np.full(6, 1e-12), np.eye(6)))
        assert (belief.covariance == belief.covariance.T).all()
        assert np.linalg.eigvalsh(belief.covariance).min() > 0


def test_one_eigendecomposition_gives_every_posterior_on_the_grid():
    rng = np.random.default_rng(3)
    prior, variances, scales = random_covariance(rng), rng.uniform(1e-4, 1, 6), [1e-3, 0.1, 30.0]
    found = allocation.posterior_angle_variances(prior, variances, np.array(scales))
    for scale, pair in zip(scales, found.T, strict=True):
        gain = prior @ np.linalg.inv(prior + scale * np.diag(variances))
        assert_allclose(pair, ((np.eye(6) - gain) @ prior).diagonal()[:2], rtol=1e-6)


def test_the_alignment_probability_matches_monte_carlo():
    errors = np.random.default_rng(4).normal(0, (0.04, 0.02), (100_000, 2))
    found = allocation.alignment_probability((0.05, 0.03), np.square([[0.04], [0.02]]))
    assert found[0] == pytest.approx((abs(errors) < (0.05, 0.03)).all(axis=1).mean(), abs=0.005)


@given(st.floats(-math.pi, math.pi), st.floats(0, math.pi), st.floats(0.1, 1e4))
def test_half_widths_are_positive_and_the_sub_array_fits(azimuth, from_nadir, distance):
    direction = from_spherical(azimuth, from_nadir, 1.0)
    beam = allocation.sub_array(18, 12, direction, distance, 10.0)
    assert 1 <= beam.nx <= 18 and 1 <= beam.ny <= 12
    assert all(0 < width < math.inf for width in allocation.half_beamwidths(18, 12, direction))


def test_the_sub_array_rule_is_the_papers_and_is_alike_beyond_ninety_degrees():
    # ϑ = atan(5/50) = 0.0997: 0.89/(ϑ·sin 60°·cos 30°) = 11.9, and 0.89/(ϑ·sin 60°) = 10.3
    for azimuth in np.radians([30, 150, -150]):
        beam = allocation.sub_array(18, 18, from_spherical(azimuth, math.pi / 3, 1), 50.0, 10.0)
        assert (beam.nx, beam.ny) == (11, 10)
    assert allocation.sub_array(18, 18, from_spherical(math.pi / 2, 1.0, 1), 50.0, 10.0).nx == 18
    assert allocation.sub_array(18, 18, from_spherical(0.0, 1.5, 1), 1.0, 10.0).ny == 1


@pytest.mark.parametrize(
    ("size", "altitude", "switches"),
    [(18, 100, False), (18, 55, False), (18, 45, True), (32, 100, False), (64, 100, True)],
)
def test_only_a_low_uav_or_a_large_array_ever_needs_a_sub_array(size, altitude, switches):
    offsets = [np.array([ground, 0.0, -altitude]) for ground in np.linspace(1, 2000, 400)]
    beams = [allocation.sub_array(size, size, unit(o), math.hypot(*o), 10.0) for o in offsets]
    assert any(beam.nx * beam.ny < size * size for beam in beams) == switches


# The limits of the method, which the scheme keeps.


@pytest.mark.parametrize(("rate_deg", "error"), [((0, 0, 3), 3.8), ((5, 0, 0), 9.4)])
def test_a_turning_hull_misleads_the_doppler_velocity(rate_deg, error):
    rate, velocity = np.radians(rate_deg), np.array([2.0, 1.0, 0.0])
    seen = detections(HULL + BOAT)
    speeds = (seen.sight * (velocity + np.cross(rate, HULL))).sum(axis=1)
    found = reconstruct(seen._replace(radial_speed=speeds), UAV, LEVER).values[3:]
    assert_allclose(found, velocity + np.cross(rate, UAV - BOAT), atol=1e-5)
    assert math.dist(found, velocity) == pytest.approx(error, abs=0.05)


def test_the_doppler_system_is_ill_conditioned():
    assert np.linalg.cond(detections(HULL + BOAT).sight) == pytest.approx(89, rel=0.25)


def test_one_missed_corner_moves_the_centroid():
    whole, part = (reconstruct(detections(h + BOAT), UAV, LEVER).values for h in (HULL, HULL[1:]))
    moved = math.dist(from_spherical(*whole[:3]), from_spherical(*part[:3]))
    assert moved == pytest.approx(0.74, abs=0.005)


@pytest.mark.parametrize(("degrees", "true", "papers"), [(5, 0.050, 0.567), (60, 0.109, 0.057)])
def test_the_papers_half_width_is_not_the_arrays(degrees, true, papers):
    angle = math.radians(degrees)
    edge = optimize.brentq(lambda offset: array.line_pattern(18, offset) - 0.5, 1e-3, 0.1)
    assert math.asin(math.sin(angle) + edge) - angle == pytest.approx(true, abs=1e-3)
    _, found = allocation.half_beamwidths(18, 18, from_spherical(0.0, angle, 1.0))
    assert found == pytest.approx(papers, abs=1e-3)


def test_near_nadir_the_wide_beam_misses_the_bow():
    boat = np.array([5.0, 0.0, -30.0])
    beam = allocation.sub_array(32, 32, unit(boat), math.hypot(*boat), 10.0)
    bow = unit(boat + np.array([5.0, 0.0, 0.0]))
    response = array.response(array.weights(beam), bow[None])[0]
    assert 20 * math.log10(abs(response)) == pytest.approx(-17.8, abs=0.1)


def test_table_ones_angle_noise_all_but_discards_the_prediction():
    paper = Settings().tracker.paper
    assert paper.angle_noise == pytest.approx(array.HALF_POWER / 18, rel=0.02)
    belief = ekf.Belief(0.0, UAV, np.array([*PLACE, 0, 0, 0]), 1e-12 * np.eye(6))
    prior = ekf.predict(belief, motion.Acceleration(), np.eye(6) * paper.angle_noise**2, 0.1, UAV)
    posterior, _ = ekf.update(prior, Measurement(prior.state + 0.01, np.full(6, 7e-5), np.eye(6)))
    assert wrap(posterior.state[0] - prior.state[0]) > 0.0095
