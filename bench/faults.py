"""`field` with one fault at a time, in mid-flight."""

from bench.runs import mean_text, results, seeded, values
from bench.table import header, row
from seaair_tracker.sim.faults import FAULTS

DURATION, WINDOW = 40.0, (10.0, 15.0, 1.0)  # s; the fault's start, length and size
LASTING = "uav bursts", "uav clock behind", "uav fix frozen, uav twist zero"


def main() -> None:
    header("Fault", "Link efficiency", "Worst seed", "Worst end", "Flights with a finding")
    cases = {name: (name, WINDOW) for name in FAULTS}
    for names in LASTING:
        cases[f"{names}, to the end"] = names, (WINDOW[0], DURATION, 1) * (names.count(",") + 1)
    for label, (names, windows) in cases.items():
        fault = {"installation__faults": names, "installation__fault_windows": windows}
        runs = results(seeded("field", duration=DURATION, **fault)[:5])
        kept, ends = values(runs, "link_efficiency"), values(runs, "final_link_efficiency")
        named = sum(map(bool, values(runs, "findings")))
        row(label, mean_text(kept), f"{min(kept):.3f}", f"{min(ends):.3f}", named)
