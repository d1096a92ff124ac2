"""Helpers that tests of several parts share."""

import csv
import json
from collections import defaultdict

import numpy as np

from seaair_tracker.cli.main import main
from seaair_tracker.evaluation.runs.runner import records
from seaair_tracker.formats.parameters import read_parameters
from seaair_tracker.formats.scenarios import scenario_path
from seaair_tracker.settings import Settings
from seaair_tracker.sim.any_rig import drawn_rig


def scenario(name="coastal", **changes):
    """A scenario's settings. In a keyword, a double underscore stands for a dot."""
    dotted = {key.replace("__", "."): value for key, value in changes.items()}
    values = read_parameters(scenario_path(name)) | dotted
    return Settings().updated(values | drawn_rig(values))


def by_topic(settings):
    """Every record of a run in one process."""
    heard = defaultdict(list)
    for _, topic, record in records(settings):
        heard[topic].append(record)
    return heard


def random_hull(seed, count):
    """Scatterers anywhere on an 8 m hull, about their centroid, as `boat.scatterers` takes them."""
    points = np.random.default_rng(seed).uniform(-1, 1, (count, 3)) * (4, 1.3, 0.7)
    return tuple((points - points.mean(axis=0)).ravel().tolist())


def seaair(*arguments):
    """The command line's exit code, in this process."""
    try:
        return main([str(each) for each in arguments])
    except SystemExit as exit_:
        return exit_.code


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def column(folder, name, file="epochs.csv"):
    with (folder / file).open() as table:
        return np.array([float(row[name] or "nan") for row in csv.DictReader(table)])


def replay_errors(folder, out, *options):
    """Each row's time and horizontal error, for a folder with a bag, its settings and its truth."""
    files = "--params", folder / "params.yaml", "--truth", folder / "truth.csv"
    assert seaair("replay", folder / "bag", *files, "--no-report", "--out", out, *options) == 0
    stamps, times = column(out, "t"), column(folder, "t", "truth.csv")
    misses = [
        column(out, name) - np.interp(stamps, times, column(folder, name, "truth.csv"))
        for name in ("cr_x", "cr_y")
    ]
    return stamps - times[0], np.hypot(*misses)
