"""The detector against theory, and the two radar models against each other."""

import math

import numpy as np

from bench.table import header, row, verdict
from seaair_tracker.evaluation.epochs import Epoch, EpochJoiner
from seaair_tracker.evaluation.metrics import score
from seaair_tracker.evaluation.runner import records
from seaair_tracker.records import SPEED_OF_LIGHT, Array
from seaair_tracker.settings import Settings

from stand_ins import samples
from support import scenario

SEEDS = range(3)
MEDIAN_NEES = 0.789  # of χ² with three degrees of freedom, per degree
OWN = 1.2  # m: half the least distance between two scatterers


def model_errors(settings: Settings) -> tuple[Array, int, int]:
    """Each true detection's errors and NEES, and the numbers of false alarms and of frames."""
    hull, rows, counts = np.reshape(settings.boat.scatterers, (-1, 3)), [], [0, 0]

    def note(epoch: Epoch) -> None:
        if not (epoch.echo and epoch.array and epoch.boat) or epoch.elapsed < 5:
            return
        echo, truth = epoch.echo, epoch.array.to_local(epoch.boat.to_world(hull))
        speeds = (epoch.boat.velocity_of(hull) - epoch.array.velocity) @ epoch.array.rotation
        counts[1] += 1
        for point, covariance, rate in zip(
            echo.position, echo.covariance, echo.range_rate, strict=True
        ):
            nearest = np.linalg.norm(truth - point, axis=1).argmin()
            miss, distance = point - truth[nearest], np.linalg.norm(truth[nearest])
            if np.linalg.norm(miss) > OWN:
                counts[0] += 1
                continue
            sight = truth[nearest] / distance
            cosine = (point / np.linalg.norm(point) - sight)[0]
            nees = miss @ np.linalg.solve(covariance, miss) / 3
            rows.append([1e3 * cosine, miss @ sight, rate - speeds[nearest] @ sight, nees])

    joiner = EpochJoiner(settings, note)
    for _, topic, record in records(settings):
        joiner.receive(topic, record)
    return np.array(rows), counts[0], counts[1]


def main() -> None:
    angle = 6 / (math.pi**2 * (18**2 - 1))
    delay, doppler = (3 / (2 * math.pi**2 * span**2) for span in (200e6, samples.DWELL))
    bounds = np.array([angle, angle, delay, doppler / 10e9**2]) / 100
    bounds[2:] *= SPEED_OF_LIGHT**2 / 4
    ratios = (samples.single_errors(1000)[0] ** 2).mean(axis=0) / bounds
    header("Check", "Measured", "Target", "")
    name = "Variance over the bound at 20 dB: two cosines, range, range rate"
    row(name, ", ".join(f"{each:.2f}" for each in ratios), "≤ 2", verdict(ratios.max() <= 2))
    for probability, trials in ((1e-3, 100), (1e-4, 300), (2e-5, 600)):
        rates = [
            np.mean([samples.clutter_trial(shape, probability, seed) for seed in range(trials)])
            / probability
            for shape in (0.5, 1, 3, 10, 30)
        ]
        name = f"False-alarm rate over the {probability:g} set: shapes 0.5, 1, 3, 10, 30"
        row(
            name,
            ", ".join(f"{r:.2f}" for r in rates),
            "0.5 to 2",
            verdict(0.5 <= min(rates) <= max(rates) <= 2),
        )
    share = np.mean([samples.pair_is_separated(seed) for seed in range(500)])
    row(
        "Two at 25 dB, 0.7 beamwidth apart, separated",
        f"{share:.1%}",
        "≥ 90%",
        verdict(share >= 0.9),
    )

    names = "Detected", "Others a frame", "Cosine", "Range", "Range rate", "Their NEES"
    header("`radar.model`", *names, "Link efficiency")
    for model in ("detections", "waveform"):
        runs = [scenario(radar__model=model, seed=seed) for seed in SEEDS]
        parts, others, frames = zip(*map(model_errors, runs), strict=True)
        errors = np.concatenate(parts)
        cosine, distance, rate, _ = 1.4826 * np.nanmedian(np.abs(errors), axis=0)
        shares = f"{len(errors) / 6 / sum(frames):.0%}", f"{sum(others) / sum(frames):.2f}"
        spreads = (
            f"{cosine:.1f}e-3",
            f"{distance:.3f} m",
            f"{rate:.2f} m/s",
            f"{np.median(errors[:, 3]) / MEDIAN_NEES:.2f}",
        )
        row(
            f"`{model}`",
            *shares,
            *spreads,
            f"{np.mean([score(each)['link_efficiency'] for each in runs]):.3f}",
        )
