"""The receiver's error on the bags under SEAAIR_TEST_DATA."""

import os
from pathlib import Path

import numpy as np

from bench.accuracy import RIVALS
from bench.runs import SEEDS
from bench.table import header, row
from seaair_tracker import topics
from seaair_tracker.errors import InputError
from seaair_tracker.evaluation.runs.replay import replay
from seaair_tracker.formats.bags.discovery import find_inputs
from seaair_tracker.formats.bags.reader import Bag
from seaair_tracker.formats.parameters import read_parameters
from seaair_tracker.formats.positions import read_truth
from seaair_tracker.settings import Settings

from stand_ins.surveillance import PASSING_RADARS, passing

AT_FIRST = {"topics.boat": "/usv/odom_at_first"}
# Each bag's changes, the seconds left to settle, and the axes that its truth has.
CASES = [
    *((f"measured/ferry_{name}", {}, 5, 2) for name in "abcdef"),
    *((f"measured/ferry_{name}", AT_FIRST, 5, 2) for name in "abcde"),
    *((f"measured/{name}", {}, 1, 2) for name in ("truck", "van", "car")),
    *((name, {}, 5, 3) for name in ("harbour", "faulty/quay", "faulty/two_scatterers")),
]
SETTLING = {"uav_clock_step": 25} | dict.fromkeys(
    ("altitude_flips", "fix_frozen", "rtk_drop", "queue_grows", "two_d_mode", "bursts", "astern"), 5
)


def replayed(folder: Path, changes: dict[str, str], settling: float, axes: int) -> tuple:
    """Each settled error, the stated deviation, and when each finding came."""
    bag, settings = Bag(folder / "bag"), Settings().updated(read_parameters(folder / "params.yaml"))
    stamps, places = read_truth(folder / "truth.csv")
    errors, variances, found = [], [], {}
    for _, topic, record in replay(bag, find_inputs(bag, settings.updated(changes))):
        if topic == topics.FINDING:
            found[record.id, record.topic] = max(record.stamp - stamps[0], 0)
        elif topic == topics.TRACK and stamps[0] + settling < record.stamp <= stamps[-1]:
            truth = [np.interp(record.stamp, stamps, axis) for axis in places.T]
            errors.append((record.position - truth)[:axes])
            variances.append(record.covariance[:axes, :axes].trace())
    return np.array(errors), np.mean(variances) ** 0.5, found


def rms(errors: np.ndarray) -> float:
    return float(np.mean(np.square(errors).sum(axis=1)) ** 0.5)


def main() -> None:
    bags = Path(os.environ["SEAAIR_TEST_DATA"], "bags")
    header("Error (m rms)", *(f"`{scheme}`" for scheme in RIVALS), "`rigid` states")
    for name, changes, *window in CASES:
        runs = [replayed(bags / name, changes | {"scheme": each}, *window) for each in RIVALS]
        label = f"`{Path(name).name}`" + ", 10 s of telemetry" * bool(changes)
        row(label, *(f"{rms(errors):.3g}" for errors, _, _ in runs), f"{runs[0][1]:.3g}")

    header("Scan period (s)", f"Runs of {len(SEEDS)} that end on our boat")
    for period in PASSING_RADARS:
        row(period, sum(passing(period, seed).follow()[1][-20:].mean() < 10 for seed in SEEDS))

    header("Bag", "Error (m rms)", "Finding")
    for folder in sorted((bags / "faulty").iterdir()):
        try:
            errors, _, found = replayed(folder, {}, SETTLING.get(folder.name, 15), 3)
        except InputError:
            row(f"`{folder.name}`", "", "the bag is refused")
            continue
        if folder.name == "fix_at_zero_zero":  # its fixes have no origin in common with the truth
            errors -= errors.mean(axis=0)
        said = (f"`{kind}` on `{topic}`, at {at:.0f} s" for (kind, topic), at in found.items())
        row(f"`{folder.name}`", f"{rms(errors):.2f}", "; ".join(said) or "none")
