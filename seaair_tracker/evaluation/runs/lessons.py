"""What a flight has learnt of each boat, and the files from which the next flight starts."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.evaluation.runs.run_folder import CALIBRATION, LAYOUT, write_csv
from seaair_tracker.formats.calibration import saved_values
from seaair_tracker.formats.parameters import write_values
from seaair_tracker.records import Calibration, Finding, RadioModel
from seaair_tracker.settings import Settings
from seaair_tracker.settings.declare import Value

COMMENT = "Learnt in flight from the link's power. Give it with --params."


class Lessons:
    """The newest of one boat's results. `is_calibrated` once its link reports have been trusted."""

    def __init__(self, is_calibrated: bool = False) -> None:
        self.is_calibrated, self.layout = is_calibrated, np.empty((0, 3))
        self.calibration: Calibration | None = None
        self.radio: RadioModel | None = None
        self.findings: dict[tuple[str, str], Finding] = {}

    def receive(self, topic: str, record: Any) -> None:
        if topic == topics.RADIO:
            self.radio = record
        elif topic == topics.FINDING:
            self.findings[record.id, record.topic] = record
        elif topic == topics.CALIBRATION:
            self.calibration = record
            self.is_calibrated |= record.status == "trusted"
        elif topic == topics.TRACK and record.status == "tracking":
            self.layout = record.scatterers

    @property
    def has_layout(self) -> bool:
        return len(self.layout) >= 3


def write_lessons(folder: Path, settings: Settings, lessons: Mapping[str, Lessons]) -> list[Path]:
    """One calibration.yaml, and each boat's layout.csv, if there are any. Returns those written."""
    values, layouts = dict[str, Value](), list[Path]()
    for name, own in settings.boats().items():
        learnt = lessons[name]
        if learnt.is_calibrated and learnt.calibration:
            values |= saved_values(own, learnt.calibration, learnt.radio, learnt.findings.values())
        if learnt.has_layout:
            (folder / name).mkdir(exist_ok=True)
            layouts.append(folder / name / LAYOUT)
            write_csv(layouts[-1], "xyz", learnt.layout.tolist())
    if not values:
        return layouts
    write_values(values, folder / CALIBRATION, COMMENT)
    return [folder / CALIBRATION, *layouts]
