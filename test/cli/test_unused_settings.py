"""A setting takes effect or is refused, and the table that decides so agrees with real runs."""

import io
import pickle
import struct
import sys
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
import pytest

from seaair_tracker import InputError, Settings, replay, simulate, topics
from seaair_tracker.evaluation.runs import replay as offline
from seaair_tracker.evaluation.runs.runner import records
from seaair_tracker.evaluation.studies.standoff import outlook
from seaair_tracker.formats.bags.discovery import find_inputs
from seaair_tracker.formats.bags.reader import Bag
from seaair_tracker.formats.scenarios import scenario_names
from seaair_tracker.settings import SCHEMES, declarations, usage
from seaair_tracker.sim.sea import sea_state

from stand_ins import drivers
from support import scenario, seaair

SHORT = {"duration": 0.3}
OTHER_VALUES = {  # where one more, or any word, is not valid
    "scheme": "gnss",
    "cloud.position_fields": "a b",
    "array.spacing_mm": 20,
    "array.command_rate": 100,
    "physical.rates": (-80, 10),
    "array.keep_out_world_deg": (0, 10, -20, 0),
    "array.keep_out_body_deg": (0, 10, -20, 0),
}
READ_ELSEWHERE = {
    *("array.spacing_mm", "radio.power_dbm", "radio.eirp_dbm", "sea.state"),  # as they are set
    *("installation.drawn", "link.notch_db", "link.when_down"),  # likewise, or in rare moments
    "geodetic.origin",  # for epochs.csv
}
WORLDS = {
    **{name: scenario(name) for name in ("sea_trial", "testbed", "overhead", "far", "paper")},
    **{scheme: scenario("field", scheme=scheme) for scheme in SCHEMES},
    "waveform": scenario(radar__model="waveform", array__nx=12, array__ny=12, uav__altitude=20),
}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def results(heard):
    """Every record of a run, to the last bit. The sea's state only repeats its settings."""
    pickler = pickle.Pickler(file := io.BytesIO())
    pickler.fast = True  # Otherwise the bytes also tell which equal objects are the same one.
    pickler.dump([each for each in heard if each[1] != topics.SEA])
    # The sign of a NaN means nothing, and in old NumPy it varies from run to run.
    written = file.getvalue()
    for layout in "<d", ">d":
        written = written.replace(struct.pack(layout, -np.nan), struct.pack(layout, np.nan))
    return written


def with_others(settings, keys):
    """The settings, with another valid value for each of these keys."""
    flat, changes = settings.flat(), {}
    for key in keys:
        declared, value = declarations()[key], flat[key]
        if declared.choices:
            changes[key] = next(each for each in declared.choices if each != value)
        elif key in OTHER_VALUES:
            changes[key] = OTHER_VALUES[key]
        elif isinstance(value, bool):
            changes[key] = not value
        elif isinstance(value, str):
            changes[key] = "attitude"
        else:
            raised = np.minimum(np.add(value, 1), declared.high)
            changes[key] = np.where(raised == value, declared.low, raised).tolist()
    return settings.updated(changes)


@pytest.mark.parametrize("name", WORLDS)
def test_a_simulation_is_the_same_whatever_the_settings_that_it_refuses(name):
    settings = WORLDS[name].updated({"duration": 1})
    changed = with_others(settings, usage.unused([settings], [usage.SIMULATOR]))
    assert results(records(changed)) == results(records(settings))


@pytest.mark.parametrize("radar", ["frames", "clouds"])
def test_so_is_a_replay(radar, tmp_path):
    settings = scenario("field", duration=1)
    if radar == "clouds":
        bag = Bag(drivers.field_recording(settings, tmp_path))
    else:
        assert seaair("simulate", "field", "--set", "duration=1", "--record", "--no-report") == 0
        bag = Bag(next(Path("out").iterdir()))
    inputs = find_inputs(bag, settings)
    before = results(offline.replay(bag, inputs))
    unused = usage.unused([settings], offline.parts_of(inputs))
    inputs.settings = with_others(inputs.settings, unused)
    assert results(offline.replay(bag, inputs)) == before
    assert ("cloud.latency" in unused) == (radar == "frames")


@pytest.mark.parametrize("name", ["coastal", "testbed"])
def test_and_so_is_the_advice_on_where_to_fly(name):
    def outlooks(settings):
        return [outlook(settings, sea_state(settings), 40, away) for away in (0, 60, 200, 400)]

    settings = scenario(name)
    changed = with_others(settings, usage.unused([settings], [usage.STANDOFF]))
    np.testing.assert_allclose(outlooks(changed), outlooks(settings), rtol=1e-12)


def keys_read_by_a_simulation(settings, monkeypatch):
    read, sections = set(), [("", settings)]
    for prefix, section in sections:  # it grows
        inner = ((each.name, getattr(section, each.name)) for each in fields(section))
        sections += [(f"{prefix}{name}.", each) for name, each in inner if is_dataclass(each)]

    def noting(self, name):
        caller = sys._getframe(1).f_code
        if caller.co_name not in ("replace", "_replace", "onboard", "check"):
            read.update(prefix + name for prefix, each in sections if type(each) is type(self))
        return object.__getattribute__(self, name)

    with monkeypatch.context() as patch:
        for kind in {type(each) for _, each in sections}:
            patch.setattr(kind, "__getattribute__", noting)
        list(records(settings))
    return read


@pytest.mark.parametrize("name", WORLDS)
def test_a_simulation_reads_every_setting_that_it_takes(name, monkeypatch):
    settings = WORLDS[name].updated({"duration": 1.5})
    taken = declarations().keys() - usage.unused([settings], [usage.SIMULATOR]).keys()
    assert sorted(taken - READ_ELSEWHERE - keys_read_by_a_simulation(settings, monkeypatch)) == []


def test_each_rule_names_settings_that_exist():
    for rule in usage.RULES:
        assert any(map(rule.covers, declarations())), rule.keys


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("simulate --set physical.noise_figure_db=5", "only with radar.budget=physical"),
        ("simulate --set cloud.latency=0.1", "point clouds"),
        ("simulate --set mavlink.baud=57600", "hardware.launch.py"),
        ("simulate --scheme gnss --set tracker.rigid.horizon=3", "the scheme rigid"),
        ("sweep pier --vary uav.standoff=100,300", "give boat.start"),
        ("up --set web.port=0", "--web"),
        ("up --set cloud.latency=0.1", "point clouds"),
        ("compare --schemes rigid,gnss --set tracker.centroid.rho=0.1", "the scheme centroid"),
        ("sweep --vary link.rate=1,2", "link.reports=true"),
        ("sweep --vary uav.altitude=20,40 --set uav.altitude=30", "is varied"),
        ("reproduce --set tracker.centroid.rho=0.1", "the scheme centroid"),
        ("reproduce --set scheme=gnss", "no --scheme"),
        ("standoff --set uav.altitude=30", "seaair standoff"),
        ("detect frame.npy --set boat.length=3", "seaair detect"),
        ("check --set sea.spread=false", "the simulated world"),
    ],
)
def test_a_typed_setting_that_cannot_take_effect_is_refused(capsys, arguments, cause):
    assert seaair(*arguments.split()) == 2
    assert cause in capsys.readouterr().err
    assert not Path("out").exists()


def test_one_case_of_a_campaign_is_enough_to_use_a_setting():
    varied = "--vary", "radar.budget=paper,physical", "--set", "physical.losses_db=3"
    options = "--set", "duration=0.2", "--seeds", 1, "--workers", 1, "--no-report"
    assert seaair("sweep", *varied, *options) == 0


def listed(run):
    return [line for line in run.notices if line.startswith("Not used")]


def test_a_files_unused_settings_are_listed_and_typed_ones_are_refused():
    Path("rig.yaml").write_text(
        "physical: {noise_figure_db: 9, losses_db: 6}\nboat.length: 9\nweb.port: 8080"
    )
    assert listed(simulate(params="rig.yaml", settings=SHORT)) == [
        "Not used: physical.noise_figure_db (used only with radar.budget=physical)."
    ]
    assert listed(simulate("testbed", params="rig.yaml", settings=SHORT)) == []
    with pytest.raises(InputError, match=r"physical\.noise_figure_db would have no effect"):
        simulate(settings={"physical.noise_figure_db": 9})
    whole = Settings().updated(SHORT | {"physical.noise_figure_db": 9})
    assert (
        len(listed(simulate(settings=whole))) == len(listed(simulate(settings=whole.flat()))) == 1
    )


def test_a_runs_own_file_does_not_list_the_values_that_were_derived_for_it():
    first = simulate(
        "mmwave", settings=SHORT | {"sea.state": 4, "radio.eirp_dbm": 50}, out=Path("first")
    )
    assert "28 GHz, with an EIRP of 50.0 dBm, noise of -87.0 dBm" in first.notices[0]
    assert listed(simulate(params="first/params.yaml")) == []


@pytest.mark.parametrize("name", scenario_names())
def test_a_shipped_scenario_lists_nothing(name):
    assert listed(simulate(name, settings={"duration": 0.1})) == []


def test_a_runs_own_parameters_list_nothing_until_they_are_edited():
    options = "--set", "duration=0.3", "--seed", 4, "--record", "--no-report", "--out", "run"
    assert seaair("simulate", "sea_trial", *options) == 0
    file = Path("run/params.yaml")
    assert listed(simulate(file)) == listed(replay("run", params=file)) == []
    assert seaair("check", "run", "--out", "checked") in (0, 3)
    assert listed(replay("run", params="checked/params.yaml")) == []
    with pytest.raises(InputError, match="seed would have no effect"):
        replay("run", settings={"seed": 1})
    file.write_text(file.read_text().replace("losses_db: 6.0", "losses_db: 9.0"))
    assert "physical.losses_db" in listed(simulate(file))[0]


def test_a_codebooks_unread_columns_are_listed():
    Path("beams.csv").write_text("index,x_deg,y_deg,gain_db,N\n0,0,0,3,1\n1,30,0,2,1\n")
    run = simulate(settings=SHORT | {"array.codebook": "beams.csv"})
    assert [line.rpartition("not read: ")[2] for line in run.notices] == ["'gain_db', 'N'"]
