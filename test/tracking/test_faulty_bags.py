"""Flights with one fault each, from another simulator: in flight, and after `seaair check`."""

import numpy as np
import pytest

from seaair_tracker.formats.parameters import read_parameters

from support import column, seaair, summary_of

POINTS, ODOMETRY, FIX = "/radar/points", "/usv/odom", "/usv/fix"
HEALTHY = "clean", "quay", "two_scatterers", "bursts", "astern"
PASSING = {
    **dict.fromkeys(("altitude_flips", "rtk_drop", "queue_grows", "uav_clock_step"), ODOMETRY),
    "fix_frozen": FIX,
}
# Each bag's finding, its input, and the setting that cures it.
LASTING = {
    "boat_clock_1": ("clock", ODOMETRY, "correct.boat.clock"),
    "boat_clock_18": ("clock", ODOMETRY, "correct.boat.clock"),
    "bursts_restamped": ("clock", ODOMETRY, None),
    "radar_clock_small": ("clock", POINTS, "correct.radar.clock"),
    "boat_covariance_99999": ("covariance", ODOMETRY, "correct.boat.default_variances"),
    "two_d_mode": ("covariance", ODOMETRY, None),
    "doppler_sign": ("doppler", POINTS, "correct.radar.doppler"),
    "doppler_all_zero": ("doppler", POINTS, "correct.radar.doppler"),
    "compass_15": ("heading", ODOMETRY, "correct.boat.heading_deg"),
    "compass_backwards": ("heading", ODOMETRY, "correct.boat.mount_yaw_deg"),
    "heading_clockwise": ("heading", FIX, "correct.boat.attitude_axes"),
    "mount_3deg": ("mount", POINTS, "cloud.mount_attitude_deg"),
    "origins_differ": ("position", ODOMETRY, "correct.boat.position"),
    "twist_left_zero": ("twist", ODOMETRY, "correct.boat.velocity"),
    "boat_twist_in_world": ("twist", ODOMETRY, "correct.boat.velocity"),
}


@pytest.fixture
def bags(measured_data):
    return measured_data / "bags" / "faulty"


def flown(folder, out, parameters=None):
    """The settled error, and the findings' ids and topics."""
    given = "--params", parameters or folder / "params.yaml", "--truth", folder / "truth.csv"
    assert seaair("replay", folder / "bag", *given, "--no-report", "--out", out) == 0
    settling = 25 if folder.name == "uav_clock_step" else 15 if folder.name in LASTING else 5
    stamps = column(out, "t")
    error = np.sqrt(np.nanmean(column(out, "error")[stamps > stamps[0] + settling] ** 2))
    return error, named(out)


def checked(folder, out):
    """The findings' ids and topics, and the keys that the file adds to the given ones."""
    code = seaair("check", folder / "bag", "--params", folder / "params.yaml", "--out", out)
    assert code == (3 if named(out) else 0)
    written, given = (read_parameters(each / "params.yaml") for each in (out, folder))
    return named(out), written.keys() - given.keys() - {"cloud.boresight", "topics.link"}


def named(out):
    return [(each["id"], each["topic"]) for each in summary_of(out)["findings"]]


@pytest.mark.parametrize("name", HEALTHY)
def test_a_healthy_flight_has_no_finding(bags, tmp_path, name):
    error, findings = flown(bags / name, tmp_path)
    assert (findings, error < 0.25) == ([], True)


@pytest.mark.parametrize("name", PASSING)
def test_a_passing_fault_is_tracked_through_and_its_input_named(bags, tmp_path, name):
    error, findings = flown(bags / name, tmp_path)
    assert {topic for _, topic in findings} == {PASSING[name]}
    assert error < 0.3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["clean", *PASSING])
def test_check_writes_no_cure_for_a_fault_that_passed(bags, tmp_path, name):
    findings, keys = checked(bags / name, tmp_path)
    assert {topic for _, topic in findings} == ({PASSING[name]} if name in PASSING else set())
    assert not [key for key in keys if key.startswith(("correct.", "cloud.mount"))]


@pytest.mark.slow
@pytest.mark.parametrize("name", LASTING)
def test_a_lasting_fault_is_set_aside_in_flight_and_cured_by_check(bags, tmp_path, name):
    kind, topic, key = LASTING[name]
    error, findings = flown(bags / name, tmp_path / "flight")
    assert findings == [(kind, topic)]
    assert error < (1.6 if name == "radar_clock_small" else 0.3)  # 1.4 m is the GNSS's alone
    findings, keys = checked(bags / name, tmp_path / "check")
    assert findings == [(kind, topic)]
    if key:
        assert key in keys
        error, findings = flown(bags / name, tmp_path / "cured", tmp_path / "check/params.yaml")
        assert (findings, error < 0.25) == ([], True)
