"""The rigs that `any_rig` draws: the separate radar, the radios' habits and the faults."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from seaair_tracker import InputError, topics
from seaair_tracker.sim.radio import Radio

from support import by_topic, scenario

OVERHEAD = np.array([0.0, 0.0, 1.0])


def test_each_part_is_drawn_as_often_as_the_manual_says():
    rigs = [scenario("any_rig", seed=seed) for seed in range(400)]
    shares = {
        1 / 4: lambda rig: rig.array.codebook,
        1 / 2: lambda rig: rig.installation.separate_radar,
        1 / 7: lambda rig: not rig.boat.speed,
        1 / 10: lambda rig: not rig.link.reports,
        1 / 3: lambda rig: "," in rig.installation.faults,
    }
    for share, has in shares.items():
        spread = 3 * math.sqrt(share * (1 - share) / len(rigs))
        assert np.mean([bool(has(rig)) for rig in rigs]) == pytest.approx(share, abs=spread)
    standoffs = [rig.uav.standoff for rig in rigs]
    assert np.median(standoffs) == pytest.approx(math.sqrt(40 * 600), rel=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_perfect_pointing_gives_18_to_33_db(seed):
    link = by_topic(scenario("any_rig", seed=seed, duration=0.1))[topics.LINK][0]
    assert 17 < 10 * math.log10(2**link.perfect_rate - 1) < 33.5  # faulty elements cost 1 dB


def test_a_given_setting_wins_and_the_tracker_is_told_none_of_the_errors():
    rig = scenario("any_rig", seed=3, uav__standoff=77)
    assert rig.uav.standoff == 77
    told = rig.onboard()
    assert (told.installation, told.sea) == (scenario().installation, scenario().sea)


def test_a_separate_radar_keeps_its_own_time_and_sees_the_hull_from_its_mount():
    mount = (0, -50, 53)
    rig = {"installation__separate_radar": True, "cloud__mount_attitude_deg": mount}
    still = {"uav__tilt_deg": 0, "sea__level": -25, "radar__false_alarms": 0}
    heard = by_topic(scenario(duration=2, **rig, **still))
    frames = heard[topics.ECHO]
    assert np.diff([frame.stamp for frame in frames]) == pytest.approx([0.1] * 19)
    assert {(frame.frame, frame.epoch, frame.beam) for frame in frames} == {("radar", -1, None)}
    uav, boat = (heard[topic][-2].position for topic in (topics.UAV_TRUTH, topics.BOAT_TRUTH))
    points = uav + Rotation.from_euler("xyz", mount, degrees=True).apply(frames[-1].position)
    assert points.mean(axis=0) == pytest.approx(boat, abs=1.2)
    assert (uav[2], boat[2]) == pytest.approx((15, -25), abs=1)


def reports_of_a_dip(**link):
    """Stamps and values at 10 Hz, of 30 dB of SNR that is gone from 3 s on."""
    settings = scenario(link__shadowing_db=0, **{f"link__{key}": link[key] for key in link})
    radio = Radio(settings)
    for start in np.arange(0, 8, 0.1):
        radio.listen(start, np.full(10, 0.01), np.full(10, 999.0 * (start < 2.95)), OVERHEAD)
    return np.transpose([(each.stamp, each.power_db) for _, each in radio.arrived(99)])


@pytest.mark.parametrize(
    ("link", "half_way"),
    [
        ({}, 0.03),
        ({"stamp_delay": 0.7}, 0.73),
        ({"smoothing": 1.0}, 0.5),
        ({"smoothing": 1.0, "averaging": "power"}, 0.97),
        ({"smoothing": 1.0, "averaging": "exponential"}, math.log(2)),
    ],
)
def test_a_late_or_smoothed_radio_shows_half_of_a_dip_when_theory_says(link, half_way):
    stamps, values = reports_of_a_dip(**link)
    is_low = values < np.median(values[15:25]) - 15
    assert stamps[is_low & (stamps > 2.5)][0] - 3 == pytest.approx(half_way + 0.05, abs=0.11)


def test_a_radio_whose_link_is_down_is_silent_repeats_or_sends_a_sentinel():
    assert reports_of_a_dip(when_down="silent")[0][-1] < 3.1
    stamps, values = reports_of_a_dip(when_down="repeat")
    assert set(values[stamps > 3.1]) == {values[stamps < 3.06][-1]}
    stamps, values = reports_of_a_dip(when_down="sentinel", sentinel=-128)
    assert set(values[stamps > 3.1]) == {-128}


@pytest.mark.parametrize(("unit", "step"), [("counts", 57), ("percent", 74), ("linear", 999)])
def test_a_radios_unit_scales_the_dip(unit, step):
    stamps, values = reports_of_a_dip(unit=unit)
    assert values[stamps < 3].mean() - values[stamps > 3.1].mean() == pytest.approx(step, rel=0.1)


def test_two_faults_overlap_and_leave_the_truth_alone():
    faults = {"installation__faults": "boat altitude, boat on GPS time"}
    faults |= {"installation__fault_windows": (0.95, 1, 1, 1.45, 1, 0.5)}
    clean, faulty = (by_topic(scenario(duration=3, **each)) for each in ({}, faults))
    changes = [
        (round(after.position[2] - before.position[2]), round(after.stamp - before.stamp))
        for before, after in zip(clean[topics.BOAT], faulty[topics.BOAT], strict=True)
    ]
    assert changes == [(0, 0)] * 10 + [(-35, 0)] * 5 + [(-35, 9)] * 5 + [(0, 9)] * 5 + [(0, 0)] * 5
    np.testing.assert_equal(*(each[topics.BOAT_TRUTH][35].position for each in (clean, faulty)))


def test_an_unknown_fault_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match=r"boat silent.*not 'gremlins'"):
        by_topic(scenario(installation__faults="gremlins"))
