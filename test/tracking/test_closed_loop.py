"""Whole runs, on fewer seeds than `python -m bench accuracy` takes."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from seaair_tracker import topics
from seaair_tracker.controller import Controller
from seaair_tracker.evaluation.runs.metrics import score
from seaair_tracker.settings import SCHEMES

from support import by_topic, column, random_hull, scenario, seaair, summary_of


@pytest.mark.parametrize(
    ("name", "efficiency", "outage"),
    [
        ("coastal", 0.97, 0.01),
        ("rough", 0.96, 0.01),
        ("large", 0.96, 0.01),
        ("overhead", 0.95, 0.02),
        ("blackout", 0.92, 0.05),
        ("paper", 0.90, 0.01),
        ("testbed", 0.97, 0.01),
        ("faceted", 0.96, 0.02),
        ("crowded", 0.96, 0.02),
    ],
)
def test_each_scenario_holds_the_link(name, efficiency, outage):
    duration = 60 if name == "blackout" else 25
    summary = score(scenario(name, duration=duration))
    assert summary["epochs"] == 10 * duration
    assert summary["link_efficiency"] >= efficiency
    assert summary["outage"] <= outage


def test_each_scheme_keeps_its_floor_and_rigid_beats_them_all():
    floors = {"rigid": 0.98, "centroid": 0.93, "paper": 0.8, "paper-wide": 0.75, "isac-ab": 0.75}
    floors |= {"point-target": 0.75, "gnss": 0.5}
    floors |= {"beam-training": 0.4}
    flights = {
        name: scenario(scheme=name, duration=15, link__reports=name == "beam-training")
        for name in SCHEMES
    }
    scores = {name: score(flight)["link_efficiency"] for name, flight in flights.items()}
    assert [name for name in SCHEMES if scores[name] < floors[name]] == []
    assert max(scores, key=scores.get) == "rigid"


def test_the_papers_wide_beam_lights_more_of_the_hull_from_its_middle():
    hull, receiver = (
        score(scenario(scheme="paper", duration=10, tracker__paper__wide_beam_centre=centre))
        for centre in ("hull", "receiver")
    )
    assert hull["link_efficiency"] > receiver["link_efficiency"] + 0.1


@pytest.mark.slow
def test_beyond_the_radars_reach_it_senses_little_matches_gnss_and_takes_the_boat_back():
    quick = {"duration": 50, "uav__excursion_period": 50, "uav__far_standoff": 600}
    beyond, rates = slice(170, 330), {"gnss": 0.0, "rigid": 0.0}
    for seed in reversed(range(12)):  # the probes are random, so one flight's rate varies by 4%
        for name in rates:
            ours = by_topic(scenario("far", scheme=name, seed=seed, **quick))
            rates[name] += sum(link.rate for link in ours[topics.LINK][beyond])
    assert rates["rigid"] > 0.99 * rates["gnss"]
    assert np.mean([link.rho for link in ours[topics.LINK][beyond]]) < 0.03
    assert {track.status for track in ours[topics.TRACK][beyond]} == {"lost"}
    back = next(i for i in range(250, 500) if ours[topics.TRACK][i].spherical[2] < 200)
    assert "tracking" in [track.status for track in ours[topics.TRACK][back : back + 30]]


@pytest.mark.parametrize("count", [3, 4, 12])
def test_any_hull_is_learnt(count):
    settings = scenario(duration=20, seed=count, boat__scatterers=random_hull(count, count))
    heard = by_topic(settings)
    learnt, hull = heard[topics.TRACK][-1].scatterers, np.reshape(settings.boat.scatterers, (-1, 3))
    assert abs(len(learnt) - count) <= count // 4
    assert np.median(cdist(learnt, hull).min(axis=1)) < 0.3
    assert np.mean([link.rate / link.perfect_rate for link in heard[topics.LINK]]) > 0.95


def test_a_hull_too_dense_to_resolve_is_held_by_its_extent():
    summary = score(scenario(duration=15, boat__scatterers=random_hull(0, 60)))
    assert summary["link_efficiency"] > 0.97


def test_with_no_telemetry_a_search_finds_the_boat():
    summary = score(scenario(tracker__use_telemetry=False, duration=30))
    assert summary["time_to_acquire"] < 5
    assert summary["link_efficiency"] > 0.85


def test_a_blackout_is_coasted_then_lost_then_tracked_again():
    tracks = by_topic(scenario("blackout", duration=35))[topics.TRACK]
    assert [tracks[epoch].status for epoch in (310, 325)] == ["coasting", "lost"]
    assert "tracking" in [track.status for track in tracks[330:335]]
    assert np.trace(tracks[329].array_covariance) > 2 * np.trace(tracks[299].array_covariance)


@pytest.mark.slow
def test_a_surveyed_filter_is_consistent_and_near_its_bound(tmp_path):
    assert (
        seaair("simulate", "--set", "tracker.surveyed=true", "--no-report", "--out", tmp_path) == 0
    )
    assert 0.5 < summary_of(tmp_path)["nees_array"] < 2
    error, bound = (
        np.mean(column(tmp_path, name)[50:] ** 2) ** 0.5 for name in ("array_error", "bound")
    )
    assert 0.7 < error / bound < 1.5


def test_a_saved_layout_is_loaded_and_kept(tmp_path):
    assert seaair("simulate", "--set", "duration=20", "--no-report", "--out", tmp_path) == 0
    saved = np.loadtxt(tmp_path / "layout.csv", delimiter=",", skiprows=1)
    settings = scenario(duration=5, seed=1, tracker__layout_file=tmp_path / "layout.csv")
    assert saved.shape == (6, 3)
    assert np.allclose(by_topic(settings)[topics.TRACK][-1].scatterers, saved, atol=0.02)


def test_the_controller_hears_no_truth_and_is_told_none():
    assert not {topics.BOAT_TRUTH, topics.UAV_TRUTH} & set(Controller.inputs)
    secrets = scenario(
        seed=7, boat__start=(9, 9), sea__clutter_power=1, boat__scatterers=random_hull(0, 5)
    )
    secrets = secrets.updated({"radar.ideal": True, "radar.false_alarms": 9})
    assert (
        secrets.onboard()
        == scenario().onboard()
        == scenario("crowded", array__command_rate=0, tracker__receiver_surveyed=True).onboard()
    )


@pytest.mark.parametrize(
    "log", ["motorboat_figure8.csv", "sailboat_vakaros.csv", "ship_seapath.nmea"]
)
def test_measured_logs_hold_the_link(measured_data, log):
    summary = score(scenario(duration=40, boat__log__file=measured_data / "boat_logs" / log))
    assert summary["link_efficiency"] >= 0.95


def test_a_lone_scatterer_which_is_a_mirror_image_does_not_shut_out_the_hull():
    """In this flight the first echo to recur is an image in the sea."""
    settings = scenario("faceted", seed=12, duration=15, link__reports=False)
    assert score(settings)["link_efficiency"] > 0.96
