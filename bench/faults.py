"""Rigs drawn at random; and `field` with one fault at a time, in mid-flight."""

import numpy as np

from bench.accuracy import RIVALS
from bench.runs import mean_text, results, seeded, values
from bench.table import header, row
from seaair_tracker.sim.faults import FAULTS

from support import scenario

RIGS = range(100)
DURATION, WINDOW = 40.0, (10.0, 15.0, 1.0)  # s; the fault's start, length and size
DEAD = 0.5  # of the perfect rate, over the last 10 s


def main() -> None:
    header("`any_rig`", "Link efficiency", "10th percentile", f"Dead, of {len(RIGS)}")
    for scheme in RIVALS:
        runs = results([scenario("any_rig", seed=seed, scheme=scheme) for seed in RIGS])
        kept, ends = values(runs, "link_efficiency"), values(runs, "final_link_efficiency")
        dead = sum(end < DEAD for end in ends)
        row(f"`{scheme}`", mean_text(kept), f"{np.quantile(kept, 0.1):.3f}", dead)

    header("Fault", "Link efficiency", "Worst seed", "Worst end", "Flights with a finding")
    for name in FAULTS:
        fault = {"installation__faults": name, "installation__fault_windows": WINDOW}
        runs = results(seeded("field", duration=DURATION, **fault)[:5])
        kept, ends = values(runs, "link_efficiency"), values(runs, "final_link_efficiency")
        named = sum(map(bool, values(runs, "findings")))
        row(name, mean_text(kept), f"{min(kept):.3f}", f"{min(ends):.3f}", named)
