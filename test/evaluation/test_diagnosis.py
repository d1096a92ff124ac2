"""`seaair check` names the cause of a lasting fault in a simulated flight, and sizes it."""

import pytest

from seaair_tracker.formats.parameters import read_parameters

from support import seaair, summary_of

# The UAV hovers as the boat passes, so that the boat's bearing changes.
HOVERING = "uav.follow=false", "boat.manoeuvre=figure-eight"


def checked(folder, fault, *changes, duration=12, start=0):
    changes += f"duration={duration}", "link.reports=false"
    if fault:
        changes += f"installation.faults={fault}", f"installation.fault_windows=[{start},999,1]"
    options = [part for each in changes for part in ("--set", each)]
    assert (
        seaair("simulate", "faceted", *options, "--record", "--no-report", "--out", folder / "run")
        == 0
    )
    seaair("check", folder / "run", "--out", folder / "check")
    written = read_parameters(folder / "check" / "params.yaml")
    found = {(each["id"], each["topic"][1:4]) for each in summary_of(folder / "check")["findings"]}
    return found, {key: written[key] for key in written if key.startswith("correct.")}


@pytest.mark.parametrize(
    ("fault", "finding", "key", "value"),
    [
        ("boat twist in world", ("twist", "usv"), "boat.velocity", "world"),
        ("compass backwards", ("heading", "usv"), "boat.mount_yaw_deg", 180),
        ("attitude in NED", ("heading", "usv"), "boat.attitude_axes", "ned"),
        ("uav gyro swapped", ("twist", "uav"), "uav.use_angular_velocity", False),
        ("doppler sign", ("doppler", "rad"), "radar.doppler", "reversed"),
        ("uav clock behind", ("clock", "uav"), "uav.clock", pytest.approx(0.1, abs=0.03)),
    ],
)
def test_a_convention_or_a_clock(tmp_path, fault, finding, key, value):
    assert checked(tmp_path, fault) == ({finding}, {f"correct.{key}": value})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "finding", "key", "value"),
    [
        ("boat clock behind", ("clock", "usv"), "boat.clock", pytest.approx(1, abs=0.1)),
        ("uav compass", ("heading", "uav"), "uav.heading_deg", pytest.approx(-20, abs=4)),
        (
            "origins differ",
            ("position", "usv"),
            "boat.position",
            pytest.approx([-80, 60, 3], abs=5),
        ),
    ],
)
def test_what_only_the_radar_against_the_telemetry_shows(tmp_path, fault, finding, key, value):
    found = checked(tmp_path, fault, *HOVERING, duration=30)
    assert found == ({finding}, {f"correct.{key}": value})


def test_while_the_boat_keeps_one_bearing_it_lists_the_causes_and_sets_none(tmp_path):
    assert checked(tmp_path, "uav compass") == ({("position", "usv")}, {})
    (finding,) = summary_of(tmp_path / "check")["findings"]
    assert "origins differ, or" in finding["message"]
    assert "the UAV's compass is wrong" in finding["message"]


@pytest.mark.parametrize("fault", ["boat GNSS jump", "boat on GPS time"])
def test_a_fault_that_starts_in_mid_flight_gets_no_setting(tmp_path, fault):
    found, written = checked(tmp_path, fault, duration=16, start=10)
    assert ({topic for _, topic in found}, written) == ({"usv"}, {})
