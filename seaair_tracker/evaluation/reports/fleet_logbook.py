"""The folder of a fleet's run: an ordinary folder for each boat, and the totals above them."""

from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any

from seaair_tracker.evaluation.reports.logbook import CUT_SHORT, Logbook
from seaair_tracker.evaluation.runs import run_folder
from seaair_tracker.evaluation.runs.epochs import Truth
from seaair_tracker.evaluation.runs.lessons import write_lessons
from seaair_tracker.evaluation.runs.metrics import Tally
from seaair_tracker.models.slots import Slots
from seaair_tracker.settings import Settings


class FleetLogbook:
    """It is used as a `Logbook` is."""

    def __init__(
        self,
        settings: Settings,
        folder: Path,
        truths: Mapping[str, Truth],
        unused: Container[str],
        name: str,
    ) -> None:
        self.notes: list[str] = []
        self._settings, self._folder = run_folder.with_absolute_paths(settings), folder
        self._name, self._slots, self._books = name, Slots(), dict[str, Logbook]()
        for boat, own in settings.boats().items():
            place, title = run_folder.claim(folder / boat, ""), f"{name}, boat {boat}"
            count = len(settings.fleet.names)
            self._books[boat] = Logbook(own, place, truths.get(boat), unused, title, count)
        run_folder.write_settings(self._settings.flat(), folder, unused)

    def receive(self, topic: str, record: Any) -> None:
        for boat, plain in self._slots.routed(topic, record, self._books):
            self._books[boat].receive(plain, record)

    def close(self) -> None:
        for book in self._books.values():
            book.close()

    def finish(self, report: bool = True, interrupted: bool = False) -> dict[str, Any]:
        for book in self._books.values():
            book.notes += self.notes
            book.finish(report, interrupted)
        tallies = {boat: book.tally for boat, book in self._books.items()}
        summary = Tally.of_fleet(tallies)
        if interrupted:
            summary["interrupted"] = True
            self.notes.append(CUT_SHORT)
        run_folder.write_summary(self._folder, summary)
        lessons = {boat: tally.lessons for boat, tally in tallies.items()}
        write_lessons(self._folder, self._settings, lessons)
        if report:
            from seaair_tracker.evaluation.reports.fleet_report import fleet_report  # Matplotlib

            shown = {boat: book.shown for boat, book in self._books.items()}
            page = fleet_report(self._settings, summary, shown, self.notes, self._name)
            run_folder.write_report(self._folder, page)
        return summary


def open_logbook(
    settings: Settings, folder: Path, truths: Mapping[str, Truth], unused: Container[str], name: str
) -> Logbook | FleetLogbook:
    """`truths` are by the boats' names, and `name` is the scenario's or the bag's."""
    if settings.fleet.names:
        return FleetLogbook(settings, folder, truths, unused, name)
    return Logbook(settings, folder, truths.get(""), unused, name)
