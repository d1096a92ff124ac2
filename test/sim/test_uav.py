"""The simulated UAV's navigation, and its flight by a log."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from seaair_tracker import InputError, topics
from seaair_tracker.sim.uav import Uav

from stand_ins.faults import efficiency
from support import by_topic, scenario, seaair, summary_of


def hover(seconds, **changes):
    """True poses by their stamps in ms, and navigation's poses with when each came."""
    uav = Uav(scenario(uav__follow=False, uav__attitude_bias_deg=(0, 0, 0), **changes))
    now, truths, poses = 0.0, {}, []
    while now < seconds:
        for topic, pose in uav.advance(now):
            if topic == topics.UAV:
                poses.append((now, pose))
            else:
                truths[round(1e3 * pose.stamp)] = pose
        now = uav.due
    return truths, poses


@pytest.fixture
def log(tmp_path):
    """4 s of a roll of 10° at 1 Hz, whose gyro also buzzes by 5°/s in pitch."""
    time = np.arange(481) / 120
    roll, rate = 10 * np.sin(2 * np.pi * time), 20 * np.pi * np.cos(2 * np.pi * time)
    buzz = 5 * (-1) ** (np.arange(481) // 3)
    rows = np.column_stack([time + 7, roll, 0 * time, 0 * time + 30, rate, buzz, 0 * time])
    np.savetxt(tmp_path / "uav.csv", rows, delimiter=",", header="t,roll,pitch,yaw,p,q,r")
    return tmp_path / "uav.csv"


@pytest.mark.parametrize("name", ["coastal", "faceted"])
def test_with_no_navigation_topic_the_site_is_fixed_and_level_and_holds_the_link(name):
    heard = by_topic(scenario(name, topics__uav="", duration=8))
    for pose in heard[topics.UAV_TRUTH]:
        assert pose.position == pytest.approx([0, 0, 40])
        assert pose.rotation == pytest.approx(np.eye(3))
    assert efficiency(heard, after=2) > 0.96


def test_poses_come_at_their_rate_and_within_their_ages():
    _, poses = hover(10, uav__pose_rate=30, uav__pose_age=(0.02, 0.04))
    ages = np.array([now - pose.stamp for now, pose in poses])
    assert np.diff([pose.stamp for _, pose in poses]) == pytest.approx(1 / 30)
    assert 0.02 - 1e-6 <= ages.min() < 0.021 and 0.039 < ages.max() <= 0.04


def test_ages_in_the_wrong_order_are_refused():
    with pytest.raises(InputError, match="least age first"):
        scenario(uav__pose_age=(0.04, 0.02))


def test_the_gyro_vibrates_about_the_bodys_axes_and_the_attitude_does_not():
    truths, poses = hover(60, uav__rocking_deg=3, uav__gyro_vibration_deg=(2, 5, 0))
    pairs = [(pose, truths[round(1e3 * pose.stamp)]) for _, pose in poses]
    noise = [
        (pose.angular_velocity - true.angular_velocity) @ true.rotation for pose, true in pairs
    ]
    assert np.degrees(np.std(noise, axis=0)) == pytest.approx([2, 5, 0], rel=0.06, abs=1e-6)
    assert all(np.allclose(pose.rotation, true.rotation) for pose, true in pairs)


@pytest.mark.parametrize("start", [0.0, 0.25])
def test_a_log_is_flown_forwards_and_then_backwards_with_its_own_gyro(log, start):
    truths, poses = hover(7, uav__log__file=log, uav__log__start=start, uav__pose_rate=30)
    for stamp, pose in truths.items():
        logged = 4 - abs(4 - start - stamp / 1e3)
        angles = Rotation.from_matrix(pose.rotation).as_euler("xyz", degrees=True)
        assert angles == pytest.approx([10 * np.sin(2 * np.pi * logged), 0, 30], abs=0.01)
    rates = np.degrees([pose.angular_velocity @ pose.rotation for _, pose in poses])
    times = np.array([pose.stamp for _, pose in poses]) + start
    rolling = 20 * np.pi * np.cos(2 * np.pi * times) * np.where(times < 4, 1, -1)
    assert np.median(np.abs(rates[:, 0] - rolling)) < 2
    assert np.abs(rates[:, 1]) == pytest.approx(5)


def test_the_command_flies_a_log_and_says_how_it_read_it(log, tmp_path, capsys):
    options = "--uav-log", log, "--set", "duration=5", "--no-report", "--out", tmp_path / "run"
    assert seaair("simulate", "faceted", *options) == 0
    assert "flown back" in capsys.readouterr().out
    assert summary_of(tmp_path / "run")["link_efficiency"] > 0.9
    assert seaair("simulate", "--uav-log", tmp_path / "none.csv", "--out", tmp_path / "no") == 2
