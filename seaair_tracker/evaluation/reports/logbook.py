"""Listen to a run, and write its folder: params.yaml, epochs.csv, summary.json and report.html."""

import math
from collections.abc import Container
from pathlib import Path
from typing import Any

from seaair_tracker import topics
from seaair_tracker.errors import InputError
from seaair_tracker.evaluation.runs import run_folder
from seaair_tracker.evaluation.runs.bound import PositionBound
from seaair_tracker.evaluation.runs.columns import COLUMNS, row_of
from seaair_tracker.evaluation.runs.epochs import Epoch, EpochJoiner, Truth
from seaair_tracker.evaluation.runs.lessons import write_lessons
from seaair_tracker.evaluation.runs.metrics import Tally
from seaair_tracker.formats.codebook import read_codebook
from seaair_tracker.records import Calibration
from seaair_tracker.settings import Settings

CUT_SHORT = "The run was cut short. The figures cover the part that ran."
REPORT_EPOCHS = 1600
BLOCK_EPOCHS = 32  # simulated epochs wait for so many, since their bound is cheaper in blocks


class Logbook:
    """Rows are written as the run goes, and memory stays bounded however long it is.

    `truth` gives the receiver's positions where no simulator does. The report has the `name`,
    and the lines that are appended to `notes` before `finish`.
    The files that the settings name are copied, apart from those of the `unused` keys.
    """

    inputs = *EpochJoiner.inputs, topics.CALIBRATION, topics.RADIO, topics.FINDING, topics.BEAM_SLOT

    def __init__(
        self,
        settings: Settings,
        folder: Path,
        truth: Truth | None = None,
        unused: Container[str] = (),
        name: str = "",
        boats: int = 1,
    ) -> None:
        self.notes, self._name = list[str](), name
        self._settings, self._folder = run_folder.with_absolute_paths(settings), folder
        self._joiner = EpochJoiner(settings, self._take, truth)
        self._expects_truth = truth is not None
        self.tally = Tally(settings.scheme, settings.fleet.boat)
        self._codebook = read_codebook(settings.array, [])
        origin = settings.geodetic.origin
        self._origin = (*origin, 0.0, 0.0, 0.0) if any(origin) else None
        self._bound = PositionBound(settings)
        self._block: list[Epoch] = []
        self.shown: list[tuple[Epoch, dict[str, Any]]] = []
        self._calibrations: list[Calibration] = []
        self._rows, self._stride = 0, 1
        # Boats that take turns would drop out of the plots at a stride with a factor in common.
        self._thinning = next(factor for factor in (2, 3, 5) if boats % factor)
        try:
            self._table = run_folder.LineFile(folder / run_folder.EPOCHS, "x")
        except FileExistsError:
            raise InputError(f"{folder} holds another run; choose another --out") from None
        self._table.write(run_folder.csv_line(COLUMNS))
        run_folder.write_settings(self._settings.flat(), folder, unused)

    def receive(self, topic: str, record: Any) -> None:
        """Take any record; those of other topics than `inputs` are ignored."""
        self.tally.add(topic, record)
        if topic == topics.CALIBRATION:
            self._calibrations.append(record)
            if len(self._calibrations) > REPORT_EPOCHS:
                del self._calibrations[1::2]
        elif topic == topics.ORIGIN:
            self._origin = record
        self._joiner.receive(topic, record)

    def close(self) -> None:
        """For a run that is given up, with no `finish`."""
        self._table.close()

    def finish(self, report: bool = True, interrupted: bool = False) -> dict[str, Any]:
        """Write the rest and return the summary, which says so if the run was cut short."""
        try:
            self._joiner.flush()
            self._write_block()
        finally:
            self._table.close()
        summary = self.tally.summary()
        if interrupted:
            summary["interrupted"] = True
            self.notes.append(CUT_SHORT)
        if self._expects_truth and "position_rms" not in summary:
            self.notes.append("The truth file's times cover none of the run, so it gave no errors.")
        if self._stride > 1:
            self.notes.append(
                f"The plots show one epoch in {self._stride}. "
                "The headline figures and epochs.csv cover them all."
            )
        run_folder.write_summary(self._folder, summary)
        write_lessons(self._folder, self._settings, {"": self.tally.lessons})
        if report:
            from seaair_tracker.evaluation.reports.report import run_report  # loads Matplotlib

            page = run_report(
                self._settings, summary, self.shown, self.notes, self._calibrations, self._name
            )
            run_folder.write_report(self._folder, page)
        return summary

    def _take(self, epoch: Epoch) -> None:
        self._block.append(epoch)
        if not epoch.boat or len(self._block) >= BLOCK_EPOCHS:
            self._write_block()

    def _write_block(self) -> None:
        block, self._block = self._block, []
        known = [(each.echo, each.boat, each.array) for each in block if each.boat and each.array]
        bounds = iter(self._bound.after(known) if known else ())
        for epoch in block:
            self._write(epoch, next(bounds) if epoch.boat else math.nan)

    def _write(self, epoch: Epoch, bound: float) -> None:
        self.tally.add_epoch(epoch)
        row = row_of(epoch, self._codebook, self._origin)
        row["bound"] = bound
        self._table.write(run_folder.csv_line(map(row.get, COLUMNS)))
        if self._rows % self._stride == 0:
            self.shown.append((epoch, row))
            if len(self.shown) > REPORT_EPOCHS:
                self.shown = self.shown[:: self._thinning]
                self._stride *= self._thinning
        self._rows += 1
