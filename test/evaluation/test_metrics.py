"""A summary's figures, on epochs whose answers are known."""

import numpy as np
import pytest

from seaair_tracker import topics
from seaair_tracker.evaluation.runs.epochs import nees
from seaair_tracker.evaluation.runs.metrics import Tally, score
from seaair_tracker.records import LinkQuality

from support import by_topic, scenario


def summary(*rates):
    tally = Tally("rigid")
    for epoch, (rate, perfect) in enumerate(rates):
        tally.add_link(LinkQuality(epoch / 10, epoch, rate, perfect, 0, epoch / 10, 1, 0, 0))
    return tally.summary()


def test_link_efficiency_is_a_ratio_of_means_and_not_a_mean_of_ratios():
    figures = summary((9, 10), (0, 2))
    assert figures["link_efficiency"] == pytest.approx(0.75)
    assert (figures["mean_rate"], figures["mean_rho"]) == pytest.approx((4.5, 0.05))


def test_an_outage_is_an_epoch_below_half_of_its_own_perfect_rate():
    assert summary((4.9, 10), (5.1, 10), (1.1, 2), (0, 2))["outage"] == 0.5


def test_an_epoch_with_no_rate_is_an_outage_even_if_its_perfect_rate_is_zero():
    assert summary((0, 0), (9, 10))["outage"] == 0.5


def test_a_boat_behind_the_array_is_an_outage_against_the_rate_of_an_array_that_faces_it():
    dead = scenario("testbed", array__mount_attitude_deg=(180, 0, 0), duration=16)
    figures = score(dead)
    assert (figures["outage"], figures["link_efficiency"], figures["loss_db"]) == (1, 0, 30)
    # Elements with the same gain in all directions give the rate of an array that faces the boat.
    changes = {"duration": 0.3}, {"duration": 0.3, "physical.element_exponent": 0}
    behind, facing = (by_topic(dead.updated(each))[topics.LINK][-1] for each in changes)
    assert behind.perfect_rate == pytest.approx(facing.perfect_rate)


def test_nees_averages_one_for_errors_drawn_from_the_covariance():
    covariance = np.array([[4, 1.8, 0], [1.8, 1, 0], [0, 0, 0.1]])
    errors = np.random.default_rng(0).multivariate_normal(np.zeros(3), covariance, 3000)
    assert np.mean([nees(error, covariance) for error in errors]) == pytest.approx(1, abs=0.05)
