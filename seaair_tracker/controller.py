"""The public controller: the tracking stages, given the files that the settings name."""

from seaair_tracker.formats.codebook import read_codebook
from seaair_tracker.formats.positions import read_layout
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.pipeline import Pipeline


class Controller(Pipeline):
    """Takes records by `receive`, and gives beam commands and the track from `advance`."""

    def __init__(self, settings: Settings) -> None:
        notices: list[str] = []
        layouts = {
            name: read_layout(own.tracker.layout_file, notices)
            for name, own in settings.boats().items()
            if own.tracker.layout_file and settings.scheme == "rigid"
        }
        super().__init__(settings, layouts, read_codebook(settings.array, notices))
        self.notices += notices
