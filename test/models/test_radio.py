import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seaair_tracker.models import array, clutter
from seaair_tracker.models.budget import make_budget
from seaair_tracker.records import Beam
from seaair_tracker.sim.sea import sea_state

from support import scenario

sizes, cosines = st.integers(1, 40), st.floats(-0.7, 0.7)


def decibels(ratio):
    return 10 * np.log10(ratio)


@given(sizes, sizes, cosines, cosines, cosines, st.integers(0, 6))
def test_gain_is_the_sum_over_elements(nx, ny, u, v, looked_at, bits):
    aim, towards = array.from_cosines(np.array([[u, v], [looked_at, v / 2]]))
    weights = array.weights(Beam(nx, ny, aim), bits)
    x, y = np.indices((nx, ny))
    field = (weights * np.exp(-1j * math.pi * (x * towards[0] + y * towards[1]))).sum()
    assert np.linalg.norm(weights) == pytest.approx(1, abs=1e-5)
    assert array.gain(weights, towards[None])[0] == pytest.approx(abs(field) ** 2, abs=1e-3)


def test_the_pattern_is_at_half_power_where_it_is_said_to_be():
    assert array.line_pattern(64, array.HALF_POWER / 64) == pytest.approx(0.5, abs=1e-3)
    assert array.angle_coefficient(18) == pytest.approx(0.04338, abs=1e-5)


@pytest.mark.parametrize("bits", [1, 2, 3])
def test_quantised_phases_lose_what_the_closed_form_says(bits):
    aim = array.from_cosines(np.array([[0.3137, 0.4711]]))
    gain = array.gain(array.weights(Beam(64, 64, aim[0]), bits), aim)[0] / 64**2
    assert gain == pytest.approx(np.sinc(2.0**-bits) ** 2, rel=0.01)


def test_table_ones_reference_values():
    settings = scenario("paper")
    budget = make_budget(settings)
    assert math.log2(1 + budget.link_snr(324, 100, 1)) == pytest.approx(5.0618, abs=1e-4)

    def clutter_ratio(power):
        sea = sea_state(settings.updated({"sea.clutter_power": power}))
        return budget.clutter_ratio(sea, 1, 324, 100, 1, 100)

    assert clutter_ratio(7.8e-6) == pytest.approx(1, abs=0.01)
    scnr = budget.echo_snr(1, 324, 100, 1) / 4 / (1 + clutter_ratio(1))  # for |ε| = 1
    assert decibels(scnr) == pytest.approx(-42, abs=0.5)


@pytest.mark.parametrize(
    ("grazing", "hh", "vv"), [(10, -34.64, -29.98), (30, -29.82, -24.61), (60, -14.74, -16.65)]
)
def test_nrl_reflectivity_at_x_band(grazing, hh, vv):
    values = [clutter.nrl_reflectivity(grazing, 10e9, 4, each) for each in ("hh", "vv")]
    assert decibels(values) == pytest.approx([hh, vv], abs=0.01)


def test_nrl_reflectivity_matches_mathworks():
    assert clutter.nrl_reflectivity(10, 30e9, 2, "hh") == pytest.approx(2.1555e-4, rel=1e-3)


def test_the_sea_glints_near_nadir():
    values = clutter.reflectivity(np.array([90, 80, 70]), 10e9, clutter.sea_state_number(2.5), "hh")
    assert decibels(values) == pytest.approx([13.97, 8.96, -7.42], abs=0.02)


def test_the_physical_budget_is_friis_and_the_radar_equation_in_decibels():
    budget = make_budget(scenario("testbed"))
    elements, noise_density = decibels(256), -203.975 + 5
    path_loss = 20 * math.log10(100 * 10e9) - 147.552
    link = -10 + elements + 5 - 6 + 2 - path_loss - noise_density - decibels(200e6)
    assert decibels(budget.link_snr(256, 100, 1)) == pytest.approx(link, abs=0.01)
    spreading = decibels(0.02998**2 / (4 * math.pi) ** 3 / 100**4)
    echo = -10 + 2 * (elements + 5 - 6) + spreading + decibels(0.01) - noise_density
    assert decibels(budget.echo_snr(0.1, 256, 100, 1)) == pytest.approx(echo, abs=0.01)
