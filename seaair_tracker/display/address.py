"""Where the live view is served."""

import socket

from seaair_tracker.errors import InputError


def free_port(host: str, port: int) -> int:
    """`port`, or for 0 any that is free. viser itself would move to the next without a word."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        with socket.create_server((host, port), family=family) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise InputError(
            f"the live view cannot use {url(host, port)} ({cause}): give another port, as in "
            "--web 8081 or web_port:=8081, or 0 for any"
        ) from None


def url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
