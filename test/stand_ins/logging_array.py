"""An array whose address is a file. Each call adds a line there: the process id, and the call."""

import os
import time
from pathlib import Path


class LoggingArray:
    def __init__(self, settings):
        self._path = Path(settings.array.address)
        if self._path.with_suffix(".slow").exists():
            self._log("opening")
            time.sleep(float(self._path.with_suffix(".slow").read_text()))
        self._log("open")

    def load(self, weights):
        self._log("beam")

    def off(self):
        self._log("off")

    def _log(self, call):
        if self._path.with_suffix(".unplugged").exists():
            raise OSError("unplugged")
        with self._path.open("a") as log:
            print(os.getpid(), call, file=log)


def calls(path):
    """Each (process id, call) so far."""
    lines = path.read_text().rpartition("\n")[0].splitlines()
    return [(int(pid), call) for pid, call in map(str.split, lines)]


def is_on(path):
    return calls(path)[-1][1] == "beam"
