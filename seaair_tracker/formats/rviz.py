"""RViz's layout. /tf has no namespaces, so a namespace goes into the frames' names instead."""

from pathlib import Path
from tempfile import NamedTemporaryFile

from seaair_tracker.formats.scenarios import config_folder
from seaair_tracker.messages.wire import BOAT_FRAME


def frame_in(namespace: str, frame: str) -> str:
    return f"{namespace.strip('/')}/{frame}".lstrip("/")


def layout_for(namespace: str, name: str = "") -> Path:
    """A layout whose camera follows that namespace's boat. No option of RViz's can set this."""
    shipped, boat = config_folder() / "seaair.rviz", frame_in(namespace, frame_in(name, BOAT_FRAME))
    if boat == BOAT_FRAME:
        return shipped
    with NamedTemporaryFile("w", prefix="seaair-", suffix=".rviz", delete=False) as copy:
        copy.write(shipped.read_text().replace(BOAT_FRAME, boat))
    return Path(copy.name)
