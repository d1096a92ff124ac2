import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sigmf import SigMFFile

from stand_ins.samples import TARGET, frame_with
from support import column, seaair, summary_of

ROOT = Path(__file__).resolve().parents[2]


def test_a_run_writes_its_folder_and_its_parameters_rerun_it(tmp_path):
    assert (
        seaair("simulate", "rough", "--seed", 3, "--set", "duration=3", "--out", tmp_path / "a")
        == 0
    )
    options = "--params", tmp_path / "a/params.yaml", "--no-report"
    assert seaair("simulate", *options, "--out", tmp_path / "b") == 0
    assert (tmp_path / "a/epochs.csv").read_bytes() == (tmp_path / "b/epochs.csv").read_bytes()
    summary = summary_of(tmp_path / "a")
    assert (summary["format_version"], summary["scheme"], summary["epochs"]) == (1, "rigid", 30)
    rates = (column(tmp_path / "a", name).mean() for name in ("rate", "perfect_rate"))
    assert summary["link_efficiency"] == pytest.approx(next(rates) / next(rates))
    report = (tmp_path / "a/report.html").read_text(encoding="utf-8")
    assert not re.search(r'(src|href)="(?!data:)', report)
    assert len(json.loads(re.search(r'id="run">(.*?)</script>', report)[1])["frames"]) == 30


def run_python(*arguments, **variables):
    command = sys.executable, *map(str, arguments)
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)


def test_it_runs_under_an_ascii_locale(tmp_path):
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    for arguments in (("simulate", "--set", "duration=1", "--out", tmp_path), ("parameters",)):
        done = run_python("-m", "seaair_tracker", *arguments, **ascii_only)
        assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("library", "module", "argument"),
    [
        ("rosbags", "seaair_tracker", "check"),
        pytest.param("pymavlink", "seaair_tracker.nodes", "mavlink_poses", marks=pytest.mark.ros),
    ],
)
def test_a_missing_library_is_named_with_a_command_for_a_system_python(library, module, argument):
    if module.endswith("nodes"):
        pytest.importorskip("rclpy")
    absent = f"sys.modules[{library!r}] = None; sys.base_prefix = sys.prefix"
    code = f"import runpy, sys; {absent}; runpy.run_module({module!r}, run_name='__main__')"
    done = run_python("-c", code, argument, "a_bag")
    command = f"PIP_BREAK_SYSTEM_PACKAGES=1 {sys.executable} -m pip install --user {library}"
    assert done.stderr == f"seaair: error: this needs the library {library}: {command}\n"
    assert done.returncode == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("simulate --set uav.altitud=3", "nearest is 'uav.altitude'"),
        ("simulate --set array.nx=1000", "between 1 and 256"),
        ("simulate --set duration=1e9", "duration must lie"),
        ("simulate --set uav.altitude=nan", "finite"),
        ("simulate --set array.nx=256 --set array.ny=256 --set radar.model=waveform", "limit"),
        ("simulate --scheme best", "scheme must be one of"),
        ("simulate calm", "unknown scenario"),
        ("simulate --params absent.yaml", "absent.yaml"),
        ("simulate --boat-log absent.csv", "absent.csv"),
        ("simulate --sea-spectrum .", "sea spectrum"),
        ("simulate --set tracker.layout_file=absent.csv", "absent.csv"),
        ("up --boat-log absent.csv", "absent.csv"),
        ("up --lockstep --without sea", "--lockstep"),
        ("up --namespace a-b", "ROS name"),
        ("replay absent", "no bag"),
        ("detect absent.npy", "absent.npy"),
        ("sweep --vary uav.altitude=-1,2", "between 0"),
        ("standoff --altitudes 50 20", "must rise"),
        ("reproduce --seeds 1", "--seeds 2"),
    ],
)
def test_bad_input_exits_2_with_its_cause_and_writes_nothing(tmp_path, capsys, arguments, cause):
    assert seaair(*arguments.split(), "--out", tmp_path / "out") == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("command", ["simulate", "compare", "standoff", "reproduce"])
def test_another_runs_folder_is_left_alone(tmp_path, capsys, command):
    (tmp_path / "summary.json").write_text("mine")
    assert seaair(command, "--out", tmp_path) == 2
    assert "another run" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_text_from_a_users_file_stays_text(tmp_path):
    name = "<script>alert(1)</script>"
    log = tmp_path / "=log.csv"
    log.write_text(f"t,x,y,{name}\n" + "".join(f"{t},{t},0,0\n" for t in range(20)))
    options = "--set", "duration=1", "--set", f"boat.log.columns.heave={name}"
    assert seaair("simulate", "--boat-log", log, *options, "--out", tmp_path / "run") == 0
    report = (tmp_path / "run/report.html").read_text(encoding="utf-8")
    assert name not in report
    assert "&lt;script&gt;alert" in report
    varied = "--vary", "topics.boat==1+1,@b", "--seeds", 1, "--workers", 1, "--no-report"
    assert seaair("sweep", *varied, "--set", "duration=0.2", "--out", tmp_path / "sweep") == 0
    with (tmp_path / "sweep/runs.csv").open() as table:
        assert [row["topics.boat"] for row in csv.DictReader(table)] == ["'=1+1", "'@b"]


@pytest.mark.parametrize("kind", ["npy", "sigmf-meta"])
def test_detect_finds_a_recorded_echo_and_draws_its_maps(tmp_path, kind):
    frame = frame_with([30], [TARGET], seed=0, side=8)
    np.save(tmp_path / "data.npy", frame.data)
    np.save(tmp_path / "frame.npy", frame.samples)
    frame.samples.transpose(2, 3, 0, 1).tofile(tmp_path / "frame.sigmf-data")
    described = {"core:datatype": "cf32_le", "core:num_channels": 64, "core:sample_rate": 200e6}
    recording = SigMFFile(data_file=tmp_path / "frame.sigmf-data", global_info=described)
    recording.add_capture(0, {"core:frequency": 10e9})
    recording.tofile(tmp_path / "frame.sigmf-meta")
    settings = (
        "array.nx=8",
        "array.ny=8",
        "waveform.range_start=40",
        f"waveform.symbol_interval={frame.symbol_interval}",
    )
    options = [part for each in settings for part in ("--set", each)]
    out = tmp_path / "out"
    assert (
        seaair(
            "detect",
            tmp_path / f"frame.{kind}",
            "--data",
            tmp_path / "data.npy",
            *options,
            "--out",
            out,
        )
        == 0
    )
    found = [column(out, name, "detections.csv")[0] for name in ("range", "range_rate")]
    assert found == pytest.approx(TARGET[2:], abs=0.1)
    assert (out / "maps.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("shape", "value", "cause"),
    [
        ((8, 8, 64), 1, "not complex (nx, ny"),
        ((4, 4, 4, 16), np.nan, "NaN"),
        ((64, 64, 64, 4096), 0, "limit"),
    ],
)
def test_detect_refuses_a_bad_frame(tmp_path, capsys, shape, value, cause):
    np.lib.format.open_memmap(tmp_path / "frame.npy", "w+", np.complex64, shape).flat[0] = value
    assert seaair("detect", tmp_path / "frame.npy", "--out", tmp_path / "out") == 2
    assert cause in capsys.readouterr().err


@pytest.mark.slow
def test_standoff_keeps_the_uav_out_of_the_glint_and_the_simulator_agrees(tmp_path):
    assert seaair("standoff", "--no-report", "--out", tmp_path) == 0
    best = summary_of(tmp_path)["recommended"]
    assert best["ground_range"] > 0.3 * best["altitude"]
    ranges, scnr = (column(tmp_path, name, "standoff.csv") for name in ("ground_range", "scnr_db"))
    assert scnr[ranges == 0].max() < 3
    place = (
        "--set",
        f"uav.altitude={best['altitude']}",
        "--set",
        f"uav.standoff={best['ground_range']}",
    )
    assert (
        seaair(
            "simulate",
            "testbed",
            *place,
            "--set",
            "duration=30",
            "--no-report",
            "--out",
            tmp_path / "run",
        )
        == 0
    )
    assert summary_of(tmp_path / "run")["mean_rate"] == pytest.approx(
        best["expected_rate"], rel=0.05
    )


def test_the_parameter_page_is_what_the_declarations_give(capsys):
    assert seaair("parameters", "--markdown") == 0
    assert capsys.readouterr().out == (ROOT / "docs/parameters.md").read_text(encoding="utf-8")


def test_the_manual_names_only_pages_and_functions_that_exist():
    for page in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")):
        text = page.read_text(encoding="utf-8")
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            titles = re.findall("^#+ (.*)", target.read_text("utf-8"), re.M) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in titles]
            assert anchor in anchors, f"{page.name} links to {name}#{anchor}"
        for file, name in re.findall(r"`([\w/]+\.py):(\w+)`", text):
            source = (ROOT / "seaair_tracker" / file).read_text(encoding="utf-8")
            assert re.search(rf"(def|class) {name}\b", source), f"{page.name} names {name}"
