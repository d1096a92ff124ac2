"""The recipe of docs/link_budget.md, and the data that a run leaves for a paper."""

import csv
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pymap3d
import pytest

from seaair_tracker.evaluation.runs.columns import COLUMNS

from support import column, seaair

DOCS = Path(__file__).parents[2] / "docs"
QUICK = "--seeds", 1, "--workers", 1, "--set", "duration=1"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rig, pier = re.findall(r"```yaml\n(.*?)```", (DOCS / "link_budget.md").read_text("utf-8"), re.S)
    Path("rig.yaml").write_text(rig, "utf-8")
    Path("pier.yaml").write_text(pier, "utf-8")


@pytest.mark.parametrize("site", [(), ("--params", "pier.yaml")], ids=["uav", "pier"])
def test_the_manuals_rig_gets_its_answer_by_range_and_height(site, capsys):
    free = "--set", "physical.sea_reflection=false"
    assert seaair("sweep", "rig.yaml", *site, *free, *QUICK, "--out", "a") == 0
    printed = capsys.readouterr()
    assert "Not used" not in printed.err
    assert re.search(r"^Height +Range +With the radar .* The radar adds", printed.out, re.M)
    assert len(re.findall(r"^\d+ m +300 m +\d+ Mbit/s", printed.out, re.M)) == 3
    snr = column(Path("a"), "snr_db", "runs.csv").reshape(5, 3, 2)
    assert snr[2, 1] - snr[4, 1] == pytest.approx([20 * np.log10(1000 / 300)] * 2, abs=2)
    assert ElementTree.parse("a/figures/coverage.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    ("rig", "varied"),
    [("pier", "boat.start=[300,40],[300,-40]"), ("mmwave", "uav.standoff=100,200")],
    ids=["two places at one range", "an excursion"],
)
def test_no_range_is_shown_unless_each_case_keeps_its_own(rig, varied, capsys):
    assert seaair("sweep", rig, "--vary", varied, *QUICK) == 0
    header, *rows = capsys.readouterr().out.splitlines()
    assert header.startswith(varied.partition("=")[0])
    assert sum("Mbit/s" in row for row in rows) == 2


def test_a_uav_that_hovers_gets_its_ranges_from_the_boats_place(capsys):
    assert seaair("sweep", "rig.yaml", "--set", "uav.follow=false", *QUICK, "--no-report") == 0
    assert len(re.findall(r"^\d+ m +300 m +\d+ Mbit/s", capsys.readouterr().out, re.M)) == 3


def test_the_papers_budget_has_no_such_answer(capsys):
    assert seaair("sweep", "field") == 2
    assert "radar.budget=physical" in capsys.readouterr().err


def test_the_table_of_epochs_holds_what_a_predictor_is_trained_on():
    origin = 63.4, 10.4, 40.0
    given = "--set", "duration=6", "--set", f"geodetic.origin={list(origin)}"
    assert seaair("simulate", "mmwave", *given, "--out", "a") == 0
    with Path("a/epochs.csv").open() as table:
        rows = [*csv.DictReader(table)][20:-2]
    got = {name: np.array([float(row[name] or "nan") for row in rows]) for name in COLUMNS[5:]}
    places = np.array([[float(row[f"cr_{axis}"]) for axis in "xyz"] for row in rows])
    east, north, _ = pymap3d.geodetic2enu(got["latitude"], got["longitude"], 40.0, *origin)
    assert np.column_stack([east, north]) == pytest.approx(places[:, :2], abs=0.01)
    moved = [got[f"true_{axis}"][-1] - got[f"true_{axis}"][0] for axis in "xy"]
    assert [got[f"velocity_{axis}"].sum() / 10 for axis in "xy"] == pytest.approx(moved, abs=1)
    assert got["heading_deg"].mean() == pytest.approx(np.degrees(np.arctan2(*moved)), abs=25)
    assert got["uav_z"] == pytest.approx(60, abs=3)
    assert np.mean(got["beam_index"] == got["best_beam"]) > 0.6
    assert np.isfinite(got["reported_power"]).mean() > 0.8


def test_every_column_is_in_the_manual():
    manual = (DOCS / "files.md").read_text("utf-8")
    assert [name for name in COLUMNS if f"`{name}`" not in manual] == []
