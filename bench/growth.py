"""How time and memory grow with the size of the work."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench.speed import controller_epoch
from bench.table import header, row
from seaair_tracker import Controller

from stand_ins.surveillance import Surveillance
from support import random_hull, scenario

# Its own peak: Linux lets a child inherit the parent's in getrusage.
_MEASURED = (
    "import sys; from seaair_tracker.cli.main import main; assert not main();"
    "print(*(line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line))"
)


def command(*arguments: object) -> tuple[float, float]:
    """Seconds and peak megabytes of one `seaair` command."""
    began = time.perf_counter()
    line = [sys.executable, "-c", _MEASURED, *map(str, arguments), "--no-report"]
    printed = subprocess.run(line, check=True, capture_output=True, text=True).stdout
    return time.perf_counter() - began, int(printed.split()[-1]) / 1e3


def epoch_among(boats: int) -> float:
    scene = Surveillance(others=boats, duration=10)
    controller, ticks = Controller(scene.settings()), [*scene.ticks()]
    began = time.perf_counter()
    for now, records in ticks:
        for record in records:
            controller.receive(*record)
        list(controller.advance(now))
    return (time.perf_counter() - began) / len(ticks)


def main() -> None:
    header("Growth", "Before", "After", "Ratio", "Linear")
    for name, factor, before, after in (
        ("1 → 10 false alarms a frame", 10, {}, {"radar__false_alarms": 10}),
        ("10 → 100 false alarms", 10, {"radar__false_alarms": 10}, {"radar__false_alarms": 100}),
        ("3 → 30 scatterers", 10, *({"boat__scatterers": random_hull(0, n)} for n in (3, 30))),
        ("32×32 → 128×128", 16, {}, {"array__nx": 128, "array__ny": 128}),
    ):
        runs = (controller_epoch(scenario(duration=40, **each)) for each in (before, after))
        small, large = (min(run() for _ in range(3)) for run in runs)
        times = f"{1e3 * small:.2f} ms", f"{1e3 * large:.2f} ms"
        row(f"Epoch: {name}", *times, f"{large / small:.1f}×", f"{factor}×")

    few, many = (min(epoch_among(boats) for _ in range(3)) for boats in (5, 50))
    times = f"{1e3 * few:.2f} ms", f"{1e3 * many:.2f} ms"
    row("Epoch: 5 → 50 other boats", *times, f"{many / few:.1f}×", "10×")

    with tempfile.TemporaryDirectory() as name:
        folders = {seconds: Path(name, str(seconds)) for seconds in (200, 2000)}
        runs = [
            command("simulate", "--set", f"duration={s}", "--record", "--out", f)
            for s, f in folders.items()
        ]
        replays = [command("replay", f / "bag", "--out", f / "again") for f in folders.values()]
    for name, (small, large) in (("Recorded run", runs), ("Replay", replays)):
        costs = (f"{seconds:.0f} s, {megabytes:.0f} MB" for seconds, megabytes in (small, large))
        row(f"{name}: 200 → 2000 s", *costs, f"{large[0] / small[0]:.1f}×", "10×")
