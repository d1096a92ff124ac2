"""Other boats are followed, so that they cannot capture our track."""

import numpy as np
import pytest
from filterpy.common import Q_continuous_white_noise
from filterpy.kalman import KalmanFilter

from seaair_tracker import Controller, topics
from seaair_tracker.tracking.traffic import ACCELERATION, ANY_SPEED, TrafficTracker

from stand_ins.surveillance import PASSING_RADARS, Surveillance, passing
from support import seaair

FINE, OURS = np.array([0.01 * np.eye(2)]), np.array([100.0, 0.0])


def test_a_light_track_is_a_constant_velocity_kalman_filter():
    tracker, peer, random = TrafficTracker(12.0), KalmanFilter(4, 2), np.random.default_rng(0)
    points = np.arange(10)[:, None] * (2, 1) + random.normal(0, 0.5, (10, 2))
    peer.F, peer.H, peer.R = np.eye(4) + np.eye(4, k=2), np.eye(2, 4), (0.01 + 4 + 2.25) * np.eye(2)
    peer.Q = Q_continuous_white_noise(2, 1, ACCELERATION**2, 2, order_by_dim=False)
    peer.x, peer.P = (
        np.append(points[0], (0, 0)),
        np.diag([*peer.R.diagonal(), *[ANY_SPEED**2] * 2]),
    )
    for stamp, point in enumerate(points):
        tracker.update(stamp, point[None], FINE, OURS, True)
        if stamp:
            peer.predict()
            peer.update(point)
    (track,) = tracker.others
    assert track["state"] == pytest.approx(peer.x)
    assert track["covariance"] == pytest.approx(peer.P)


@pytest.mark.parametrize(
    ("ours", "is_seen", "others"), [(OURS, True, 1), (OURS, False, 0), (OURS / 8, True, 0)]
)
def test_a_track_is_someone_else_only_if_it_was_seen_apart_from_our_boat(ours, is_seen, others):
    tracker = TrafficTracker(10.0)
    for stamp in range(6):
        tracker.update(stamp, np.zeros((1, 2)), FINE, ours, is_seen)
    assert (len(tracker.others), len(tracker.strangers)) == (others, 1 - others)


@pytest.mark.parametrize("period", PASSING_RADARS)
@pytest.mark.parametrize("seed", range(2))
def test_our_boat_fades_for_10_s_while_another_passes_20_m_off(period, seed):
    _, errors, _ = passing(period, seed).follow()
    assert errors[-20:].mean() < 10


def test_the_other_boats_are_published_where_they_are():
    scene, said = Surveillance(period=0.5, others=4, duration=8), []
    controller = Controller(scene.settings())
    for now, records in scene.ticks():
        for record in records:
            controller.receive(*record)
        said += [each for topic, each in controller.advance(now) if topic == topics.TRAFFIC]
    places, velocities = scene.traffic(said[-1].stamp)
    nearest = np.abs(places[:, None] - said[-1].positions @ (1, 1j)).argmin(axis=1)
    assert np.abs(places - said[-1].positions[nearest] @ (1, 1j)).max() < 3
    assert np.abs(velocities - said[-1].velocities[nearest] @ (1, 1j)).max() < 1


def test_the_other_tracks_are_in_the_run_report(measured_data, tmp_path):
    folder = measured_data / "bags/measured/ferry_c"
    assert (
        seaair("replay", folder / "bag", "--params", folder / "params.yaml", "--out", tmp_path) == 0
    )
    assert "Other tracks" in (tmp_path / "report.html").read_text()
