import csv
import subprocess
import sys
import time

import numpy as np
import pytest
from scipy import stats

from seaair_tracker import simulate
from seaair_tracker.evaluation.runs.metrics import Tally, interval, score
from seaair_tracker.evaluation.studies import campaign, fingerprint
from seaair_tracker.evaluation.studies.study import Point
from seaair_tracker.records import LinkQuality

from support import scenario, seaair, summary_of

SWEEP = (
    "sweep",
    "--vary",
    "uav.altitude=30,60",
    "--seeds",
    "6",
    "--set",
    "duration=4",
    "--no-report",
)


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    assert seaair(*SWEEP, "--workers", 1, "--out", folder) == 0
    return (folder / "runs.csv").read_bytes()


@pytest.mark.slow
def test_a_killed_and_resumed_sweep_equals_a_serial_one_and_repeats_nothing(tmp_path, serial):
    journal = tmp_path / "finished.jsonl"
    command = [sys.executable, "-m", "seaair_tracker", *SWEEP, "--workers", "1", "--out", tmp_path]
    with subprocess.Popen(command) as sweep:
        while sweep.poll() is None and not (journal.exists() and journal.stat().st_size):
            time.sleep(0.02)
        sweep.kill()
    begun = journal.read_bytes()
    assert 0 < begun.count(b"\n") < 12
    journal.write_bytes(begun + b'["half a li')
    assert seaair(*SWEEP, "--workers", 2, "--out", tmp_path) == 0
    assert (tmp_path / "runs.csv").read_bytes() == serial
    assert journal.read_bytes().startswith(begun)
    assert journal.read_bytes().count(b"\n") == 12


@pytest.mark.slow
def test_a_sweep_on_dask_equals_a_serial_one(tmp_path, serial):
    distributed = pytest.importorskip("distributed")
    addresses = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **addresses) as cluster:
        assert seaair(*SWEEP, "--scheduler", cluster.scheduler_address, "--out", tmp_path) == 0
    assert (tmp_path / "runs.csv").read_bytes() == serial


def test_compare_gives_each_schemes_mean_over_the_same_seeds(tmp_path):
    assert (
        seaair("compare", "--seeds", 2, "--workers", 1, "--set", "duration=2", "--out", tmp_path)
        == 0
    )
    schemes = summary_of(tmp_path)["schemes"]
    runs = [score(scenario(scheme="gnss", duration=2, seed=seed))["mean_rate"] for seed in (0, 1)]
    assert len(schemes) == 8
    assert schemes["gnss"]["mean_rate"] == pytest.approx(np.mean(runs))


def test_a_key_follows_an_input_files_contents_and_the_packages_code(tmp_path, monkeypatch):
    (source := tmp_path / "filter.py").write_text("GAIN = 1")
    (log := tmp_path / "log.csv").write_text("a")
    monkeypatch.setattr(fingerprint, "_PACKAGE", tmp_path)
    jobs, keys = [scenario(boat__log__file=log)], []
    for file, text in ((log, "a"), (log, "a"), (log, "b"), (source, "GAIN = 2")):
        file.write_text(text)
        fingerprint.fingerprint.cache_clear()
        keys += campaign.job_keys(score, jobs)
    fingerprint.fingerprint.cache_clear()
    assert keys[0] == keys[1]
    assert len({*keys}) == 3


def test_the_callers_own_joblib_still_works_after_a_campaign(tmp_path):
    script = """
import pathlib, sys, joblib
from seaair_tracker import Settings
from seaair_tracker.evaluation.studies.campaign import run_jobs
jobs = [Settings().updated({"seed": seed}) for seed in range(2)]
for turn in "ab":
    print(joblib.Parallel(2)(joblib.delayed(abs)(each) for each in (-1, -2)))
    run_jobs(str, jobs, pathlib.Path(sys.argv[1], turn), workers=2)
"""
    command = [sys.executable, "-c", script, tmp_path]
    assert subprocess.check_output(command, text=True, timeout=100) == "[1, 2]\n" * 2


def test_intervals_match_scipy():
    values = [1.0, 4.0, 2.0, 8.0]
    mean, half_width = interval([*values, None])
    expected = stats.t.interval(0.95, 3, np.mean(values), stats.sem(values))
    assert (mean - half_width, mean + half_width) == pytest.approx(expected)


def test_each_seed_of_any_rig_draws_its_own_rig_also_when_the_campaign_is_run_again(tmp_path):
    def rows(*arguments):
        options = "--schemes", "gnss", "--seeds", 3, "--workers", 1, "--no-report"
        assert seaair("compare", *arguments, *options) == 0
        with (arguments[-1] / "runs.csv").open() as table:
            return [*csv.DictReader(table)]

    first = rows("any_rig", "--set", "duration=1", "--out", tmp_path / "first")
    assert rows(tmp_path / "first" / "params.yaml", "--out", tmp_path / "again") == first
    alone = simulate("any_rig", scheme="gnss", seed=2, settings={"duration": 1})
    assert float(first[2]["mean_rate"]) == pytest.approx(alone.summary["mean_rate"], rel=1e-4)
    assert alone.settings.uav.standoff == scenario("any_rig", seed=2).uav.standoff != 50


def test_a_flight_is_dead_by_its_last_ten_seconds():
    tally = Tally("rigid")
    for epoch in range(300):
        tally.add_link(LinkQuality(epoch / 10, epoch, 8.0 if epoch < 230 else 0.0, 8.0, *[0.0] * 5))
    assert tally.summary()["final_link_efficiency"] == pytest.approx(0.3)
    figures = {"link_efficiency": np.arange(11) / 10, "final_link_efficiency": np.arange(11) / 10}
    assert (Point((), figures).tenth_percentile, Point((), figures).dead_flights) == (0.1, 5)
