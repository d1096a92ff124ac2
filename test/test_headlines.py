"""Our figures in the README's table, read from there, and measured again on fewer flights."""

import re
from pathlib import Path

import numpy as np
import pytest

from seaair_tracker import simulate

from stand_ins import sweeps
from support import replay_errors

pytestmark = pytest.mark.slow
README = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
SCHEMES = "rigid", "centroid", "gnss"


def claimed(words):
    """The figures in the row that has these words, by scheme."""
    (row,) = (line for line in README.splitlines() if line.startswith("|") and words in line)
    cells = (re.match(r" *([\d.]+)", cell) for cell in row.split("|")[2:5])
    return {name: float(cell[1]) for name, cell in zip(SCHEMES, cells, strict=True) if cell}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_measured_marine_radar(measured_data, tmp_path, scheme):
    errors = []
    for name in "abcde":
        folder = measured_data / "bags" / "measured" / f"ferry_{name}"
        elapsed, misses = replay_errors(folder, tmp_path / name, "--scheme", scheme)
        errors.append(np.sqrt(np.mean(misses[elapsed > 5] ** 2)))
    assert np.mean(errors) == pytest.approx(claimed("marine radar")[scheme], abs=0.15)


def test_measured_beam_sweeps(measured_data, tmp_path):
    codebook = sweeps.write_codebook(tmp_path / "beams.csv")
    files = (measured_data / "beam_sweeps" / f"{name}.csv" for name in sweeps.HEADINGS)
    losses = [sweeps.mean_loss(file, codebook, errors=(3,)) for file in files]
    assert np.mean(losses) < claimed("60 GHz")["rigid"] + 0.2


@pytest.mark.parametrize(
    ("words", "name", "changes", "tolerance"),
    [
        ("no link reports", "faceted", {"link.reports": False}, 0.5),
        ("installed by hand", "field", {}, 1.0),
        ("a cheap rig", "sea_trial", {}, 2.0),
    ],
)
def test_simulated_efficiency_and_any_clear_lead(words, name, changes, tolerance):
    def percent(scheme):
        runs = (simulate(name, scheme=scheme, seed=seed, settings=changes) for seed in range(3))
        return 100 * np.mean([run.summary["link_efficiency"] for run in runs])

    claims, ours = claimed(words), percent("rigid")
    assert ours > claims["rigid"] - tolerance
    for rival in SCHEMES[1:]:
        if claims["rigid"] > claims[rival] + tolerance:
            assert ours > percent(rival), rival
