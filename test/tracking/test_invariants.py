"""Whatever the fault, and whenever it starts and ends, the controller does no harm."""

from functools import cache

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from seaair_tracker import topics

from stand_ins.faults import FAULTS, efficiency, faulty, flown
from support import scenario

DURATION, CLEARLY = 26.0, 0.05  # s, and link efficiency
OF_THE_BOAT = [name for name, (topic, _, _) in FAULTS.items() if topic == topics.BOAT]
# Each fault's start and length in s, and its size.
windows = st.tuples(st.integers(60, 120), st.integers(10, 90), st.integers(5, 20)).map(
    lambda tenths: tuple(each / 10 for each in tenths)
)
seeds = st.integers(0, 3)


def few(count):
    return settings(max_examples=count, phases=[Phase.generate])


def flight(seed, name, window, **changes):
    start, length, size = window
    rig = scenario("faceted", seed=seed, duration=DURATION, link__reports=False, **changes)
    return flown(rig, faulty(name, start, start + length, size))


@cache
def with_no_telemetry(seed):
    return flight(seed, OF_THE_BOAT[0], (0, 0, 1), tracker__use_telemetry=False)


def assert_no_worse(heard, rival, window):
    end = window[0] + window[1]
    for span in ((window[0], end + 1), (end + 1, DURATION)):
        assert efficiency(heard, *span) > efficiency(rival, *span) - CLEARLY, span


def check_against_no_telemetry(name, window, seed):
    assert_no_worse(flight(seed, name, window), with_no_telemetry(seed), window)


def check_against_no_correction(name, window, seed):
    rival = flight(seed, name, window, correct__automatic=False)
    assert_no_worse(flight(seed, name, window), rival, window)


@few(6)
@given(st.sampled_from(OF_THE_BOAT), windows, seeds)
def test_faulty_telemetry_is_no_worse_than_none(name, window, seed):
    check_against_no_telemetry(name, window, seed)


@few(6)
@given(st.sampled_from([*FAULTS]), windows, seeds)
def test_automatic_correction_is_no_worse_than_none(name, window, seed):
    check_against_no_correction(name, window, seed)


@pytest.mark.slow
@pytest.mark.parametrize("name", FAULTS)
def test_both_hold_for_every_kind_of_fault(name):
    random = np.random.default_rng([*name.encode()])
    window, seed = random.uniform((6, 1, 0.5), (12, 9, 2)).tolist(), int(random.integers(4))
    check_against_no_correction(name, window, seed)
    if name in OF_THE_BOAT:
        check_against_no_telemetry(name, window, seed)
