"""One epoch's work beside one scan of Stone Soup's EKF with probabilistic data association."""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from itertools import islice, zip_longest
from types import SimpleNamespace
from typing import Any

import numpy as np

from bench.table import header, row
from seaair_tracker import topics
from seaair_tracker.controller import Controller
from seaair_tracker.evaluation.runs.runner import records
from seaair_tracker.radar.detector import detect
from seaair_tracker.settings import Settings

from stand_ins.samples import frame_with
from stand_ins.surveillance import Surveillance
from support import by_topic, scenario

ROUNDS, TURN = 3, 20  # times that each work is done; epochs of it before the next has a turn
Work = Callable[[], Iterator[float]]  # it yields the seconds of each epoch
Ticks = Iterable[tuple[float, list[tuple[str, Any]]]]  # times, and the inputs that arrive at each


def stone_soup(is_mixture: bool = True) -> Work:
    """Seconds for a scan that has as many detections as the same frame of `coastal` has.

    Each has elevation, bearing, range and range rate. They lie on a hull, whose size is in their
    noise, so that they pass the gate as `rigid`'s do. With `is_mixture` it is Stone Soup's own
    tracker, which updates by each detection and merges the results; otherwise its `PDAUpdater`.
    """
    from stonesoup.dataassociator.probability import PDA
    from stonesoup.deleter.time import UpdateTimeStepsDeleter
    from stonesoup.hypothesiser.probability import PDAHypothesiser
    from stonesoup.models.measurement.nonlinear import CartesianToElevationBearingRangeRate
    from stonesoup.models.transition import linear
    from stonesoup.predictor.kalman import ExtendedKalmanPredictor
    from stonesoup.tracker.simple import SingleTargetMixtureTracker
    from stonesoup.types.detection import Detection
    from stonesoup.types.state import GaussianState, State
    from stonesoup.types.track import Track
    from stonesoup.updater.kalman import ExtendedKalmanUpdater
    from stonesoup.updater.probability import PDAUpdater

    settings, start, scans = scenario(), datetime(2026, 1, 1), []
    motion = linear.CombinedLinearGaussianTransitionModel([linear.ConstantVelocity(0.1)] * 3)
    noise = np.diag(np.square([0.025, 0.035, 2.0, 0.2]))
    radar = CartesianToElevationBearingRangeRate(
        ndim_state=6, mapping=(0, 2, 4), velocity_mapping=(1, 3, 5), noise_covar=noise, seed=0
    )
    updater, combined = ExtendedKalmanUpdater(radar), PDAUpdater(radar)
    gate = settings.tracker.gate_probability
    associator = PDA(PDAHypothesiser(ExtendedKalmanPredictor(motion), updater, 1.0, 0.9, gate))
    for step, frame in enumerate(by_topic(settings)[topics.ECHO], 1):
        state, stamp = State([30 + 0.4 * step, 4, 40, 0, -40, 0]), start + step * timedelta(0, 0.1)
        measured = (radar.function(state, noise=True) for _ in frame.position)
        scans.append(
            (stamp, {Detection(each, stamp, measurement_model=radar) for each in measured})
        )

    def run() -> Iterator[float]:
        track = Track([GaussianState([30, 4, 40, 0, -40, 0], np.eye(6), start)])
        if is_mixture:
            initiator = SimpleNamespace(initiate=lambda *_: {track})
            deleter = UpdateTimeStepsDeleter(len(scans))
            steps = SingleTargetMixtureTracker(initiator, deleter, scans, associator, updater)
        else:
            steps = (
                track.append(combined.update(associator.associate({track}, found, stamp)[track]))
                for stamp, found in scans
            )
        yield from timed(steps)
        assert abs(track.state_vector[0, 0] - 30 - 0.4 * len(scans)) < 10, "the peer lost the boat"

    return run


def timed(steps: Iterable[Any]) -> Iterator[float]:
    began = time.perf_counter()
    for _ in steps:
        yield time.perf_counter() - began
        began = time.perf_counter()


def ticks_of(settings: Settings) -> Ticks:
    """The controller's inputs in a closed-loop run."""
    ticks: dict[float, list[tuple[str, Any]]] = {}
    reports: list[tuple[str, Any]] = []  # the link follows the controller, so they wait a tick
    inputs = Controller(settings).inputs
    for now, topic, record in records(settings):
        if now not in ticks:
            ticks[now], reports = reports, []
        if topic in inputs:
            (reports if topic.endswith(topics.LINK_REPORT) else ticks[now]).append((topic, record))
    return ticks.items()


def re_steer(settings: Settings) -> Work:
    """Seconds for a whole `advance` that only aims the data beam again.

    Those that follow a new pose of the UAV count too, with the work of taking that pose.
    """
    ticks = ticks_of(settings)

    def run() -> Iterator[float]:
        controller = Controller(settings)
        for now, inputs in ticks:
            began = time.perf_counter()
            for topic, record in inputs:
                controller.receive(topic, record)
            sent = [getattr(record, "mode", "") for _, record in controller.advance(now)]
            spent = time.perf_counter() - began
            if sent == ["narrow"] and all(topic == topics.UAV for topic, _ in inputs):
                yield spent

    return run


def controller_epoch(settings: Settings) -> Work:
    """Seconds for all that the controller does in an epoch, on the inputs of a closed-loop run."""
    return controller_on(settings, ticks_of(settings))


def controller_on(settings: Settings, ticks: Ticks) -> Work:
    def tracks() -> Iterator[Any]:
        controller, first = (
            Controller(settings),
            topics.for_fleet([topics.TRACK], settings.fleet.names)[0],
        )
        for now, inputs in ticks:
            for topic, record in inputs:
                controller.receive(topic, record)
            yield from (each for topic, each in controller.advance(now) if topic == first)

    return lambda: timed(tracks())


def simulate(*options: str) -> Work:
    """Seconds that a user waits for `seaair simulate coastal`."""

    def run() -> Iterator[float]:
        line = [sys.executable, "-m", "seaair_tracker", "simulate", "coastal", *options]
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            subprocess.run([*line, "--out", folder], check=True, stdout=subprocess.DEVNULL)
            yield time.perf_counter() - began

    return run


def in_turns(*works: Work) -> list[float]:
    """Mean seconds. They take short turns, so that a busy moment slows all of them alike."""

    def turns(epochs: Iterator[float]) -> Iterator[list[float]]:
        return iter(lambda: [*islice(epochs, TURN)], [])

    seconds: list[list[float]] = [[] for _ in works]
    for _ in range(ROUNDS):
        for turn in zip_longest(*(turns(work()) for work in works), fillvalue=[]):
            for own, spent in zip(seconds, turn, strict=True):
                own += spent
    return [float(np.mean(own)) for own in seconds]


def frame_cost(side: int, dwell: float) -> tuple[float, float]:
    """Median seconds, and peak megabytes with the frame, to detect six echoes at 18 dB."""
    seconds, options = [], Settings().waveform
    for seed in range(20):
        places = np.random.default_rng(seed).uniform(-1, 1, (6, 4)) * (0.05, 0.05, 4, 1)
        frame = frame_with([8] * 6, places + np.array([0.3, -0.2, 64, 2]), seed, dwell, side)
        began = time.perf_counter()
        detect(frame, options)
        seconds.append(time.perf_counter() - began)
    tracemalloc.start()
    detect(frame, options)
    peak = tracemalloc.get_traced_memory()[1] + frame.samples.nbytes
    tracemalloc.stop()
    return float(np.median(seconds)), peak / 1e6


def controller_table() -> None:
    shore = Surveillance(land=9950, duration=10)
    peer, single, rigid, calibrating, unchecked, steered, steer, clouds, paper, table_one = (
        in_turns(
            stone_soup(),
            stone_soup(is_mixture=False),
            controller_epoch(scenario()),
            controller_epoch(scenario(link__reports=True)),
            controller_epoch(scenario(correct__automatic=False)),
            controller_epoch(scenario("faceted")),
            re_steer(scenario("faceted")),
            controller_on(shore.settings(), list(shore.ticks())),
            controller_epoch(scenario(scheme="paper")),
            controller_epoch(scenario("paper")),
        )
    )
    header("Work", "Time", "Of the peer's")
    for name, seconds in (
        ("Stone Soup: one scan of its EKF with PDA", peer),
        ("The same with its `PDAUpdater`, which makes one update a scan", single),
        ("`rigid` controller epoch in `coastal`", rigid),
        ("The checks' share of that", rigid - unchecked),
        ("`rigid` controller epoch in `coastal`, with link reports", calibrating),
        ("The link reports' share of that", calibrating - rigid),
        ("`rigid` controller epoch in `faceted`, with link reports and steering", steered),
        (f"One re-steer: {steer / rigid:.3f} of an epoch in `coastal`", steer),
        ("`rigid` controller epoch on clouds of 10,000 points", clouds),
        ("`paper` controller epoch in `coastal`", paper),
        ("`paper` controller epoch in `paper`", table_one),
    ):
        row(name, f"{1e3 * seconds:.2f} ms", f"{seconds / peer:.2f}×")


def command_table() -> None:
    settings = scenario()
    epochs = round(settings.duration / settings.epoch_duration)
    one_epoch = simulate("--no-report", "--set", f"duration={settings.epoch_duration}")
    peer, start, bare, whole = in_turns(
        stone_soup(), one_epoch, simulate("--no-report"), simulate()
    )
    header("`seaair simulate coastal`", "Time", "An epoch", "Of the peer's")
    for name, seconds in (
        ("Start-up", start),
        (f"{epochs} epochs: world, controller, scoring and files", bare - start),
        ("The report", whole - bare),
        ("All, with `--no-report`", bare),
        ("All", whole),
    ):
        each = seconds / epochs
        row(name, f"{seconds:.2f} s", f"{1e3 * each:.2f} ms", f"{each / peer:.2f}×")


def main() -> None:
    controller_table()
    command_table()
    header("Frame of samples", "Time", "Memory")
    for side, dwell in ((18, 0.003), (18, 0.1), (32, 0.003), (32, 0.1)):
        seconds, megabytes = frame_cost(side, dwell)
        name = f"{side}×{side}, a dwell of {1e3 * dwell:g} ms"
        row(name, f"{1e3 * seconds:.0f} ms", f"{megabytes:.0f} MB")
