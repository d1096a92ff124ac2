"""The `seaair` command: parse, run, and turn every expected failure into one line and a code."""

import argparse
import errno
import importlib
import io
import os
import sys
from collections.abc import Sequence

from seaair_tracker import __version__
from seaair_tracker.cli.signals import Interrupted, raising_signals
from seaair_tracker.errors import InputError, missing_library

COMMANDS = [
    "simulate",
    "up",
    "services",
    "replay",
    "check",
    "compare",
    "sweep",
    "reproduce",
    "detect",
    "standoff",
    "codebook",
    "parameters",
]


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="seaair",
        description="Keep a UAV's antenna beam on a boat in waves.",
        epilog="`seaair COMMAND --help` lists a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"seaair {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        importlib.import_module(f"seaair_tracker.cli.{name}").add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0, 1 for a failure of the machine, 2 for bad input, or 128 plus a signal's number."""
    # The matrices are small: more BLAS threads only take cores from other nodes and workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # under an ASCII locale, a dash is no failure
            stream.reconfigure(
                errors="replace" if stream.encoding == "ascii" else "backslashreplace"
            )
    try:
        with raising_signals():
            arguments = build_parser().parse_args(argv)
            code: int = arguments.run(arguments)
            sys.stdout.flush()
            return code
    except InputError as error:
        return _fail(str(error), 2)
    except ModuleNotFoundError as error:  # rosdep may not have been allowed to use pip
        return _fail(missing_library(error), 1)
    except Interrupted as interruption:
        return 128 + interruption.number
    except BrokenPipeError:  # as after `| head`; Python would complain again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            cause = f"the disk is full ({error.strerror}); what was written so far can be read"
            return _fail(cause, 1)
        return _fail(str(error), 1)


def _fail(cause: str, code: int) -> int:
    print(f"seaair: error: {cause}", file=sys.stderr)
    return code
