"""Several boats on one array: the slots, the shared rig, and who is who."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seaair_tracker import Controller, Pose, Settings, topics
from seaair_tracker.tracking.belief import Belief
from seaair_tracker.tracking.turns import Turns

from stand_ins.fleets import Flight, ring
from support import column, scenario, seaair


def slots(rates, epochs=3000, **fleet):
    """The boat of each epoch. `rates(epoch)` are of the boats that are found."""
    turns = Turns(Settings().updated({f"fleet.{key}": value for key, value in fleet.items()}))
    return [s.boat for k in range(epochs) for s in turns.announce(0.1 * k, 0.1 * k, rates(k))]


@pytest.mark.parametrize("fairness", [1.0, 2.0, 4.0])
def test_air_time_is_that_of_the_alpha_fair_optimum(fairness):
    """Σ w·(x·r)^(1−α) / (1−α) is greatest at x ∝ w^(1/α)·r^(1/α − 1), by Lagrange."""
    rates, shares = {"a": 8.0, "b": 2.0, "c": 4.0}, np.array([1, 1, 3])
    fleet = {"names": [*rates], "c.share": 3, "fairness": fairness, "longest_wait": 60}
    served = slots(lambda _: rates, **fleet)
    best = shares ** (1 / fairness) * np.array([*rates.values()]) ** (1 / fairness - 1)
    assert [served.count(name) / len(served) for name in rates] == pytest.approx(
        best / best.sum(), abs=0.015
    )


@given(st.lists(st.floats(0.01, 100), min_size=2, max_size=6), st.floats(0, 10))
def test_no_boat_waits_longer_than_is_set_whatever_the_shares(shares, fairness):
    names = [f"b{index}" for index in range(len(shares))]
    own = {f"{name}.share": share for name, share in zip(names, shares, strict=True)}
    served = slots(lambda _: dict.fromkeys(names, 5.0), 200, names=names, fairness=fairness, **own)
    for name in names:
        epochs = [-1, *(k for k, boat in enumerate(served) if boat == name), len(served)]
        assert max(np.diff(epochs)) - 1 <= 5


def test_lost_boats_share_the_search_and_have_all_the_time_while_none_is_found():
    served = slots(lambda k: {"a": 5.0} if k >= 30 else {}, 2030, names=[*"abcd"])
    assert set(served[:4]) == set("abcd")
    searches = [served[31:].count(name) for name in "bcd"]
    assert sum(searches) == pytest.approx(0.03 * 2000, abs=3)
    assert max(searches) - min(searches) <= 1


def test_handing_the_rigs_errors_from_boat_to_boat_is_the_joint_filter():
    """The states are the rig's error, and each of two boats' own. Each boat measures a sum."""
    random, rig = np.random.default_rng(0), np.array([0])
    joint, boats = Belief(3), [Belief(2), Belief(2)]
    joint.reset(slice(0, 3), np.array([4.0, 1.0, 9.0]))
    for boat, variance in zip(boats, (1.0, 9.0), strict=True):
        boat.reset(slice(0, 2), np.array([4.0, variance]))
    last = boats[0]
    for index in random.integers(2, size=12):
        slopes, measured, boat = random.normal(size=(1, 2)), random.normal(size=1), boats[index]
        boat.adopt(rig, last.mean[rig], last.covariance[:1, :1])
        boat.update(slopes, measured, np.eye(1))
        joint.update(slopes @ np.eye(3)[[0, 1 + index]], measured, np.eye(1))
        last = boat
    own = np.array([0, 1 + index])
    assert boat.mean == pytest.approx(joint.mean[own])
    assert boat.covariance == pytest.approx(joint.covariance[own][:, own])


@pytest.fixture(scope="module")
def flight():
    return Flight(scenario("fleet", duration=28))


def test_the_fleet_keeps_its_rate_and_its_identities_as_two_cross_and_one_joins(flight):
    assert flight.efficiency(after=4) > 0.95
    assert flight.efficiency("d", after=23) > 0.85
    assert flight.air_shares(until=20)[3] < 0.04
    assert flight.air_shares(after=23) == pytest.approx([0.25] * 4, abs=0.05)
    assert max(flight.longest_wait(name, 20) for name in "abcd") < 0.601
    a, b = (flight.heard[f"{name}/usv/truth"] for name in "ab")
    assert 8 < min(math.dist(p.position, q.position) for p, q in zip(a, b, strict=True)) < 12
    assert flight.swaps() == 0


def test_a_boat_that_has_not_yet_joined_is_given_no_other_boats_position(flight):
    early = [each for each in flight.heard["d/track/state"] if each.stamp < 20]
    assert early
    assert np.isnan([each.position for each in early]).all()


def test_each_slot_is_announced_an_epoch_ahead_and_its_beams_go_to_that_boat(flight):
    announced = flight.heard[topics.BEAM_SLOT]
    assert [slot.epoch for slot in announced] == [*range(len(announced))]
    assert min(slot.start - slot.stamp for slot in announced[2:]) > 0.1 - 1e-6
    links = {each.epoch: (n, each) for n in "abcd" for each in flight.links(n, 4)}
    served = [slot for slot in announced if slot.epoch in links and not slot.is_search]
    assert all(links[slot.epoch][0] == slot.boat for slot in served)
    assert np.mean([links[slot.epoch][1].gain > 0.3 for slot in served]) > 0.95


def test_what_one_link_teaches_of_the_squint_helps_a_boat_with_no_radio():
    exact = {"installation__receiver_error": 0, "installation__compass_error_deg": 0}
    squinting = ring(2, duration=14, installation__squint_deg=2.5, **exact)
    alone = Flight(squinting.updated({"link.reports": False}))
    helped = Flight(squinting.updated({"fleet.b1.link.reports": False}))
    assert helped.efficiency(["b1"], after=8) > alone.efficiency(["b1"], after=8) + 0.2


def test_a_boat_that_never_reports_does_not_take_the_track_of_one_that_does():
    pair = {"fleet.b1.start": (3000, 0), "fleet.b1.tracker.use_telemetry": False}
    settings = ring(2, duration=12, link__reports=False).updated(pair)
    flight = Flight(settings.updated({"fleet.search_share": 0.5}))
    assert flight.heard["b0/track/state"][-1].status in ("tracking", "coasting")
    assert not any(each.status == "tracking" for each in flight.heard["b1/track/state"])


def test_a_hull_that_the_search_has_seen_gets_slots_until_it_is_confirmed():
    unreported = {"fleet.b1.tracker.use_telemetry": False, "fleet.search_share": 0.2}
    flight = Flight(ring(2, duration=20, link__reports=False, seed=100).updated(unreported))
    assert flight.heard["b1/track/state"][-1].status in ("tracking", "coasting")
    assert flight.air_shares(17)[1] > 0.4


def test_one_dwell_updates_every_boat_in_its_beam():
    abreast = {"fleet.b1.start": (6, 8), "uav.standoff": 60, "array.nx": 8, "array.ny": 8}
    flight = Flight(ring(2, duration=8).updated(abreast | {"radar.reflectivity": 100}))
    a, b = (flight.heard[f"{name}/track/state"][20:] for name in flight.names)
    assert (
        np.mean([p.detections_used and q.detections_used > 0 for p, q in zip(a, b, strict=True)])
        > 0.5
    )
    assert flight.swaps(2) == 0


def test_a_boat_whose_inputs_stop_costs_the_others_little_and_is_found_again():
    silence = {"faults": "boat silent, radio silent", "fault_windows": (4, 10, 1) * 2}
    far = {f"fleet.b2.installation.{key}": value for key, value in silence.items()}
    flight = Flight(ring(3, duration=20).updated(far | {"fleet.b2.start": (-330, -40)}))
    assert flight.air_shares(10, 14)[2] < 0.06
    assert flight.efficiency(["b0", "b1"], after=4) > 0.95
    assert flight.air_shares(17)[2] > 0.25
    assert flight.efficiency(["b2"], after=16) > 0.8


@pytest.mark.parametrize(
    "changes",
    [
        {"installation.separate_radar": True, "installation.radar_rate": 5},
        {"installation.separate_radar": True, "array.command_rate": 0},
        {"link.stamp_delay": 0.4, "link.when_down": "silent"},
        {"scheme": "gnss"},
        {"scheme": "centroid"},
    ],
    ids=str,
)
def test_other_rigs_and_schemes_serve_each_boat_in_its_slots(changes):
    flight = Flight(ring(2, duration=10).updated(changes))
    assert flight.air_shares() == pytest.approx([0.5, 0.5], abs=0.06)
    assert min(flight.efficiency([name], after=6) for name in flight.names) > 0.75


def test_the_controller_knows_no_boats_truth_and_takes_no_strangers_pose():
    settings = scenario("fleet")
    known = settings.onboard().boats()
    assert known["c"].boat.length == 12
    assert (known["c"].boat.start, known["c"].installation.faults) == ((0, 0), "")
    controller = Controller(settings)
    for topic in ("e/usv/odom", "usv/odom"):
        controller.receive(topic, Pose(0.0, np.zeros(3)))
    assert not [*controller.advance(0.0)]
    assert controller.counts["messages of no boat in fleet.names"] == 2


def test_two_measured_boats_that_pass_are_each_no_worse_than_their_gnss(measured_data, tmp_path):
    folder = measured_data / "bags" / "measured" / "ferry_pair"

    def misses(scheme, name, truth):
        stamps, times = (
            column(tmp_path / scheme / name, "t"),
            column(folder / truth, "t", "truth.csv"),
        )
        x, y = (
            column(tmp_path / scheme / name, axis)
            - np.interp(stamps, times, column(folder / truth, axis, "truth.csv"))
            for axis in ("cr_x", "cr_y")
        )
        return np.hypot(x, y)[stamps > times[0] + 5]

    for scheme in ("rigid", "gnss"):
        files = "--params", folder / "params.yaml", "--truth", folder, "--out", tmp_path / scheme
        assert seaair("replay", folder / "bag", *files, "--scheme", scheme, "--no-report") == 0
    for name, other in ("ab", "ba"):
        ours, theirs = (misses(scheme, name, name) for scheme in ("rigid", "gnss"))
        assert np.mean(ours**2) ** 0.5 < np.mean(theirs**2) ** 0.5 + 1
        assert (ours < misses("rigid", name, other)).all()
