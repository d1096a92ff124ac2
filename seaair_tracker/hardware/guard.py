"""What outlives an array's node: a process that turns the array off, and the record of a stop."""

import fcntl
import hashlib
import os
import pickle
import signal
import subprocess
import sys
import time
from pathlib import Path

from seaair_tracker.errors import InputError
from seaair_tracker.hardware.device import KIND
from seaair_tracker.settings import Settings, outside

GUARD_SECONDS = 20  # after which the guard ends, even if the driver hangs
TRYING_SECONDS = 3.0  # for which the guard tries again after an OSError
RETRY_SECONDS = 0.1
# The node's own path is passed on, since `python -m` would import from the working directory.
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import watch; watch()"


class ArrayLock:
    """A file that one node at a time holds for an array. It says why the array was stopped."""

    def __init__(self, settings: Settings, namespace: str) -> None:
        array = repr((namespace, settings.array.driver, settings.array.address))
        folder = Path(os.environ.get("ROS_HOME") or "~/.ros", "seaair_tracker").expanduser()
        path = folder / f"array-{hashlib.sha256(array.encode()).hexdigest()[:16]}.lock"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self.file = path.open("a+b", buffering=0)
        except OSError as error:
            raise InputError(f"ROS_HOME must be a folder that can be written: {error}") from None
        end = time.monotonic() + GUARD_SECONDS + 1  # the last node's guard may still be at work
        while not self._take():
            if time.monotonic() > end:
                raise InputError(f"another node drives this array already, and holds {path}")
            time.sleep(RETRY_SECONDS)
        self.stop_reason = path.read_text("utf-8", errors="replace")

    def record(self, stop_reason: str) -> None:
        """Empty while the array is armed."""
        self.stop_reason = stop_reason
        self.file.truncate(0)
        self.file.write(stop_reason.encode())
        os.fsync(self.file.fileno())  # the power may be cut straight after a stop

    def _take(self) -> bool:
        try:
            fcntl.flock(self.file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True


class Guard:
    """A process that waits for this one to end, and then calls the driver's `off()`.

    It shares the lock, so a restarted node cannot open the array until the guard has finished.
    """

    def __init__(self, settings: Settings, lock: ArrayLock) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *sys.path],
            stdin=subprocess.PIPE,
            pass_fds=[lock.file.fileno()],
            start_new_session=True,  # so that a signal to the node's process group misses it
        )
        assert self._process.stdin
        pickle.dump(settings, self._process.stdin)
        self._process.stdin.flush()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def dismiss(self) -> None:
        """The node has turned the array off itself."""
        self._process.kill()
        self._process.communicate()


def watch() -> None:
    """The guard's own program."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)  # a service manager signals all that it started
    settings = pickle.load(sys.stdin.buffer)
    driver = outside.imported_class(settings.array.driver, KIND)
    sys.stdin.buffer.read()  # the pipe closes when the node ends, however it ends
    signal.alarm(GUARD_SECONDS)
    end = time.monotonic() + TRYING_SECONDS
    while True:
        try:
            driver(settings).off()
            break
        except OSError as error:
            if time.monotonic() > end:
                sys.exit(f"seaair: error: the guard could not turn the array off: {error}")
            time.sleep(RETRY_SECONDS)
    print("seaair: the array's node has ended, so its guard has turned it off", file=sys.stderr)
