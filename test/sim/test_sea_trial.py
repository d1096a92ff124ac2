"""Each effect of `sea_trial`, against its definition."""

import math

import numpy as np
import pytest
from scipy import special, stats
from scipy.spatial.transform import Rotation

from seaair_tracker import topics
from seaair_tracker.evaluation.runs.runner import records
from seaair_tracker.sim.installation import Installation
from seaair_tracker.sim.radio import Channel
from seaair_tracker.sim.uav_attitude import AttitudeBias

from support import by_topic, scenario

AHEAD = np.array([1.0, 0.0, 0.5])
NO_PATTERN = {"link__ripple_db": 0, "link__notch_db": 0}


def test_the_fading_is_rician_with_clarkes_spectrum():
    times, direct = np.arange(0, 30, 0.01), 10**0.6
    channels = (Channel(scenario("sea_trial", seed=seed, **NO_PATTERN)) for seed in range(20))
    powers = np.array([each.factor(times, AHEAD) for each in channels])
    law = stats.rice(math.sqrt(2 * direct), scale=math.sqrt(0.5 / (direct + 1)))
    assert stats.kstest(np.sqrt(powers).ravel(), law.cdf).statistic < 0.02
    field = special.j0(math.tau * 3 * 0.06)
    expected = (2 * direct * field + field**2) / (2 * direct + 1)
    assert np.corrcoef(powers[:, 6:].ravel(), powers[:, :-6].ravel())[0, 1] == pytest.approx(
        expected, abs=0.05
    )


def test_the_boats_pattern_has_seven_ripples_of_3_db_and_one_notch_of_12_db():
    def pattern(**changes):
        channel = Channel(scenario("sea_trial", link__fading_rate=0, **changes))
        places = np.exp(1j * np.radians(np.arange(360)))
        return 10 * np.log10([channel.factor(0, (each.real, each.imag)) for each in places])

    ripple = pattern(link__notch_db=0)
    assert np.abs(np.fft.rfft(ripple)) / 180 == pytest.approx(3 * (np.arange(181) == 7), abs=1e-9)
    assert sorted(pattern() - ripple) == pytest.approx([-12] * 18 + [0] * 342)


def test_fading_and_the_pattern_touch_only_the_reports():
    settings = scenario("sea_trial", duration=2, calibration__enabled=False)
    calm = settings.updated({"link.fading_rate": 0, "link.ripple_db": 0, "link.notch_db": 0})
    one, other = by_topic(settings), by_topic(calm)
    assert repr(one[topics.LINK]) == repr(other[topics.LINK])  # so that NaN equals NaN
    assert one[topics.LINK_REPORT] != other[topics.LINK_REPORT]


def test_rough_elements_cost_what_ruze_says_and_the_perfect_rate_has_them_too():
    rough = scenario("sea_trial", duration=0.5)
    efficiency = Installation(rough).efficiency
    assert efficiency == pytest.approx(0.95**2 * math.exp(-(math.radians(20) ** 2)), abs=0.03)
    ideal = rough.updated({"installation.phase_error_deg": 0, "installation.dead_share": 0})
    snrs = [2 ** by_topic(each)[topics.LINK][-1].perfect_rate - 1 for each in (rough, ideal)]
    assert snrs[0] / snrs[1] == pytest.approx(efficiency, rel=1e-3)


def test_the_attitude_bias_keeps_its_deviations_and_forgets_in_30_s():
    bias = AttitudeBias(scenario("sea_trial", uav__pose_rate=1), np.random.default_rng(0))
    angles = Rotation.from_matrix(bias.following(20_000)).as_euler("xyz", degrees=True)
    assert angles.std(axis=0) == pytest.approx([0.5, 0.5, 2], rel=0.1)
    assert np.corrcoef(angles[30:, 2], angles[:-30, 2])[0, 1] == pytest.approx(1 / math.e, abs=0.08)


@pytest.mark.parametrize("name", [topics.BOAT, topics.LINK_REPORT])
def test_the_boat_reports_twice_a_second_from_0_3_to_0_7_s_late(name):
    run = records(scenario("sea_trial", duration=10, scheme="gnss"))
    arrivals, stamps = np.transpose(
        [(now, each.stamp) for now, topic, each in run if topic == name]
    )
    assert np.diff(stamps) == pytest.approx(0.5)
    delays = arrivals - stamps
    assert 0.3 <= delays.min() < 0.4 < 0.6 < delays.max() < 0.71
