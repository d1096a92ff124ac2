"""The two scenarios that have a modem and stored beams at 28 GHz."""

from bench.runs import mean_text, results, seeded, values
from bench.table import header, row

CASES = {
    "`rigid`": {},
    "`gnss`": {"scheme": "gnss"},
    "`rigid`, no link reports": {"link__reports": False},
}


def main() -> None:
    header("", "Of the best stored beam", "Worst seed", "Mbit/s", "Availability")
    for name in ("mmwave", "pier"):
        for label, changes in CASES.items():
            runs = results(seeded(name, **changes))
            kept, rates = values(runs, "codebook_efficiency"), values(runs, "throughput_mbps")
            modem = mean_text(rates, 0), mean_text(values(runs, "availability"))
            row(f"`{name}`, {label}", mean_text(kept), f"{min(kept):.3f}", *modem)
