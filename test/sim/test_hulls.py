"""The scenarios `faceted`, `crowded`, `far` and `field` against their definitions."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from seaair_tracker import topics
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Pose
from seaair_tracker.settings import Settings
from seaair_tracker.sim.boat import Boat
from seaair_tracker.sim.detections import merge_unresolved
from seaair_tracker.sim.installation import Installation
from seaair_tracker.sim.targets import Targets, make_hull
from seaair_tracker.sim.uav import Uav

from support import scenario

FACETED, CROWDED, FIELD = map(scenario, ("faceted", "crowded", "field"))
LENGTH, BEAM = 8.45, 2.71
HULL, IMAGES, WAKE = slice(20), slice(20, 23), slice(23, 28)
RADAR = np.array([-30.0, -40.0, 40.0])
seeds = st.integers(0, 2**31 - 1)


def boat_at(position=(0, 0, 0), angles=(0, 0, 0), velocity=(4, 0, 0), spin=(0, 0, 0)):
    rotation = Rotation.from_euler("xyz", angles).as_matrix()
    position, velocity, spin = np.array([position, velocity, spin], float)
    return Frame(0.0, position, rotation, velocity, spin, np.zeros(12))


def seen(seed, boat=None):
    hull = make_hull(FACETED.updated({"seed": seed}))
    return hull.seen_from(RADAR, boat or boat_at(), np.random.default_rng(0))


def sent(component, topic, times):
    return [record for now in times for name, record in component.advance(now) if name == topic]


@pytest.fixture(scope="module")
def patterns():
    """The power (scatterers, aspects) of 15 hulls, at every third degree."""
    boat, random, aspects = boat_at(), np.random.default_rng(0), np.radians(range(0, 360, 3))
    radars = 50 * np.column_stack([np.cos(aspects), np.sin(aspects), np.ones(len(aspects))])
    hulls = [make_hull(FACETED.updated({"seed": seed})) for seed in range(15)]
    powers = [[hull.seen_from(at, boat, random).powers[HULL] for at in radars] for hull in hulls]
    return np.hstack(powers).T


@given(seeds)
def test_a_faceted_hull_has_20_scatterers_aboard_with_3_images_and_5_returns_of_wake(seed):
    places = seen(seed).positions
    assert len(places) == 28
    assert (np.abs(places[HULL, :2]) <= (LENGTH / 2 + 1e-9, BEAM / 2 + 1e-9)).all()
    assert 0 < places[HULL, 2].min() < places[HULL, 2].max() < 2.5


def test_the_seed_alone_draws_the_hull():
    assert np.array_equal(seen(1).positions, seen(1).positions)
    assert cdist(seen(1).positions[HULL], seen(2).positions[HULL]).min() > 0


def test_scatterers_powers_are_log_normal_by_5_db(patterns):
    assert stats.kstest(10 * np.log10(patterns.max(axis=1)), stats.norm(0, 5).cdf).pvalue > 0.01


def test_each_scatterer_shows_over_a_gaussian_sector_of_15_to_55_degrees(patterns):
    rows, peaks = np.arange(len(patterns)), patterns.argmax(axis=1)
    around = np.log([patterns[rows, (peaks + step) % 120] for step in (-5, 0, 5)])
    deviations = 15 / np.sqrt(2 * around[1] - around[0] - around[2])  # a parabola's curvature
    assert 15 <= deviations.min() < deviations.max() <= 55
    assert stats.kstest(deviations, "uniform", (15, 40)).pvalue > 0.01
    assert patterns.min(axis=1) / patterns.max(axis=1) == pytest.approx(0.01, rel=0.01)


@given(seeds)
def test_an_image_lies_as_far_below_the_sea_with_four_tenths_of_the_power(seed):
    all_ = seen(seed, boat_at(angles=(0.1, -0.05, 1.0), spin=(0.3, 0.1, 0)))
    apart = cdist(all_.positions[IMAGES] * (1, 1, -1), all_.positions[HULL])
    sources = apart.argmin(axis=1)
    assert apart.min(axis=1) == pytest.approx(0, abs=1e-9)
    assert all_.powers[IMAGES] == pytest.approx(0.4 * all_.powers[sources])
    assert all_.velocities[IMAGES] == pytest.approx(all_.velocities[sources] * (1, 1, -1))


@given(seeds, st.floats(-math.pi, math.pi))
def test_wake_trails_the_stern_and_flanks_the_bow_more_slowly_than_the_boat(seed, heading):
    ahead = np.array([math.cos(heading), math.sin(heading), 0])
    boat = boat_at((100, 50, 0), (0, 0, heading), 4 * ahead)
    hull, random = make_hull(FACETED.updated({"seed": seed})), np.random.default_rng(0)
    frames = [hull.seen_from(RADAR, boat, random) for _ in range(20)]
    x, y, _ = boat.to_local(np.mean([each.positions[WAKE] for each in frames], axis=0)).T
    assert (x < -LENGTH / 2).sum() == 3
    assert sorted(np.sign(y[x > 0])) == [-1, 1]
    assert np.abs(y[x > 0]).min() > BEAM / 2 - 0.1
    shares = frames[0].velocities[WAKE] @ ahead / 4
    assert 0.2 <= shares.min() < shares.max() <= 0.9
    assert frames[0].powers[WAKE] == pytest.approx(0.3)


def test_scatterers_in_one_cell_add_coherently_and_glint_beyond_themselves():
    rows = np.array([[0, 0, 60.0, 0], [0, 0, 60.2, 0], [0, 0, 61.0, 0], [0.04, 0, 60.0, 0]])
    cell, random = np.array([1 / 32, 1 / 32, 0.5]), np.random.default_rng(0)
    echoes = np.array([30.0, 20.0, 10.0, 10.0])
    draws = [merge_unresolved(rows, echoes, np.ones(4), cell, random) for _ in range(1500)]
    places, powers = map(np.array, zip(*draws, strict=True))
    assert stats.kstest(powers[:, 0], "expon", (0, 51)).pvalue > 0.01
    assert powers[:, 1:].mean(axis=0) == pytest.approx([0, 11, 11], rel=0.1)
    assert places[:, 2:] == pytest.approx(np.broadcast_to(rows[2:], (1500, 2, 4)))
    # Re(a₂ / (a₁ + a₂)) is Student's t with 2 degrees, about the second's share of the power.
    glint = stats.t(2, 60 + 0.2 * 0.4, 0.2 * math.sqrt(0.4 * 0.6 / 2))
    quantiles = [0.05, 0.25, 0.5, 0.75, 0.95]
    assert np.quantile(places[:, 0, 2], quantiles) == pytest.approx(glint.ppf(quantiles), abs=0.03)


def test_the_uav_rocks_by_3_degrees_between_a_third_of_a_hertz_and_2():
    uav = Uav(scenario("faceted", uav__follow=False, uav__tilt_deg=0))
    poses = sent(uav, topics.UAV_TRUTH, range(80))
    angles = Rotation.from_matrix([pose.rotation for pose in poses]).as_euler("xyz", degrees=True)
    assert angles.std(axis=0) == pytest.approx([3, 3, 0], abs=0.2)
    frequencies, power = signal.periodogram(angles[:, :2].T, 20, "hann")
    assert power[:, (frequencies > 0.27) & (frequencies < 2.03)].sum() > 0.99 * power.sum()


def test_a_like_boat_passes_7_m_off_twice():
    targets = Targets(CROWDED.updated({"surroundings.shore_returns": 0}))
    layout, random = make_hull(CROWDED, "neighbour").layout, np.random.default_rng(0)

    def origin(time):
        points = targets.at(time, RADAR, [boat_at((4 * time, 0, 0))], random)[0]
        places = points.positions[28:48]
        turn, misfit = Rotation.align_vectors(places - places.mean(0), layout - layout.mean(0))
        assert misfit < 1e-5
        return places.mean(0) - turn.apply(layout.mean(0)), points.velocities[28]

    distances = np.array([math.dist(origin(t)[0], (4 * t, 0, 0)) for t in range(81)])
    assert distances[signal.argrelmin(distances)] == pytest.approx([7, 7])
    assert origin(20)[1] == pytest.approx(origin(20.5)[0] - origin(19.5)[0], abs=0.01)


def test_the_shore_is_300_still_strong_returns_at_least_14_m_from_the_path():
    all_, afloat = Targets(CROWDED).at(0, RADAR, [boat_at()], np.random.default_rng(0))
    shore = all_.positions[afloat:, :2]
    path = [pose.position[:2] for pose in sent(Boat(CROWDED), topics.BOAT_TRUTH, range(81))]
    assert len(shore) == 300
    assert 14 - 0.01 < cdist(shore, path).min() < 15
    assert cdist(path, shore).min(axis=1).max() < 25  # it lines the whole way
    assert not all_.velocities[afloat:].any()
    assert np.median(all_.powers[afloat:]) > 10 ** (2 * 13.3 / 10)  # the first sidelobe, twice


def test_in_far_the_uav_draws_off_to_1_km_and_120_m_and_comes_back():
    settings, places = scenario("far"), []
    uav = Uav(settings)
    for now in range(241):
        uav.receive(topics.BOAT_TRUTH, Pose(now, np.zeros(3), np.eye(3), np.zeros(3)))
        places.append(sent(uav, topics.UAV_TRUTH, [now])[-1].position)
    flown = np.array([(math.hypot(x, y), z) for x, y, z in places])
    assert settings.duration == 240
    assert flown[[0, 120, 240]] == pytest.approx(np.array([(50, 40), (1000, 120), (50, 40)]), abs=2)
    assert flown.max(axis=0) == pytest.approx((1000, 120), abs=2)


@given(seeds)
def test_in_field_the_offset_is_1_m_wrong_and_the_beam_squints_by_one_and_a_half_degrees(seed):
    rig = Installation(settings := FIELD.updated({"seed": seed}))
    assert math.dist(rig.receiver, settings.onboard().boat.receiver_offset) == pytest.approx(1)
    leaving = rig.leaving(np.array([0.0, 0.0, -1.0]))
    assert math.degrees(math.asin(math.hypot(*leaving))) == pytest.approx(1.5)


def test_in_field_the_errors_take_every_direction_and_elsewhere_there_are_none():
    rigs = [Installation(FIELD.updated({"seed": seed})) for seed in range(200)]
    bearings = [math.atan2(*rig.squint) for rig in rigs]
    assert stats.kstest(bearings, "uniform", (-math.pi, math.tau)).pvalue > 0.01
    for axis in (np.array([rig.receiver for rig in rigs]) - (-2.5, 0, 1.7)).T:
        assert stats.kstest(axis, "uniform", (-1, 2)).pvalue > 0.001  # as on a sphere
    assert {round(math.degrees(rig.compass_error)) for rig in rigs} == {-15, 15}
    exact = Installation(FACETED)
    assert [*exact.receiver, *exact.squint, exact.compass_error] == [-2.5, 0, 1.7, 0, 0, 0]


def test_in_field_the_boat_reports_a_heading_that_is_15_degrees_off():
    truths = {pose.stamp: pose for pose in sent(Boat(FIELD), topics.BOAT_TRUTH, range(6))}
    reports = sent(Boat(FIELD), topics.BOAT, range(6))
    errors = Rotation.from_matrix(
        [each.rotation @ truths[each.stamp].rotation.T for each in reports]
    )
    assert np.abs(errors.as_rotvec(degrees=True).mean(axis=0)) == pytest.approx([0, 0, 15], abs=0.5)


def test_the_tracker_is_told_nothing_that_tells_these_scenarios_apart():
    for name in ("faceted", "crowded", "far", "field"):
        told = Settings().updated({"array.command_rate": 100}).onboard()
        assert scenario(name, seed=5).onboard() == told
