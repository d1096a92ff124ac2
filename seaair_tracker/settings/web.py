"""The live view."""

from dataclasses import dataclass

from seaair_tracker.settings.declare import setting


@dataclass(frozen=True)
class WebSettings:
    """The live view in a browser. It has no password."""

    host: str = setting("127.0.0.1", "", "The address that it listens on.")
    port: int = setting(8080, "", "Its port; 0 takes any that is free.", 0, 65535)
