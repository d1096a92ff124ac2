"""The live view."""

from dataclasses import dataclass

from seaair_tracker.settings.declare import setting


@dataclass(frozen=True)
class WebSettings:
    """The live view in a browser. It has no password."""

    host: str = setting("127.0.0.1", "", "The address on which the live view listens.")
    port: int = setting(8080, "", "The live view's port. With 0, it takes any free port.", 0, 65535)
