"""The public controller: the tracking stages, given the files that the settings name."""

from seaair_tracker.formats.codebook import read_codebook
from seaair_tracker.formats.positions import read_layout
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.pipeline import Pipeline


class Controller(Pipeline):
    """Takes records by `receive`, and gives beam commands and the track from `advance`."""

    def __init__(self, settings: Settings) -> None:
        file, notices = settings.tracker.layout_file, list[str]()
        layout = read_layout(file, notices) if file and settings.scheme == "rigid" else None
        super().__init__(settings, layout, read_codebook(settings.array, notices))
        self.notices += notices
