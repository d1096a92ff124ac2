"""Flights with one fault each, from another simulator."""

import numpy as np
import pytest

from support import column, seaair, summary_of

FINDINGS = {
    "": "clean bursts",
    "clock": "boat_clock_1 boat_clock_18 radar_clock_small queue_grows"
    " bursts_restamped uav_clock_step",
    "covariance": "boat_covariance_99999 two_d_mode",
    "doppler": "doppler_sign doppler_all_zero",
    "heading": "astern compass_15 compass_backwards heading_clockwise",
    "mount": "mount_3deg",
    "position": "origins_differ altitude_flips fix_frozen rtk_drop",
    "twist": "twist_left_zero boat_twist_in_world",
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "finding"),
    [(name, kind) for kind, names in FINDINGS.items() for name in names.split()],
)
def test_the_fault_is_named_and_tracked_through(measured_data, tmp_path, name, finding):
    folder = measured_data / "bags" / "faulty" / name
    options = "--params", folder / "params.yaml", "--truth", folder / "truth.csv", "--no-report"
    assert seaair("replay", folder / "bag", *options, "--out", tmp_path) == 0
    assert " ".join(each["id"] for each in summary_of(tmp_path)["findings"]) == finding
    stamps, settling = column(tmp_path, "t"), 25 if name == "uav_clock_step" else 15
    errors = column(tmp_path, "error")[stamps > stamps[0] + settling]
    assert np.sqrt(np.nanmean(errors**2)) < 0.3
