"""What the boat's radio says, what a badly installed array sends it, and the loss in dB."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seaair_tracker import topics
from seaair_tracker.evaluation.runs.metrics import Tally, loss_db
from seaair_tracker.models.array import weights
from seaair_tracker.records import Beam, BeamCommand, LinkQuality, Pose
from seaair_tracker.sim.installation import Installation
from seaair_tracker.sim.link import Link
from seaair_tracker.sim.radio import Radio

from support import by_topic, scenario

FACETED, AHEAD = scenario("faceted"), np.array([1.0, 0.0, 0.5])


def reported(snr, seconds, seed=0):
    """Each report's (arrival, stamp, duration, power). `snr` gives that of each 10 ms."""
    radio, rows = Radio(FACETED.updated({"seed": seed})), []
    for second in range(seconds):
        radio.listen(second, np.full(100, 0.01), snr(second + np.arange(0.005, 1, 0.01)), AHEAD)
        while (now := radio.due) < second + 1:
            rows += [(now, r.stamp, r.duration, r.power_db) for _, r in radio.arrived(now)]
    return np.transpose(rows)


def steady(snr):
    return lambda times: np.full(len(times), snr)


def quality(stamp, loss, snr=300.0):
    rates = math.log2(1 + snr * 10 ** (-loss / 10)), math.log2(1 + snr)
    return LinkQuality(stamp, 0, *rates, 0.0, 0.0, 1.0, 0.0, 0.0)


def test_reports_come_at_10_hz_a_tenth_of_a_second_late_in_whole_decibels():
    arrivals, stamps, durations, powers = reported(steady(100.0), 10)
    assert len(stamps) in (98, 99)
    assert np.diff(stamps) == pytest.approx(0.1)
    assert arrivals - stamps == pytest.approx(0.1)
    assert durations == pytest.approx(0.06)
    assert set(np.diff(np.unique(powers))) == {1}


def test_no_report_is_given_before_it_arrives():
    radio = Radio(FACETED)
    radio.listen(0.0, np.array([1.0]), np.array([100.0]), AHEAD)
    stamps = [report.stamp for _, report in radio.arrived(0.5)]
    assert 0.3 < max(stamps) <= 0.4


def test_a_report_has_1_db_of_shadowing_that_lasts_a_second_and_0_7_db_of_noise():
    powers = reported(steady(100.0), 1500)[3]
    powers -= powers.mean()
    covariances = [np.mean(powers[lag:] * powers[: len(powers) - lag]) for lag in (0, 1, 10, 30)]
    expected = [1 + 0.7**2 + 1 / 12, *np.exp([-0.1, -1, -3])]
    assert covariances == pytest.approx(expected, abs=0.1)


def test_a_report_is_one_plus_the_mean_snr_over_the_60_ms_before_its_stamp():
    def bursts(times):
        return 1000.0 * (times % 0.37 < 0.1)

    _, stamps, _, powers = reported(bursts, 30)
    floor = reported(steady(0.0), 30)[3]  # the same seed gives the same noise
    instants = stamps[:, None] - np.linspace(0, 0.06, 6001)
    means = bursts(np.floor(instants * 100) / 100 + 0.005).mean(axis=1)
    errors = powers - floor - 10 * np.log10(1 + means)
    assert np.abs(errors).max() < 1.05  # each was rounded
    assert abs(errors.mean()) < 0.1


def test_each_radio_has_its_own_unknown_constant():
    assert np.std([reported(steady(0.0), 2, seed)[3].mean() for seed in range(10)]) > 5


@pytest.mark.parametrize("name", ["coastal", "faceted", "crowded", "far", "field"])
def test_the_radio_reports_in_the_scenarios_of_real_hulls_unless_it_is_silenced(name):
    short = {"duration": 0.5, "surroundings__shore_returns": 0}
    assert bool(by_topic(scenario(name, **short))[topics.LINK_REPORT]) == (name != "coastal")
    assert not by_topic(scenario(name, link__reports=False, **short))[topics.LINK_REPORT]


@pytest.mark.parametrize("spacing_error", [0.0, 0.04])
@pytest.mark.parametrize("is_corrected", [False, True])
def test_a_squint_and_a_wrong_spacing_cost_what_the_array_factor_says(spacing_error, is_corrected):
    settings = scenario("field", installation__spacing_error=spacing_error)
    rig, link, still = Installation(settings), Link(settings), np.zeros(3)
    sight = rig.receiver - (uav := np.array([-20.0, 10.0, 50.0]))
    cosines, stretch = sight[:2] / np.linalg.norm(sight), 1 + spacing_error
    aim = (cosines - rig.squint) * stretch if is_corrected else cosines
    beam = Beam(32, 32, np.append(aim, -math.sqrt(1 - aim @ aim)))
    link.receive(topics.BEAM, BeamCommand(-1, 0, "narrow", 0, 0.1, 0, beam, weights(beam)))
    for stamp in (0.0, 0.1):
        link.receive(topics.BOAT_TRUTH, Pose(stamp, still, np.eye(3), still, still))
        link.receive(topics.UAV_TRUTH, Pose(stamp, uav, np.eye(3), still, still))
        scored = [record for topic, record in link.advance(stamp) if topic == topics.LINK]
    phases = math.pi * np.outer(stretch * (cosines - rig.squint) - aim, range(32))
    gain = np.prod(np.abs(np.exp(1j * phases).mean(axis=1)) ** 2)
    assert (gain > 0.999) == is_corrected
    assert scored[0].gain == pytest.approx(gain, rel=1e-4)
    assert loss_db(scored[0]) == pytest.approx(-10 * math.log10(gain), abs=1e-3)
    assert (scored[0].pointing_error < 1e-4) == is_corrected


@given(st.floats(0, 60), st.floats(0.01, 1e6))
def test_the_loss_is_the_ratio_of_powers_at_any_snr_up_to_30_db(loss, snr):
    assert loss_db(quality(0, loss, snr)) == pytest.approx(min(loss, 30), abs=1e-6)


def test_an_epoch_with_no_beam_loses_30_db():
    assert loss_db(quality(0, math.inf)) == 30


@pytest.mark.parametrize("start", [0.0, 1.7e9])
def test_the_summary_has_the_mean_and_95th_percentile_of_the_loss_after_15_s(start):
    tally, losses = Tally("rigid"), np.random.default_rng(0).exponential(2, 801)
    losses[:150] = 25
    for epoch, loss in enumerate(losses, 1):
        tally.add_link(quality(start + epoch / 10, loss))
        if epoch == 150:
            assert tally.summary()["loss_db"] is tally.summary()["loss_95_db"] is None
    settled = np.sort(losses[150:])
    assert tally.summary()["loss_db"] == pytest.approx(settled.mean())
    assert tally.summary()["loss_95_db"] == pytest.approx(settled[618], abs=1e-3)  # 95% of 651
