"""`faceted` as a graph in real time, idle and beside busy loops, against one process."""

import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from bench.table import header, row

from support import summary_of

SEEDS, BUSY_LOOPS = range(2), 2


def link_efficiency(command: str, seed: int, busy_loops: int = 0) -> float:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        for _ in range(busy_loops):
            loop = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(loop.kill)
        line = [sys.executable, "-m", "seaair_tracker", command, "faceted", "--no-report"]
        subprocess.run(
            [*line, "--seed", str(seed), "--out", folder], check=True, capture_output=True
        )
        return summary_of(folder)["link_efficiency"]


def main() -> None:
    header("Seed", "`seaair simulate`", "`seaair up`", f"Beside {BUSY_LOOPS} busy loops")
    for seed in SEEDS:
        runs = ("simulate", seed), ("up", seed), ("up", seed, BUSY_LOOPS)
        row(seed, *(f"{link_efficiency(*run):.4f}" for run in runs))
