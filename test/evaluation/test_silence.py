"""A controller that stalls: every figure counts the gap, and the report draws no estimate in it."""

import csv
import math
import re
from dataclasses import replace

import numpy as np
import pytest

from seaair_tracker import topics
from seaair_tracker.evaluation.reports import page
from seaair_tracker.evaluation.reports.logbook import Logbook
from seaair_tracker.evaluation.runs.runner import make_components, records

from support import column, scenario

SETTINGS = scenario("field", duration=8)


class Stalling:
    """Stands in for the controller, which gets no time between `start` and `end`."""

    def __init__(self, controller, start, end):
        self._controller, self._start, self._end, self.due = controller, start, end, 0.0
        self.inputs = controller.inputs

    def receive(self, topic, record):
        if not self._start <= record.stamp < self._end - 0.2:  # a node's queues are short
            self._controller.receive(topic, record)

    def advance(self, now):
        if self._start <= now < self._end:
            self.due = now + 0.05
        else:
            yield from self._controller.advance(now)
            self.due = self._controller.due


def flown(start, end):
    parts = make_components(SETTINGS)
    parts["controller"] = Stalling(parts["controller"], start, end)
    return [(topic, record) for _, topic, record in records(SETTINGS, components=parts)]


def written(heard, folder, report=False):
    logbook = Logbook(SETTINGS, folder)
    for each in heard:
        logbook.receive(*each)
    return logbook.finish(report)


@pytest.fixture
def drawn(monkeypatch):
    figures = {}

    def keep(drawing, description, title=""):
        figures[description] = drawing
        return page.tag("img")

    monkeypatch.setattr(page, "image", keep)
    return figures


def drawn_between(panel, start, end):
    """The labels of the lines that have a stroke in that time."""
    labels = set()
    for line in panel.lines:
        x, y = line.get_xydata().T
        if (np.isfinite(np.diff(y)) & (x[1:] > start) & (x[:-1] < end)).any():
            labels.add(line.get_label())
    return labels


@pytest.mark.parametrize(("start", "end"), [(0, 4), (2, 6), (4, math.inf)])
def test_every_figure_counts_a_stall_at_the_start_in_the_middle_or_at_the_end(start, end, tmp_path):
    heard = flown(start, end)
    tracks, links = ([r for t, r in heard if t == topic] for topic in (topics.TRACK, topics.LINK))
    summary = written(heard, tmp_path)
    assert len(tracks) == pytest.approx(40, abs=2)
    assert summary["epochs"] == pytest.approx(80, abs=1)
    tracked = [track.stamp for track in tracks if track.status == "tracking"]
    assert summary["tracking_share"] == pytest.approx(len(tracked) / 80, abs=0.01)
    assert summary["time_to_acquire"] == pytest.approx(tracked[0], abs=0.1)
    with (tmp_path / "epochs.csv").open() as table:
        silent = [float(row["t"]) for row in csv.DictReader(table) if row["status"] == "silent"]
    assert len(silent) == pytest.approx(40, abs=2)
    assert start - 0.1 < min(silent) < max(silent) < end + 0.2
    rates = [link.rate for link in links]
    assert np.nanmean(column(tmp_path, "rate")) == pytest.approx(np.mean(rates), rel=0.03)
    if start:
        # The boat runs at 4 m/s from where it was last seen: 16/√3 m rms over half of the run.
        assert summary["position_rms"] == pytest.approx(16 / math.sqrt(6), rel=0.25)
        pointing = np.array([link.pointing_error for link in links if link.stamp > tracked[0]])
        rms = 1e3 * np.sqrt(np.nanmean(pointing**2))
        assert summary["pointing_rms_mrad"] == pytest.approx(rms, rel=0.1)


def test_the_report_draws_only_the_true_link_across_a_stall(tmp_path, drawn):
    written(flown(3, 6), tmp_path, report=True)
    said = re.search(r"was silent for (\S+) s", (tmp_path / "report.html").read_text("utf-8"))
    assert float(said[1]) == pytest.approx(3, abs=0.15)
    panels = [panel for drawing in drawn.values() for panel in drawing.axes]
    assert len(panels) > 10
    assert all(drawn_between(panel, 6.5, 8) for panel in panels[:9])
    across = set().union(*(drawn_between(panel, 3.2, 5.8) for panel in panels))
    assert across <= {"Each epoch", "Mean over 3 s", "Perfect pointing", "Achieved"}
    assert "Achieved" in across


def test_a_clock_that_jumps_ahead_breaks_the_lines_but_is_no_stall(tmp_path, drawn):
    heard = [
        (topic, replace(record, stamp=record.stamp + 1e6) if record.stamp > 4 else record)
        for topic, record in flown(0, 0)
    ]
    assert written(heard, tmp_path, report=True)["epochs"] == 80
    assert not any(drawn_between(panel, 5, 1e6) for panel in drawn["The link"].axes)
