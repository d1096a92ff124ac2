"""The Python API, and schemes that are not part of the package."""

import json
import os
import runpy
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import seaair_tracker
from seaair_tracker import Beam, InputError, Settings, Update, replay, simulate
from seaair_tracker.evaluation.studies.fingerprint import fingerprint
from seaair_tracker.formats.parameters import read_parameters
from seaair_tracker.settings import outside
from seaair_tracker.tracking.schemes.gnss import GnssScheme
from seaair_tracker.tracking.schemes.rigid import RigidScheme

from support import column, seaair, summary_of

EXAMPLES = Path(__file__).parents[2] / "examples"
MINE, SHORT = "mine:Nudged", {"duration": 1}
QUICK = "--set", "duration=1", "--no-report"
STUDY = "--seeds", 1, "--workers", 1, "--set", "duration=1"
DOWN = np.array([0.0, 0.0, -1.0])


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    """A working directory that holds mine.py, which has not been imported."""
    shutil.copy(EXAMPLES / "own_scheme.py", tmp_path / "mine.py")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [each for each in sys.path if each not in ("", ".")])
    outside.note_typed()
    yield tmp_path
    outside.note_typed()
    sys.modules.pop("mine", None)
    outside.installed.cache_clear()


def test_the_public_names_load_on_first_use_and_need_no_ros():
    program = """if True:
        import sys, seaair_tracker
        assert "numpy" not in sys.modules
        from seaair_tracker import *
        assert not {"rclpy", "matplotlib", "rosbags", "joblib"} & {*sys.modules}
    """
    subprocess.run([sys.executable, "-c", program], check=True, cwd=EXAMPLES.parent, timeout=60)
    assert {*seaair_tracker.__all__} <= {*dir(seaair_tracker)}
    assert not hasattr(seaair_tracker, "Intake")


def test_the_examples_track(capsys):
    assert runpy.run_path(str(EXAMPLES / "own_simulator.py"))["miss"] < 0.3
    runpy.run_path(str(EXAMPLES / "own_scheme.py"), run_name="__main__")
    gnss, own, rigid = (float(row.split()[-1]) for row in capsys.readouterr().out.splitlines()[1:])
    assert gnss < own < rigid


def test_the_functions_agree_with_the_commands(here):
    assert seaair("simulate", "rough", *QUICK, "--seed", 3, "--record", "--out", "run") == 0
    run = simulate("rough", seed=3, settings=SHORT)
    assert run.summary == summary_of(here / "run")
    np.testing.assert_array_equal(run.epochs["cr_x"], column(here / "run", "cr_x"))
    again = replay("run")
    assert (again.epochs["status"][-1], again.settings.seed) == ("tracking", 3)
    assert sorted(each.name for each in here.iterdir()) == ["mine.py", "run"]


def test_a_class_is_run_as_it_is_and_its_namesake_does_not_replace_it():
    first, second = (type("Mine", (base,), {}) for base in (RigidScheme, GnssScheme))
    for scheme, name in ((first, "rigid"), (second, "gnss"), (first, "rigid")):
        own, built_in = (simulate(scheme=each, settings=SHORT).summary for each in (scheme, name))
        assert own | {"scheme": name} == built_in


def test_options_are_checked_used_and_saved(here, capsys):
    chosen = "--scheme", MINE, "--set", "options.gain=0.5"
    assert seaair("simulate", *QUICK, *chosen, "--out", "a") == 0
    assert seaair("simulate", "a/params.yaml", "--no-report", "--out", "b") == 0
    assert summary_of(here / "a") == summary_of(here / "b")
    assert summary_of(here / "a") != simulate(scheme=MINE, settings=SHORT).summary
    for wrong in ("options.gain=2", "options.gian=1"):
        assert seaair("simulate", "--scheme", MINE, "--set", wrong) == 2
    assert seaair("simulate", "--set", "options.gain=1") == 2
    said = capsys.readouterr().err
    for cause in ("between 0 and 1", "declares options.gain, options.gate", "rigid declares no"):
        assert cause in said
    (here / "own.yaml").write_text(
        "/**: {ros__parameters: {seed: 1}}\ncontroller: {ros__parameters: {options: {gain: 1}}}\n"
        "camera: {ros__parameters: {options: {gain: 30}}}\n"
    )
    assert read_parameters("own.yaml") == {"seed": 1, "options.gain": "1"}


def test_a_bag_imports_nothing_and_its_folder_opens_without_the_scheme(here):
    chosen = "--scheme", MINE, "--set", "options.gain=0.5"
    assert seaair("simulate", *QUICK, *chosen, "--record", "--out", "run") == 0
    assert replay("run", scheme=MINE).settings.flat()["options.gain"] == 0.5
    del sys.modules["mine"]
    run = replay("run")
    assert run.summary["scheme"] == "rigid"
    assert any(MINE in line for line in run.notices)
    assert seaair("check", "run", "--out", "checked") in (0, 3)
    assert seaair("simulate", "run/params.yaml", "--scheme", "gnss", "--no-report") == 0
    assert "mine" not in sys.modules


@pytest.mark.parametrize("command", ["simulate", "compare", "sweep --vary uav.altitude=30,40"])
def test_a_parameter_file_imports_nothing_from_the_working_directory(here, capsys, command):
    (here / "theirs.yaml").write_text(f"scheme: {MINE}\n")
    sys.path.insert(0, "")  # as `python -m` and a notebook have it
    assert seaair(*command.split(), "theirs.yaml", "--out", "run") == 2
    assert "only an installed class" in capsys.readouterr().err
    assert "mine" not in sys.modules


def test_the_functions_refuse_such_a_file_and_leave_the_path_as_it_was(here):
    (here / "theirs.yaml").write_text(f"scheme: {MINE}\n")
    sys.path.insert(0, "")
    before = [*dict.fromkeys(sys.path)]
    with pytest.raises(InputError, match="only an installed class"):
        simulate(params="theirs.yaml")
    assert ("mine" in sys.modules, sys.path) == (False, before)
    assert simulate(params="theirs.yaml", scheme=MINE, settings=SHORT).summary["scheme"] == MINE


def test_workers_run_the_installed_class_and_not_its_namesake_here(here):
    (here / "installed").mkdir()
    (here / "mine.py").rename(here / "installed/mine.py")
    (here / "mine.py").write_text("open('imported', 'w')")
    (here / "theirs.yaml").write_text(f"scheme: {MINE}\nduration: 0.2\n")
    path = os.pathsep.join([str(here / "installed"), str(EXAMPLES.parent), *sys.path])
    command = "-m seaair_tracker sweep theirs.yaml --vary options.gain=0,1 --seeds 1 --workers 2"
    options = {"env": os.environ | {"PYTHONPATH": path}, "check": True, "timeout": 120}
    subprocess.run([sys.executable, *command.split(), "--no-report", "--out", "a"], **options)
    assert len(column(here / "a", "mean_rate", "runs.csv")) == 2
    assert not (here / "imported").exists()


def test_a_folder_on_pythonpath_counts_as_installed(here, monkeypatch):
    (here / "own.yaml").write_text(f"scheme: {MINE}\n")
    monkeypatch.setenv("PYTHONPATH", str(here))
    monkeypatch.syspath_prepend(here)
    assert simulate("own.yaml", settings=SHORT).summary["scheme"] == MINE


def test_an_entry_point_is_compared_beside_the_built_in_schemes(here, monkeypatch):
    (info := here / "mine-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[{outside.GROUP}]\n<b>$_$ = {MINE}\ngnss = {MINE}\n")
    monkeypatch.syspath_prepend(here)
    outside.installed.cache_clear()
    options = "--schemes", "gnss,<b>$_$", "--set", "options.gain=0.5"
    assert seaair("compare", *STUDY, *options, "--out", "a") == 0
    schemes, page = summary_of(here / "a")["schemes"], (here / "a/report.html").read_text("utf-8")
    own = simulate(scheme=MINE, settings=SHORT | {"options.gain": 0.5}).summary
    assert schemes["<b>$_$"]["mean_rate"] == own["mean_rate"] != schemes["gnss"]["mean_rate"]
    assert "&lt;b&gt;$_$" in page
    assert "<b>$" not in page
    assert "options.gain" in page


def test_an_option_can_be_swept(here):
    varied = "--vary", f"scheme=gnss,{MINE}", "--vary", "options.gain=0:1:1"
    assert seaair("sweep", *STUDY, *varied, "--no-report", "--out", "a") == 0
    rates = column(here / "a", "mean_rate", "runs.csv")
    assert rates[0] == rates[1]
    assert rates[2] != rates[3]


def test_a_change_in_a_module_that_the_scheme_imports_repeats_only_its_runs(here):
    (here / "outer.py").write_text(
        "import mine\nclass Outer(mine.Nudged):\n    def wide(self, start):\n"
        "        import tuning\n        return super().wide(start)[0], tuning.RHO\n"
    )
    command = "compare", *STUDY, "--schemes", "gnss,outer:Outer", "--no-report", "--out", "a"
    for rho, runs in ((0.5, 2), (0.25, 3)):
        (here / "tuning.py").write_text(f"RHO = {rho}\n")
        assert seaair(*command) == 0
        del sys.modules["outer"], sys.modules["tuning"]  # as in a new process
        fingerprint.cache_clear()
        assert summary_of(here / "a")["schemes"]["outer:Outer"]["mean_rho"] == pytest.approx(rho)
        assert len([*map(json.loads, (here / "a/finished.jsonl").read_text().splitlines())]) == runs


@pytest.mark.parametrize(
    ("name", "source", "cause"),
    [
        ("rigd", "", "one of rigid, paper"),
        ("mine.py:A", "", "as mine:Mine"),
        ("absent:A", "", "there is no module absent"),
        ("mine:Mien", "Mine = 1", "has no Mien; it has Mine"),
        ("mine:A", "A = 1", "not a class"),
        ("mine:A", "class A:\n def wide(self): ...", "lacks the methods update_telemetry"),
        ("mine:A", "\nimport absent", "No module named 'absent' ({here}/mine.py, line 2)"),
        ("mine:A", "class A(", "SyntaxError"),
    ],
)
def test_a_scheme_that_cannot_be_loaded_is_refused(here, capsys, name, source, cause):
    (here / "mine.py").write_text(source)
    assert seaair("simulate", "--scheme", name, "--out", "run") == 2
    assert cause.format(here=here) in capsys.readouterr().err
    assert not (here / "run").exists()


@pytest.mark.parametrize(
    ("method", "answer", "cause"),
    [
        ("coast", lambda: 1 / 0, r"update_radar\(\): ZeroDivisionError.*test_outside.*, line"),
        ("wide", lambda: Beam(1, 1, DOWN), "a Beam and ρ"),
        ("wide", lambda: (Beam(1, 1, DOWN), np.nan), "ρ must be above 0"),
        ("wide", lambda: (Beam(1, 1, DOWN * np.nan), 0.1), "direction must be finite"),
        ("wide", lambda: (Beam(1, 1, DOWN * 40), 0.1), "a unit vector"),
        ("wide", lambda: (Beam(33, 1, DOWN), 0.1), "nx must be a whole number from 1 to 32"),
        ("update_radar", lambda: None, "must be an Update"),
        ("update_radar", lambda: Update(None), "three numbers"),
        ("estimate", lambda: seaair_tracker.Estimate(*[DOWN] * 4, np.eye(3)), "covariance must"),
    ],
)
def test_a_mistake_in_a_run_is_named(method, answer, cause):
    methods = {"narrow": lambda *_: None, method: lambda *_: answer()}
    with pytest.raises(InputError, match=cause):
        simulate(scheme=type("Wrong", (GnssScheme,), methods), settings=SHORT)


@pytest.mark.ros
@pytest.mark.parametrize(("node", "key"), [("controller", "scheme"), ("array", "array.driver")])
def test_a_node_imports_from_here_only_what_was_typed(graph, here, node, key):
    (here / "mine.py").write_text("open('imported', 'w')")
    (here / "theirs.yaml").write_text(f"/**: {{ros__parameters: {{{key}: '{MINE}'}}}}")
    command = sys.executable, "-m", "seaair_tracker.nodes", node, "--ros-args"
    assert graph.run(*command, "--params-file", "theirs.yaml").wait(60) == 2
    assert "only an installed class" in graph.log
    assert not (here / "imported").exists()
    graph.run(*command, "-p", f"{key}:={MINE}").wait(60)
    assert (here / "imported").exists()


@pytest.mark.ros
@pytest.mark.slow
def test_up_finds_a_typed_scheme_in_the_working_directory(here):
    pytest.importorskip("rclpy")
    assert seaair("up", "--lockstep", "--scheme", MINE, *QUICK, "--out", "run") == 0
    expected = simulate(scheme=MINE, settings=SHORT).summary["mean_rate"]
    assert summary_of(here / "run")["mean_rate"] == pytest.approx(expected)


@pytest.mark.ros
def test_the_node_runs_a_scheme_from_outside_with_its_options(graph):
    from rcl_interfaces.srv import DescribeParameters, GetParameters

    from stand_ins.radar import Passage

    beams = graph.listen("beam/command")
    outside.note_typed(MINE)  # as `seaair up --scheme` does
    graph.start(Settings().updated({"scheme": MINE, "options.gain": 0.5}), "controller")
    names = {"names": ["options.gain", "options.gate"]}
    values = graph.call(GetParameters, "controller/get_parameters", **names).values
    assert [each.double_value for each in values] == [0.5, 10.0]
    described = graph.call(DescribeParameters, "controller/describe_parameters", **names)
    assert described.descriptors[1].additional_constraints == "1 to 100 m"
    passage = Passage(origin=time.time())

    def feed():
        for topic, record in passage.records(time.time()):
            graph.send(topic, record)

    graph.until(lambda: any((each.beam.nx, each.rho) == (6, 0.1) for each in beams), feed)
