"""The processes of a graph that `seaair up` starts, and their ROS domain."""

import fcntl
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import yaml

from seaair_tracker.errors import RunError
from seaair_tracker.formats.parameters import write_parameters
from seaair_tracker.nodes.startup.graph import PARENT
from seaair_tracker.settings import Settings

DOMAINS = range(30, 100)
GRACE_SECONDS = 5.0


@contextmanager
def own_domain() -> Iterator[int]:
    """Set ROS_DOMAIN_ID to one that no other run holds, unless it is set already."""
    if os.environ.get("ROS_DOMAIN_ID", "").isdecimal():
        yield int(os.environ["ROS_DOMAIN_ID"])
        return
    for domain in random.sample(DOMAINS, len(DOMAINS)):
        with Path(tempfile.gettempdir(), f"seaair-{os.getuid()}-{domain}.lock").open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                continue
            with patch.dict(os.environ, ROS_DOMAIN_ID=str(domain)):
                yield domain
            return
    raise RunError("every ROS domain that runs may use is taken; set ROS_DOMAIN_ID")


class Processes(AbstractContextManager["Processes"]):
    """One process a node. Leaving the `with` block ends them all."""

    def __init__(self, settings: Settings, namespace: str = "", log_level: str = "warn") -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="seaair-")
        self._common = Path(self._folder.name, "settings.yaml")
        write_parameters(settings, self._common)
        self._options = ["--log-level", log_level, "-r", f"__ns:=/{namespace.strip('/')}"]
        self.running: dict[str, subprocess.Popen[bytes]] = {}

    def __exit__(self, *_: object) -> None:
        for process in self.running.values():
            process.terminate()
        for process in self.running.values():
            with suppress(subprocess.TimeoutExpired):
                process.wait(GRACE_SECONDS)
            process.kill()
            process.wait()
        self._folder.cleanup()

    def start(self, name: str, parameters: Mapping[str, object], **options: object) -> None:
        """`options` are Popen's."""
        own = self._common.with_name(f"{name}.yaml")
        listed = yaml.safe_dump({"/**": {"ros__parameters": {"use_sim_time": False, **parameters}}})
        own.write_text(listed, encoding="utf-8")
        files = [part for path in (self._common, own) for part in ("--params-file", str(path))]
        self.running[name] = subprocess.Popen(  # type: ignore[call-overload]
            [
                sys.executable,
                "-m",
                "seaair_tracker.nodes",
                name,
                "--ros-args",
                *files,
                *self._options,
            ],
            env=os.environ | {PARENT: str(os.getpid())},
            stdin=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C reaches only the parent, which ends them in order
            **options,
        )

    def ended(self) -> dict[str, int]:
        """The exit code of each that is no longer running."""
        codes = {name: process.poll() for name, process in self.running.items()}
        return {name: code for name, code in codes.items() if code is not None}
