"""The beams that `rigid` plans, against the array's own pattern."""

import math

import numpy as np
import pytest

from seaair_tracker import Controller
from seaair_tracker.models.array import gain, line_pattern, weights
from seaair_tracker.models.geometry import unit
from seaair_tracker.models.pointing import sharpest_beam
from seaair_tracker.models.poses import Frame
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.schemes.rigid.planner import Planner, pointing_loss
from seaair_tracker.tracking.strength import EchoStrength

from stand_ins.radar import HULL, RECEIVER
from support import scenario

SETTINGS, STILL = scenario(), np.zeros(3)
ARRAY = Frame(0, np.array([0, 0, 40.0]), np.eye(3), STILL, STILL, np.zeros(12))


def planned(distance=50.0, deviation=0.1, urgency=0.0):
    hull, covariance = np.array([distance, 0, 0]), deviation**2 * np.eye(6)
    boat = Estimate(hull + RECEIVER, STILL, covariance, hull, np.eye(3))
    planner = Planner(SETTINGS, EchoStrength(SETTINGS, Controller(SETTINGS).boats[""].situation))
    return planner.plan(boat, covariance[:3, :3], ARRAY, urgency), hull


@pytest.mark.parametrize("distance", [5, 30, 60])
def test_the_wide_beam_lights_each_corner_of_the_hull(distance):
    plan, hull = planned(distance)
    beam = plan.beam(ARRAY, hull)
    corners = np.array([unit(ARRAY.to_local(point)) for point in hull + HULL])
    assert gain(weights(beam), corners).min() > 0.3 * beam.nx * beam.ny


def test_uncertainty_widens_the_wide_beam():
    (sure, _), (vague, _) = planned(), planned(deviation=5)
    assert vague.nx * vague.ny < sure.nx * sure.ny / 3


def test_a_far_or_unknown_hull_gets_a_longer_look():
    near, far, new = (plan.rho for plan, _ in (planned(), planned(130), planned(urgency=1)))
    assert near < 0.05
    assert min(far, new) > 2 * near


@pytest.mark.parametrize("deviation", [0.04, 0.08])
def test_the_narrow_beam_is_near_the_size_with_the_best_mean_rate(deviation):
    errors, sides = np.random.default_rng(0).normal(0, deviation, (4000, 1)), np.arange(2, 33)
    rates = np.log2(1 + 3 * sides * line_pattern(sides, errors)).mean(axis=0)
    beam = sharpest_beam(SETTINGS, ARRAY, STILL, (40 * deviation) ** 2 * np.eye(3))
    assert beam.nx == beam.ny
    assert rates[beam.nx - 2] > rates.max() - 0.06


def test_the_pointing_loss_is_the_patterns_mean_loss_in_bits():
    errors = np.random.default_rng(0).normal(0, 0.008, 20_000)
    expected = -2 * np.log2(line_pattern(32, errors)).mean()
    assert pointing_loss(np.full(2, 0.008**2), np.full(2, 32)) == pytest.approx(expected, rel=0.05)


def test_an_estimate_is_led_by_its_velocity_and_its_covariance_grows():
    boat = Estimate(STILL, np.array([4.0, 0, 0]), np.eye(6), STILL, np.eye(3)).led(0.5)
    assert boat.position[0] == boat.hull_position[0] == 2
    assert math.sqrt(boat.covariance[0, 0]) == pytest.approx(math.hypot(1, 0.5))
