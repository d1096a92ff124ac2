"""`faceted` with no link reports, and one input spoilt: throughout, or for a time in mid-flight."""

import math
from functools import partial

import numpy as np

from bench.runs import SEEDS, mean_text, results, seeded
from bench.table import header, row
from seaair_tracker import topics
from seaair_tracker.settings import Settings

from stand_ins.faults import FAULTS, efficiency, faulty, flown

DURATION = 30.0  # s


def with_fault(name: str, settings: Settings) -> tuple[float, bool, bool]:
    """The efficiency from 8 s on; whether the fault was named; and whether the radar was blamed.

    Every fourth seed has it throughout. The others draw its start, length and size.
    """
    start, length, size = np.random.default_rng(settings.seed).uniform((8, 6, 0.7), (14, 10, 1.5))
    window = (start, start + length) if settings.seed % 4 else (-math.inf, math.inf)
    heard = flown(settings, faulty(name, *window, size)) if name else flown(settings)
    found = {(each.topic, each.id) for each in heard[topics.FINDING]}
    cause = FAULTS[name][:2] if name else None
    is_blamed = any(kind in ("mount", "range") for _, kind in found - {cause})
    return efficiency(heard, 8), cause in found, is_blamed


def main() -> None:
    jobs = seeded("faceted", duration=DURATION, link__reports=False)
    named_of = f"Named, of {len(SEEDS)}"
    header("Fault", "Link efficiency", "Worst seed", named_of, "A wrong `mount` or `range`")
    blind = [each.updated({"tracker.use_telemetry": False}) for each in jobs]
    for label, each in (("None", jobs), ("No telemetry at all", blind)):
        kept = [run[0] for run in results(each, partial(with_fault, ""))]
        row(label, mean_text(kept), f"{min(kept):.3f}", "", "")
    for name in FAULTS:
        kept, named, blamed = zip(*results(jobs, partial(with_fault, name)), strict=True)
        row(name, mean_text([*kept]), f"{min(kept):.3f}", sum(named), sum(blamed))
