"""The physical link against Friis's equation, the two-ray closed form and other references."""

import math

import numpy as np
import pytest
import tmm
from hypothesis import given
from hypothesis import strategies as st

from seaair_tracker import InputError, Settings, topics
from seaair_tracker.evaluation.runs.metrics import score
from seaair_tracker.models.geometry import from_degrees
from seaair_tracker.models.modem import Modem
from seaair_tracker.models.poses import Frame
from seaair_tracker.models.propagation import gas_loss, reflection, sea_permittivity
from seaair_tracker.sim.rays import Paths

from support import by_topic, scenario

WAVELENGTH = 299_792_458 / 28e9
STILL = np.zeros(3), np.zeros(3), np.zeros(6)
FLAT = {"sea__state": 0, "physical__element_exponent": 0, "physical__receiver_beamwidth_deg": 0}


def decibels(settings, distance, height=6.0, mast=2.0):
    """The SNR from one element that faces east, with the boat's antenna that far to the east."""
    paths = Paths(settings)
    array = Frame(0.0, np.array([0, 0, height]), from_degrees((90, 0, -90)), *STILL)
    boat = Frame(0.0, np.array([distance, 0, 0]), np.eye(3), *STILL)
    rays = paths.rays(paths.geometry(array, boat, np.array([0, 0, mast]))[None])
    return 10 * math.log10(rays.snr(np.ones(rays.amplitudes.shape))[0])


def test_a_whole_run_agrees_with_friis_worked_by_hand():
    """45 dBm − 110.93 dB of path + 5 dBi − 3 dB − 0.03 dB of gas − 1.5 dB of rain = −65.46 dBm."""
    exact = {"installation__by_hand": False, "installation__squint_deg": 0, "link__reports": False}
    still = {"boat__speed": 0, "boat__start": (300, 0), "boat__receiver_offset": (0, 0, 6)}
    link = {"physical__sea_reflection": False, "physical__rain_loss": 5, "array__codebook": ""}
    settings = scenario("pier", duration=4, scheme="gnss", sea__state=0, **exact, **still, **link)
    last = by_topic(settings)[topics.LINK_SERVICE][-1]
    noise = -173.98 + 80 + 7
    assert last.snr_db == pytest.approx(-65.46 - noise, abs=0.1)
    assert (last.throughput_mbps, last.availability) == pytest.approx((330, 1))  # from −70 dBm


def test_the_nulls_and_peaks_lie_where_the_two_ray_formula_puts_them():
    """The power is that of free space times 4·sin²(2π·h₁·h₂/(λ·d))."""
    calm, alone = scenario("pier", **FLAT), scenario("pier", physical__sea_reflection=False, **FLAT)
    for order in np.arange(0.5, 6, 0.25):
        distance = 2 * 6 * 2 / (order * WAVELENGTH)
        added = decibels(calm, distance) - decibels(alone, distance)
        if order % 1:
            formula = 10 * math.log10(4 * math.sin(math.pi * order) ** 2)
            assert added == pytest.approx(formula, abs=0.1)
        else:
            assert added < -35


def test_waves_fill_the_nulls():
    null = 2 * 6 * 2 / (7 * WAVELENGTH)
    free = decibels(scenario("pier", physical__sea_reflection=False), null)
    calm, rough = (decibels(scenario("pier", sea__state=n), null) - free for n in (1, 4))
    assert calm < -20
    assert rough > -1


@given(st.floats(0.1, 89), st.floats(1e9, 1e11), st.sampled_from(["hh", "vv"]))
def test_a_smooth_sea_reflects_as_an_optics_library_says(grazing, frequency, polarisation):
    index = np.sqrt(sea_permittivity(frequency).conjugate())  # there, time goes as exp(−jωt)
    incidence = math.radians(90 - grazing)
    kind = {"hh": "s", "vv": "p"}[polarisation]
    theirs = tmm.interface_r(kind, 1, index, incidence, tmm.snell(1, index, incidence))
    ours = reflection(np.array([math.cos(incidence)]), frequency, polarisation, 0.0)[0]
    assert ours == pytest.approx(theirs.conjugate(), abs=1e-9)


@pytest.mark.parametrize(
    ("gigahertz", "loss"),
    [(5.8, 0.0093), (27.5, 0.1057), (39, 0.1234), (60.48, 15.12), (69.12, 0.597), (76.5, 0.351)],
)
def test_the_gas_loss_is_that_of_the_itur_library_between_the_rows_of_our_table(gigahertz, loss):
    assert gas_loss(gigahertz * 1e9) == pytest.approx(loss, rel=0.06)


def test_a_modem_takes_the_best_rate_that_the_power_allows_or_else_shannons():
    options = {"physical.link_bandwidth": 1e8, "physical.noise_figure_db": 7}  # −86.98 dBm
    snr = 10 ** ((np.array([-90, -84.9, -80.1, -79.9, -20]) + 86.98) / 10)
    tabled = Modem(Settings().updated(options | {"physical.rates": (-80, 110, -85, 40)}).physical)
    assert tabled.megabits(snr).tolist() == [0, 40, 40, 110, 110]
    ideal = Modem(Settings().updated(options | {"physical.sensitivity_dbm": -80}).physical)
    assert ideal.megabits(np.array([3.0, 15.0])) == pytest.approx([0, 400])


def test_a_data_sheets_units_set_the_models_own():
    assert Settings().updated({"radio.power_dbm": 20}).radio.power == pytest.approx(0.1)
    # 45 dBm, less 5 dBi and the 18.06 dB of 64 elements
    assert scenario("mmwave").radio.power == pytest.approx(10**2.194 / 1e3, rel=1e-3)
    assert 1.25 < Settings().updated({"sea.state": 4}).sea.significant_height < 2.5
    with pytest.raises(InputError, match=r"radio\.power_dbm or radio\.eirp_dbm"):
        scenario("mmwave", radio__power_dbm=20)
    with pytest.raises(InputError, match="a sensitivity below 0 dBm"):
        scenario("mmwave", physical__rates=(40, -85))


@pytest.mark.parametrize(("name", "seed"), [("mmwave", 0), ("pier", 0), ("pier", 1)])
def test_the_loop_keeps_the_best_stored_beam_and_rides_through_the_nulls(name, seed):
    figures = score(scenario(name, seed=seed))
    assert figures["codebook_efficiency"] > 0.95
    assert (figures["availability"] < 0.98) == (name == "pier")
