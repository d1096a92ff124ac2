"""How time and memory grow with the size of the work."""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from bench.speed import Work, controller_epoch, controller_on, in_turns
from bench.table import header, row
from seaair_tracker.settings import Settings

from stand_ins.fleets import ring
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


def epoch_among(boats: int) -> Work:
    scene = Surveillance(others=boats, duration=10)
    return controller_on(scene.settings(), [*scene.ticks()])


def kept_megabytes(settings: Settings) -> float:
    """The most memory that the controller takes, on the inputs of a closed-loop run."""
    work = controller_epoch(settings)
    tracemalloc.start()
    for _ in work():
        pass
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def fleet_rows() -> None:
    flights = scenario("field", duration=40), ring(8, duration=40)
    one, eight = in_turns(*map(controller_epoch, flights))
    times = f"{1e3 * one:.2f} ms", f"{1e3 * eight:.2f} ms"
    row("Epoch: 1 → 8 boats", *times, f"{eight / one:.1f}×", "8×")
    one, eight = (kept_megabytes(each.updated({"duration": 15})) for each in flights)
    row("Memory: 1 → 8 boats", f"{one:.1f} MB", f"{eight:.1f} MB", f"{eight / one:.1f}×", "8×")


def main() -> None:
    header("Growth", "Before", "After", "Ratio", "Linear")
    for name, factor, before, after in (
        ("1 → 10 false alarms a frame", 10, {}, {"radar__false_alarms": 10}),
        ("10 → 100 false alarms", 10, {"radar__false_alarms": 10}, {"radar__false_alarms": 100}),
        ("3 → 30 scatterers", 10, *({"boat__scatterers": random_hull(0, n)} for n in (3, 30))),
        ("32×32 → 128×128", 16, {}, {"array__nx": 128, "array__ny": 128}),
    ):
        runs = (controller_epoch(scenario(duration=40, **each)) for each in (before, after))
        small, large = in_turns(*runs)
        times = f"{1e3 * small:.2f} ms", f"{1e3 * large:.2f} ms"
        row(f"Epoch: {name}", *times, f"{large / small:.1f}×", f"{factor}×")

    runs = (controller_epoch(scenario(name, duration=40)) for name in ("faceted", "crowded"))
    alone, crowded = in_turns(*runs)
    times = f"{1e3 * alone:.2f} ms", f"{1e3 * crowded:.2f} ms"
    row("Epoch: `faceted` → `crowded`", *times, f"{crowded / alone:.1f}×", "")
    few, many = in_turns(epoch_among(5), epoch_among(50))
    times = f"{1e3 * few:.2f} ms", f"{1e3 * many:.2f} ms"
    row("Epoch: 5 → 50 other boats", *times, f"{many / few:.1f}×", "10×")
    fleet_rows()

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
