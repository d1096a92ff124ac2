"""`fleet` in one process, beside one controller a boat in fixed turns."""

from functools import partial

import numpy as np

from bench.runs import SEEDS, mean_text, results, seeded
from bench.table import header, row
from seaair_tracker.settings import Settings

from stand_ins.fleets import FixedTurns, Flight

JOINED = 20.0  # s, from when every boat has reported
SILENT = "c"  # from 50 s on
CASES = {
    "`rigid`": ("rigid", 0.0),
    "`gnss`": ("gnss", 0.0),
    "One `rigid` a boat, in turns of 0.5 s": ("rigid", 0.5),
    "One `gnss` a boat, in turns of 0.5 s": ("gnss", 0.5),
    "One `gnss` a boat, in turns of 0.1 s": ("gnss", 0.1),
}


def flown(turn: float, settings: Settings) -> list[float]:
    """A boat's fair share is the rate of perfect pointing in a quarter of the time."""
    flight = Flight(settings, FixedTurns(settings, turn) if turn else None)
    kept = [flight.efficiency([name], JOINED) for name in flight.names]
    rates = [each.rate for name in flight.names for each in flight.links(name)]
    shares, silent = kept * flight.air_shares(JOINED) * len(kept), flight.names.index(SILENT)
    waits = [flight.longest_wait(name, JOINED) for name in flight.names]
    return [
        flight.efficiency(),
        flight.efficiency(after=JOINED),
        np.mean(rates),
        min(np.delete(shares, silent)),
        shares[silent],
        max(np.delete(waits, silent)),
        waits[silent],
        flight.swaps() == 0,
    ]


def main() -> None:
    figures = "Link efficiency", f"After {JOINED:g} s", "Total rate (bit/s/Hz)"
    worsts = "Least of a fair share", "Of the silent boat", "Longest wait (s)", "Of the silent boat"
    header("", *figures, *worsts, "Never swapped")
    for label, (scheme, turn) in CASES.items():
        runs = results(seeded("fleet", scheme=scheme), partial(flown, turn))
        means, shares, waits, kept = np.split(np.transpose(runs), [3, 5, 7])
        worst = *(f"{min(each):.3f}" for each in shares), *(f"{max(each):.1f}" for each in waits)
        row(label, *map(mean_text, means.tolist()), *worst, f"{kept.sum():.0f} of {len(SEEDS)}")
