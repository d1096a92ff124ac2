"""Many runs: on every core or on a Dask cluster, with progress, and never the same run twice."""

import hashlib
import json
import os
import platform
import signal
import threading
import time
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent import futures
from contextlib import ExitStack, closing
from functools import cache
from pathlib import Path
from typing import Any

import joblib
import numpy
import scipy
from joblib.externals.loky import ProcessPoolExecutor
from tqdm import tqdm

from seaair_tracker.errors import InputError, install_command
from seaair_tracker.evaluation.runs.run_folder import LineFile, file_settings
from seaair_tracker.evaluation.studies.fingerprint import fingerprint
from seaair_tracker.settings import Settings, outside

JOURNAL = "finished.jsonl"
CONNECT_SECONDS = 5
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
Job = Callable[[Settings], Any]
Finished = Generator[tuple[str, str], None, None]  # a job's key, and its result as JSON


def run_jobs(
    function: Job,
    jobs: Sequence[Settings],
    folder: Path,
    workers: int = -1,
    scheduler: str | None = None,
) -> list[Any]:
    """`function` of each job, in order, as JSON gives it back (arrays become lists).

    Each result is appended to a journal in `folder` as it comes, and is not computed again.
    Several calls can share a folder. `workers` is a number of processes, or −1 for one a core.
    """
    keys = job_keys(function, jobs)
    folder.mkdir(parents=True, exist_ok=True)
    results = _recover(folder / JOURNAL)
    waiting = {key: job for key, job in zip(keys, jobs, strict=True) if key not in results}
    if waiting:
        finished = (
            _on_cluster(function, waiting, scheduler)
            if scheduler
            else _on_cores(function, waiting, workers)
        )
        with (
            closing(LineFile(folder / JOURNAL, "a")) as journal,
            tqdm(total=len(keys), initial=len(keys) - len(waiting), unit="run") as progress,
            closing(finished),
        ):
            for key, result in finished:
                journal.write(f'["{key}", {result}]\n')
                results[key] = json.loads(result)
                progress.update()
    return [results[key] for key in keys]


def job_keys(function: Job, jobs: Sequence[Settings]) -> list[str]:
    """A digest of all that decides each result: code, libraries, settings and input files."""
    common = joblib.hash(function), platform.python_version(), numpy.__version__, scipy.__version__
    pairs = zip(jobs, input_keys(jobs), strict=True)
    return [_digest(common, fingerprint(job.scheme), inputs) for job, inputs in pairs]


def input_keys(jobs: Sequence[Settings]) -> list[str]:
    """A digest of each job's settings, and of the contents of the files that they name."""

    @cache
    def contents(path: Path) -> str:
        return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""

    return [_digest(job.flat(), *map(contents, file_settings(job).values())) for job in jobs]


def connect(scheduler: str) -> Any:
    """A client of the Dask scheduler at that address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"--scheduler needs Dask: {install_command('distributed')}") from None
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]


def _recover(path: Path) -> dict[str, Any]:
    """The journal's results. A line that a kill or a power cut spoiled is a run to do again."""
    data = path.read_bytes() if path.exists() else b""
    if data and not data.endswith(b"\n"):
        os.truncate(path, data.rfind(b"\n") + 1)
    results = {}
    for line in data.split(b"\n")[:-1]:
        try:
            key, result = json.loads(line)
        except (ValueError, TypeError):
            continue
        results[key] = result
    return results


def _run(function: Job, key: str, job: Settings, parent: int | None = None) -> tuple[str, str]:
    if parent not in (None, os.getpid()):
        _exit_with(parent)
    return key, json.dumps(function(job), default=lambda array: array.tolist())


def _run_remotely(
    function: Job, key: str, job: Settings, code: str, typed: list[str]
) -> tuple[str, str]:
    if job.scheme not in typed:
        outside.load_installed(job.scheme)
    if fingerprint(job.scheme) != code:  # its result would be filed under ours
        raise InputError(
            f"a Dask worker has other code for the scheme {job.scheme} or for seaair_tracker: "
            "give it the same, and start it again"
        )
    return _run(function, key, job)


@cache
def _exit_with(parent: int) -> None:
    """End this worker once its parent has gone. After a kill, joblib's would stay for minutes."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_cores(function: Job, jobs: Mapping[str, Settings], workers: int) -> Finished:
    """joblib's own pool, since `Parallel` gives results as they come only from 1.4 on."""
    if (processes := min(joblib.effective_n_jobs(workers), len(jobs))) == 1:
        yield from (_run(function, *item) for item in jobs.items())
        return
    # A pool of our own, because sharing joblib's reusable one would break the caller's `Parallel`.
    pool = ProcessPoolExecutor(processes, env=ONE_THREAD)
    with ExitStack() as stack:
        # Ctrl-C reaches workers too. Started deaf to it, they print nothing, and are ended below.
        if threading.current_thread() is threading.main_thread():
            handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
            stack.callback(signal.signal, signal.SIGINT, handler)
        submitted = [pool.submit(_run, function, *item, os.getpid()) for item in jobs.items()]
    try:
        for future in futures.as_completed(submitted):
            yield future.result()
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()


def _on_cluster(function: Job, jobs: Mapping[str, Settings], scheduler: str) -> Finished:
    with connect(scheduler) as client:
        from distributed import as_completed

        if not client.nthreads():
            tqdm.write(f"Waiting for a worker to join {scheduler}")
        submitted = [
            client.submit(
                _run_remotely,
                function,
                key,
                job,
                fingerprint(job.scheme),
                outside.typed(),
                pure=False,
            )
            for key, job in jobs.items()
        ]
        for future in as_completed(submitted, loop=client.loop):
            yield future.result()
