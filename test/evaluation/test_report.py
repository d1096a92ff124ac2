import html
import inspect
import json
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.path import Path

from seaair_tracker.evaluation.reports import page, report, timeline
from seaair_tracker.evaluation.reports.calibration_view import calibration_view
from seaair_tracker.evaluation.reports.fleet_report import fleet_report
from seaair_tracker.evaluation.reports.top_view import top_view
from seaair_tracker.evaluation.studies.study import FIGURES, Point, Study
from seaair_tracker.evaluation.studies.study_report import study_report
from seaair_tracker.records import Calibration

from support import scenario, seaair, summary_of


@pytest.fixture(autouse=True)
def drawn(monkeypatch):
    """The figures by their descriptions. They are kept as they are, which is quicker than SVG."""
    figures = {}

    def keep(drawing, description, title=""):
        figures[description] = drawing
        return page.tag("img", alt=description)

    monkeypatch.setattr(page, "image", keep)
    return figures


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """What `run_report` is given after a short flight of `field`, with a neighbour."""
    given = {}
    changes = "--set", "duration=6", "--set", "surroundings.neighbour_distance=7"
    with pytest.MonkeyPatch.context() as patch:
        bind = inspect.signature(report.run_report).bind
        patch.setattr(
            report, "run_report", lambda *a, **k: given.update(bind(*a, **k).arguments) or ""
        )
        assert seaair("simulate", "field", *changes, "--out", tmp_path_factory.mktemp("run")) == 0
    return given


def epochs_of(run):
    return [epoch for epoch, _ in run["shown"]]


def rows_of(text):
    cells = (re.findall(r"<t[dh]>(.*?)</t[dh]>", row) for row in re.findall("<tr>.*?</tr>", text))
    return {row[0]: [*map(html.unescape, row[1:])] for row in cells}


def frames_of(text):
    return json.loads(re.search(r'id="run">(.*?)</script>', text)[1])["frames"]


def calibration(stamp, status="trusted"):
    deviations = np.array([0.1, 0.2, 0.3, *np.radians([0.4, 0.5, 0.6]), 0.007])
    offset, boresight = np.array([-2.0, 0.5, 1.25]), np.radians([1.5, -0.25, 0.0])
    rig = offset, boresight, 0.52, np.diag(deviations**2)
    return Calibration(stamp, status, *rig, np.zeros(6), np.ones(6))


def test_findings_come_first_and_their_text_stays_text(run):
    finding = {"id": "clock", "topic": "/<img src=x>", "message": "<script>alert(1)</script> & co"}
    summary = run["summary"] | {"findings": [finding]}
    text = report.run_report(run["settings"], summary, [], [])
    assert finding["topic"] not in text
    assert finding["message"] not in text
    places = [text.index(html.escape(each)) for each in (*finding.values(), "Link efficiency")]
    assert text.index("<main>") < places[1] < places[2] < places[3]
    assert "<b>clock</b>" in text
    assert "No findings" not in text


def test_a_report_names_what_was_run_and_says_when_there_are_no_findings(run):
    text = report.run_report(run["settings"], run["summary"] | {"findings": []}, [], [], (), "<a>")
    assert "<h1>&lt;a&gt;: beam tracking with rigid</h1>" in text
    assert "No findings" in text
    assert "Findings" not in text


def test_a_fleets_page_links_to_each_boat_and_draws_its_track_and_its_loss(run, drawn):
    lost = run["summary"] | {"link_efficiency": 0.25, "findings": [{"id": "clock"}]}
    summary = run["summary"] | {"boats": {"a": run["summary"], "b": lost}}
    text = fleet_report(scenario("fleet"), summary, {"a": run["shown"], "b": []}, [], "fleet")
    assert "<h1>fleet: " in text
    assert rows_of(text)["fleet.b.beam"][1] == "m"
    row = rows_of(text)['<a href="b/report.html">b</a>']
    assert (row[0], row[-1]) == ("0.250", "clock")
    ((above, first, second),) = (figure.axes for figure in drawn.values())
    ends = {each.get_text(): each.xy for each in above.texts}
    assert [*ends] == ["UAV", "a"]
    assert ends["a"] == pytest.approx(epochs_of(run)[-1].track.position[:2])
    assert (len(first.lines[0].get_xdata()), len(second.lines[0].get_xdata())) == (60, 0)

    bag = {"a": [(replace(epoch, link=None), row) for epoch, row in run["shown"]]}
    drawn.clear()
    fleet_report(run["settings"], summary, bag, [], "bag")
    assert [len(figure.axes) for figure in drawn.values()] == [1]


def test_a_boats_link_is_drawn_on_through_the_slots_of_the_other_boats(tmp_path, drawn):
    assert seaair("simulate", "fleet", "--set", "duration=3", "--out", tmp_path) == 0
    assert "<h1>fleet, boat a: " in (tmp_path / "a" / "report.html").read_text(encoding="utf-8")
    losses = drawn["The link"].axes[0].lines[0].get_ydata()
    assert 0 < np.isfinite(losses).sum() == len(losses) < 20


def test_a_calibrated_run_shows_its_loss_and_what_it_learnt_and_explains_its_errors(run, drawn):
    text = report.run_report(**run | {"summary": run["summary"] | {"loss_95_db": 1.234}})
    assert "<dt>Loss, 95%</dt><dd>1.23 dB</dd>" in text
    assert re.search(r"own heading error adds to it: up to 1\.[01] m a degree", text)
    rates = np.array([(row["perfect_rate"], row["rate"]) for _, row in run["shown"]])
    losses = 10 * np.log10((2 ** rates[:, 0] - 1) / (2 ** rates[:, 1] - 1))
    each, mean = (line.get_ydata() for line in drawn["The link"].axes[0].lines)
    assert each == pytest.approx(losses.clip(0.03, 30))
    assert mean[40] == pytest.approx(losses[26:55].mean(), rel=0.15)
    learnt = run["summary"]["calibration"]
    for title, key in (
        ("receiver's offset", "receiver_offset"),
        ("array's boresight", "boresight_deg"),
    ):
        ends = [panel.lines[0].get_ydata()[-1] for panel in drawn[f"The {title}"].axes]
        assert ends == pytest.approx(learnt[key], abs=1e-4)


def test_what_was_learnt_is_tabled_and_drawn_in_metres_and_degrees(run, drawn):
    settings = scenario(installation__spacing_error=0.04)
    rows = rows_of(calibration_view(settings, epochs_of(run), [calibration(1), calibration(2)]))
    assert rows["Offset, up (m)"] == ["1.25", "1.25 ± 0.30", "1.70"]
    assert rows["Boresight, y (°)"] == ["−0.25", "−0.25 ± 0.50", "0.00"]
    assert rows["Element spacing (λ)"] == ["0.5200", "0.5200 ± 0.0070", "0.5200"]
    band = drawn["The array's boresight"].axes[0].collections[0].get_paths()[0].get_extents()
    assert band.extents == pytest.approx([1, 1.5 - 0.8, 2, 1.5 + 0.8], abs=0.01)


def test_a_real_flight_is_shown_no_true_rig(run, drawn):
    real = [replace(epoch, boat=None) for epoch in epochs_of(run)]
    assert "True" not in calibration_view(run["settings"], real, [calibration(1), calibration(2)])
    assert [len(panel.lines) for panel in drawn["The receiver's offset"].axes] == [1, 1, 1]


def test_reports_that_were_never_trusted_are_said_to_have_taught_nothing(run, drawn):
    settings, epochs = run["settings"], epochs_of(run)
    assert "Nothing was learnt" in calibration_view(settings, epochs, [calibration(1, "rejected")])
    assert calibration_view(settings, epochs, []) == ""
    assert not drawn


@pytest.mark.parametrize("limits", [(0.3, 2), (0.01, 100), (1e-4, 1e7)])
def test_the_ticks_of_a_short_logarithmic_axis_never_overlap(limits):
    with page.plot_style():
        drawing, (panel, _, _) = timeline.Timeline(0, 1).panels("NIS", "", "")
        timeline.logarithmic(panel, *limits)
        FigureCanvasAgg(drawing).draw()
        labels = panel.get_yticklabels(which="both")
        boxes = sorted(tuple(label.get_window_extent().intervaly) for label in labels)
    assert len(boxes) >= 2
    assert all(lower[1] < upper[0] for lower, upper in pairwise(boxes))


def test_the_top_view_draws_the_beam_on_the_receiver_when_the_link_says_that_it_is(run):
    epochs = epochs_of(run)
    frames = frames_of(top_view(run["settings"], epochs))
    pairs = zip(epochs, frames, strict=True)
    aimed = [frame for epoch, frame in pairs if epoch.narrow and epoch.link.gain > 0.8]
    assert len(aimed) > 10
    hits = [Path(frame["narrow"]).contains_point(frame["true_receiver"][0]) for frame in aimed]
    assert np.mean(hits) > 0.9
    apart = np.mean(frames[0]["neighbour"], axis=0) - np.mean(frames[0]["true_hull"], axis=0)
    assert apart == pytest.approx((-20, 7), abs=0.2)


def test_the_top_view_keeps_the_boats_detections_among_thousands(run):
    epoch = epochs_of(run)[-1]
    places = np.random.default_rng(0).uniform(20, 200, (5000, 3)) * (1, 1, 0)
    places[-5:] = 0
    echo = replace(epoch.echo, position=epoch.array.to_local(epoch.boat.position + places))
    (frame,) = frames_of(top_view(run["settings"], [replace(epoch, echo=echo)]))
    distances = np.linalg.norm(np.subtract(frame["detections"], frame["centre"]), axis=1)
    assert (distances < 0.1).sum() == 5
    assert len(distances) < 100 < distances.max()


def test_a_comparison_has_centroid_and_the_loss_and_says_that_rivals_calibrate(tmp_path, capsys):
    options = "--seeds", 1, "--workers", 1, "--set", "duration=16"
    schemes = "--schemes", "rigid,gnss,centroid"
    assert seaair("compare", "field", *options, *schemes, "--out", tmp_path) == 0
    printed = capsys.readouterr().out
    assert re.search(r"^scheme +Link reports +Link efficiency +Loss +Loss, 95% ", printed, re.M)
    assert re.search(r"^centroid +on ", printed, re.M)
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert [rows_of(text)[name][0] for name in ("rigid", "gnss", "centroid")] == ["on"] * 3
    assert "the rivals too" in text
    assert "loss_95_db" in summary_of(tmp_path)["schemes"]["centroid"]


@pytest.mark.parametrize(
    ("changes", "state"),
    [
        ({"link__reports": False}, "off"),
        ({"calibration__enabled": False}, "off"),
        ({"link__reports": False, "calibration__measured": True}, "saved"),
    ],
)
def test_a_comparison_says_when_the_calibrator_did_not_run(changes, state):
    study = Study(scenario("faceted", **changes), {"scheme": ["gnss"]}, 1)
    figures = dict.fromkeys(FIGURES, np.ones(1)) | {"loss_95_db": np.array([2.5])}
    header, (row,) = study.table([Point(("gnss",), figures)])
    cells = dict(zip(header, row, strict=True))
    assert (cells["Link reports"], cells["Loss, 95%"]) == (state, "2.50 dB")


def page_of(axis, efficiencies):
    seeds = len(next(iter(efficiencies.values())))
    points = [
        Point((value,), dict.fromkeys(FIGURES, np.array(runs)))
        for value, runs in efficiencies.items()
    ]
    study = Study(scenario(), {axis: [*efficiencies]}, seeds)
    return study_report("", study, points, ["A note."]).split("<h2>Results</h2>")


def test_a_comparison_answers_first_sorts_its_table_and_finds_ties_seed_by_seed():
    sea = np.array([0.5, 0.7, 0.9])  # which all share, so the means' own intervals all overlap
    runs = {"gnss": sea - (0.020, 0.021, 0.022), "centroid": sea - (-0.02, 0.04, 0.0), "rigid": sea}
    answer, results = page_of("scheme", runs)
    assert "rigid has the highest mean link efficiency, 0.700. It ties with centroid:" in answer
    assert answer.index("It ties") < answer.index("A note.")
    assert rows_of(answer)["gnss"] == ["0.021 ± 0.002", "3 of 3", "centroid"]
    assert [*rows_of(results)][:4] == ["scheme", "rigid", "centroid", "gnss"]
    assert "ahead of every other" in page_of("scheme", {"gnss": runs["gnss"], "rigid": sea})[0]
    assert "It ties with rigid" in page_of("scheme", {"gnss": sea, "rigid": sea})[0]
    assert "One seed cannot show" in page_of("scheme", {"gnss": [0.5], "rigid": [0.6]})[0]


def test_a_sweep_over_numbers_names_the_best_and_keeps_its_order():
    answer, results = page_of("uav.altitude", {20.0: [0.5, 0.6], 40.0: [0.8, 0.9]})
    assert re.search(r"uav.altitude = 40\S* has the highest", answer)
    assert [float(each) for each in [*rows_of(results)][1:3]] == [20, 40]
