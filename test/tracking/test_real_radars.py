"""The controller on radars that ignore its commands: a stand-in, and measured recordings."""

import numpy as np
import pytest

from stand_ins.surveillance import Surveillance
from support import replay_errors

PLOTS = {"is_planar": True, "has_doppler": False}
RADARS = {
    "one return": {"returns": 1},
    "a hundred returns": {"returns": 100},
    "no Doppler or SNR": {"has_doppler": False},
    "plots from a mast": PLOTS,
    "plots from a bumper": PLOTS | {"height": 0.5},
    "from 300 m up": {"height": 300},
    "10,000 points": {"land": 9950, "duration": 6},
    "coarse plots every 5 s": PLOTS | {"period": 5, "duration": 60, "error": 3, "land": 200},
    "no telemetry": {"reports_until": 0},
}


def rms(values):
    return np.sqrt(np.mean(values[len(values) // 3 :] ** 2))


@pytest.mark.parametrize("radar", RADARS)
def test_the_boat_is_tracked_and_its_error_is_no_more_than_twice_that_stated(radar):
    tracks, errors, stated = Surveillance(**{"duration": 10} | RADARS[radar]).follow()
    assert {track.status for track in tracks[len(tracks) // 3 :]} <= {"tracking", "coasting"}
    assert rms(errors) < 1.7  # the GNSS alone errs by 2.1 m
    assert rms(errors) < 2 * rms(stated)


def test_no_scatterer_is_learnt_where_none_recurs():
    tracks, _, _ = Surveillance(returns=20, duration=8).follow()
    assert len(tracks[-1].scatterers) <= 1


def test_a_boat_that_the_radar_cannot_see_is_not_traded_for_the_shore():
    _, errors, stated = Surveillance(returns=0, land=300, duration=12).follow()
    assert errors.max() < 3 * stated.min()


def test_a_fixed_radar_that_scans_every_5_s_still_gives_an_estimate_each_epoch():
    tracks, errors, _ = Surveillance(period=5, has_uav=False, duration=40).follow()
    assert np.diff([track.stamp for track in tracks[100:]]).max() < 0.21
    assert rms(errors) < 3


@pytest.mark.parametrize(
    ("name", "boat", "settling", "bound"),
    [
        ("measured/ferry_a", "/usv/odom", 5, 1.7),
        ("measured/ferry_b", "/usv/odom", 5, 1.5),
        *((f"measured/ferry_{name}", "/usv/odom_at_first", 5, 12) for name in "abcde"),
        ("measured/truck", "/usv/odom", 1, 1.4),
        ("measured/van", "/usv/odom", 1, 1.0),
        ("faulty/quay", "/usv/odom", 5, 0.15),
        ("faulty/two_scatterers", "/usv/odom", 5, 0.15),
    ],
)
def test_recordings_are_tracked(measured_data, tmp_path, name, boat, settling, bound):
    folder = measured_data / "bags" / name
    elapsed, errors = replay_errors(folder, tmp_path, "--set", f"topics.boat={boat}")
    assert np.sqrt(np.mean(errors[elapsed > settling] ** 2)) < bound
