"""What link reports add, for each scheme; and what bad ones cost."""

from functools import partial

from bench.accuracy import RIVALS, by_range
from bench.runs import FEW, mean_text, results, seeded, values
from bench.table import header, row
from seaair_tracker import topics
from seaair_tracker.formats.calibration import calibration_values
from seaair_tracker.settings import Settings

from stand_ins.faults import BAD_REPORTS, bad_reports, efficiency, flown

SHORT = 40.0  # s


def second_flight(settings: Settings) -> float:
    """From what a first flight of the same rig learnt."""
    learnt = flown(settings.updated({"duration": SHORT}))[topics.CALIBRATION][-1]
    return efficiency(flown(settings.updated(calibration_values(learnt))))


def with_bad_reports(kind: str, settings: Settings) -> float:
    return efficiency(flown(settings, bad_reports(kind)))


def main() -> None:
    cases = {"`field`": seeded("field")}
    cases["`field`, offset given as zero"] = seeded("field", boat__receiver_offset=(0, 0, 0))
    cases["`coastal`"] = seeded("coastal", link__reports=True)
    cases |= {f"`field` under `{each}`": seeded("field", scheme=each) for each in RIVALS[1:]}
    header("With link reports", "Link efficiency", "Loss (dB)", "95th percentile")
    for name, jobs in cases.items():
        runs = results(jobs)
        losses = (mean_text(values(runs, key), 2) for key in ("loss_db", "loss_95_db"))
        row(name, mean_text(values(runs, "link_efficiency")), *losses)
    row("`field`, from a saved file", mean_text(results(seeded("field"), second_flight)), "", "")

    far = {"`rigid`": seeded("far"), "`gnss`": seeded("far", scheme="gnss")}
    by_range({name: results(jobs) for name, jobs in far.items()})

    header("Reports", "Link efficiency, less that with none")
    jobs = seeded("field", duration=SHORT)[:FEW]
    none = results(jobs, partial(with_bad_reports, "missing"))
    for kind in (each for each in BAD_REPORTS if each != "missing"):
        some = results(jobs, partial(with_bad_reports, kind))
        row(kind.capitalize(), mean_text([a - b for a, b in zip(some, none, strict=True)]))
