"""The errors that end a command with one line, and no traceback."""

import shlex
import sys

_PACKAGES = {
    "bs4": "beautifulsoup4",
    "dateutil": "python-dateutil",
    "distributed": "dask[distributed]",
    "serial": "pyserial",
    "yaml": "PyYAML",
}


class InputError(ValueError):
    """Bad input. The message names the cause; the command line prints it and exits 2."""


class RunError(OSError):
    """A run has failed part way, as when a node dies. The command line exits 1."""


class SchemeError(InputError):
    """A class from outside cannot be loaded, has raised, or has given what cannot be used."""


def install_command(*modules: str) -> str:
    """For this interpreter. Debian and Ubuntu refuse pip outside a virtual environment."""
    is_system = sys.prefix == sys.base_prefix
    names = (_PACKAGES.get(name, name) for name in modules)
    prefix = "PIP_BREAK_SYSTEM_PACKAGES=1 " * is_system  # an older pip has no such option
    return prefix + shlex.join(
        [sys.executable, "-m", "pip", "install", *["--user"] * is_system, *names]
    )


def missing_library(error: ModuleNotFoundError) -> str:
    name = str(error.name).partition(".")[0]
    if name.endswith(("_msgs", "_srvs")) or name in ("rclpy", "launch", "seaair_tracker"):
        return f"this needs {error.name}, from ROS 2: build the package, and source its setup file"
    return f"this needs the library {name}: {install_command(name)}"


def printable(text: str) -> str:
    """A topic's or a frame's name is a stranger's text, which must not steer a terminal."""
    text = text[:1000]
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)
