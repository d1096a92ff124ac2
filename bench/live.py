"""`faceted` as a graph in real time, against one process: idle, busy, and with a browser.

It takes 90 minutes, and wants a quiet machine.
"""

import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from bench.runs import SEEDS, mean_text
from bench.table import header, row

from browser import opened
from support import summary_of

BUSY_LOOPS = 2


def link_efficiency(command: str, seed: int, busy_loops: int = 0, web: bool = False) -> float:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        for _ in range(busy_loops):
            loop = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(loop.kill)
        line = [sys.executable, "-m", "seaair_tracker", command, "faceted", "--no-report"]
        line += ["--seed", str(seed), "--out", str(folder), *["--web", "0"] * web]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        run = stack.enter_context(subprocess.Popen(line, text=True, **pipes))
        if web:
            page, _ = stack.enter_context(opened(run.stdout.readline().split()[-1]))
            page.get_by_text("of the perfect rate, by truth").wait_for()
        run.communicate()
        assert run.returncode == 0, f"{' '.join(line)} failed"
        return summary_of(folder)["link_efficiency"]


def main() -> None:
    busy = f"Beside {BUSY_LOOPS} busy loops"
    header("Seed", "`seaair simulate`", "`seaair up`", busy, "With a browser")
    rows = []
    for seed in SEEDS:
        runs = ("simulate", seed), ("up", seed), ("up", seed, BUSY_LOOPS), ("up", seed, 0, True)
        rows.append([link_efficiency(*run) for run in runs])
        row(seed, *(f"{each:.4f}" for each in rows[-1]))
    alone, *graphs = np.transpose(rows)
    row("Mean loss", "", *(mean_text(alone - graph, 4) for graph in graphs))
