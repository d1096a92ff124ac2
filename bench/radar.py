"""The detector against theory, and the two radar models against each other."""

import math
from dataclasses import replace

import numpy as np

from bench.table import header, row
from seaair_tracker import topics
from seaair_tracker.evaluation.runs.epochs import Epoch, EpochJoiner
from seaair_tracker.evaluation.runs.metrics import Tally
from seaair_tracker.evaluation.runs.runner import records
from seaair_tracker.records import SPEED_OF_LIGHT, Array, Beam
from seaair_tracker.settings import Settings

from stand_ins import samples
from stand_ins.samples import Sea
from support import scenario

MEDIAN_NEES = 0.789  # of χ² with three degrees of freedom, per degree
OWN = 1.2  # m: half the least distance between two scatterers
UNSEEN = range(1000, 1030)  # the CFAR's constants were fitted on lower seeds
DURATION = 25  # s of each closed-loop run
HALF_CELL = (1 / 18, 1 / 18, 1 / 64)  # in two cosines and delay, as `harmonics` means them
SEAS = (
    ("Gaussian", "constant", "narrow", (0,)),
    ("K", "gamma", "broad", (0.5, 1, 3, 10, 30)),
    ("K", "gamma", "narrow", (0.5, 3)),
    ("Pareto", "inverse gamma", "broad", (2, 3, 10)),
    ("Pareto", "inverse gamma", "narrow", (2, 3, 10)),
    ("Log-normal texture", "log-normal", "broad", (0.4, 0.7)),
    ("Weibull texture", "weibull", "broad", (1.4,)),
    ("Pareto, no speckle", "pareto", "steady", (2, 4.5)),
    ("Log-normal amplitude", "log-normal", "steady", (0.4, 0.7, 1, 1.3)),
    ("Weibull amplitude", "weibull", "steady", (0.6, 0.9, 1.4)),
)
ECHOES = (
    ("Noise", samples.NOISE, 6, 11, samples.HULL),
    ("Noise", samples.NOISE, 20, 11, samples.EVERYWHERE),
    ("Noise", samples.NOISE, 20, 25, samples.EVERYWHERE),
    ("K 10, broad, 10 dB", Sea("gamma", 10, level_db=10), 6, 22, samples.HULL),
    ("K 1, broad, 10 dB", Sea("gamma", 1, level_db=10), 6, 27, samples.HULL),
    ("K 1, broad, 10 dB", Sea("gamma", 1, level_db=10), 6, 27, samples.EVERYWHERE),
    ("Pareto 3, broad, 10 dB", Sea("inverse gamma", 3, level_db=10), 6, 27, samples.HULL),
)


def model_errors(settings: Settings) -> tuple[Array, int, int, float]:
    """True detections' errors and NEES; the numbers of others and of frames; link efficiency."""
    hull, rows, counts = np.reshape(settings.boat.scatterers, (-1, 3)), [], [0, 0]
    tally = Tally(settings.scheme)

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
        if topic == topics.LINK:
            tally.add_link(record)
        joiner.receive(topic, record)
    return np.array(rows), counts[0], counts[1], tally.summary()["link_efficiency"]


def rate_in(sea: Sea, probability: float = 2e-5, small: bool = False) -> list[str]:
    """The rate over the one set, with its standard error; detections a frame; how many recur."""
    rates, counts, recurring = [], [], []
    for seed in UNSEEN:
        frames = list(sea.frames(2, seed, 0.003 if small else samples.DWELL))
        for frame in frames if small else ():
            frame.beam = Beam(18, 18, frame.beam.direction)
        shares, (first, second) = zip(
            *(samples.false_alarms(frame, probability) for frame in frames), strict=True
        )
        rates.append(np.mean(shares) / probability)
        counts += [len(first), len(second)]
        apart = np.abs((first[:, None] - second + 1) % 2 - 1)[..., [0, 1, 3]]
        recurring.extend((apart < HALF_CELL).all(axis=2).any(axis=1))
    rate = f"{np.mean(rates):.2f} ± {np.std(rates) / math.sqrt(len(rates)):.2f}"
    return [rate, f"{np.mean(counts):.1f}", f"{np.mean(recurring or [0]):.0%}"]


def false_alarms() -> None:
    header("Clutter", "Shape", "Doppler", "Rate over the one set", "Detections a frame", "Recur")
    row("Noise alone", "", "", *rate_in(samples.NOISE))
    for name, law, form, shapes in SEAS:
        for shape in shapes:
            doppler = "broad" if form == "broad" else "narrow"
            row(name, shape or "", doppler, *rate_in(Sea(law, shape, form)))


def conditions() -> None:
    """The rate over the one set, away from the conditions that the CFAR was fitted in."""
    seas = Sea("gamma", 1), Sea("inverse gamma", 3), Sea("log-normal", 0.7, "steady")
    header("Condition", "K 1, broad", "Pareto 3, broad", "Log-normal amplitude 0.7, narrow")
    for probability in (1e-3, 1e-4):
        row(f"Set to {probability:g}", *(rate_in(sea, probability)[0] for sea in seas))
    row("A map of 32,000 points", *(rate_in(sea, small=True)[0] for sea in seas))
    for name, change in (
        ("Clutter 5 dB below the noise", {"level_db": -5}),
        ("One patch in 1,000 is 15 dB stronger", {"spike_share": 1e-3}),
    ):
        row(name, *(rate_in(replace(sea, **change))[0] for sea in seas))


def echoes() -> None:
    header("Background", "Echoes", "Each, over the noise", "Detected", "They raise the threshold")
    for name, sea, count, snr_db, reach in ECHOES:
        trials = [samples.with_targets(sea, count, snr_db, reach, seed) for seed in UNSEEN]
        share, rise = np.mean(trials, axis=0)
        place = "on a hull" if reach == samples.HULL else "scattered"
        row(name, f"{count} {place}", f"{snr_db} dB", f"{share:.0%}", f"{rise:.2f} dB")


def accuracy() -> None:
    angle = 6 / (math.pi**2 * (18**2 - 1))
    delay, doppler = (3 / (2 * math.pi**2 * span**2) for span in (200e6, samples.DWELL))
    bounds = np.array([angle, angle, delay, doppler / 10e9**2]) / 100
    bounds[2:] *= SPEED_OF_LIGHT**2 / 4
    ratios = (samples.single_errors(400)[0] ** 2).mean(axis=0) / bounds
    header("Check", "Measured")
    name = "Variance over the bound at 20 dB: two cosines, range, range rate"
    row(name, ", ".join(f"{each:.2f}" for each in ratios))
    share = np.mean([samples.pair_is_separated(seed) for seed in range(200)])
    row("Two at 25 dB, 0.7 beamwidth apart, separated", f"{share:.1%}")


def models() -> None:
    names = "Detected", "Others a frame", "Cosine", "Range", "Range rate", "Their NEES"
    header("`radar.model`", *names, "Link efficiency")
    for name, model, count, changes in (
        ("`detections`", "detections", 3, {}),
        ("`waveform`", "waveform", 3, {}),
        ("`waveform`, one scatterer", "waveform", 1, {"boat__scatterers": (0.0, 0.0, 0.0)}),
    ):
        runs = [
            scenario(radar__model=model, seed=seed, duration=DURATION, **changes)
            for seed in UNSEEN[:count]
        ]
        parts, others, frames, efficiencies = zip(*map(model_errors, runs), strict=True)
        chances = len(runs[0].boat.scatterers) / 3 * sum(frames)
        errors = np.concatenate(parts)
        cosine, distance, rate, _ = 1.4826 * np.nanmedian(np.abs(errors), axis=0)
        shares = f"{len(errors) / chances:.0%}", f"{sum(others) / sum(frames):.2f}"
        spreads = (
            f"{cosine:.1f}e-3",
            f"{distance:.3f} m",
            f"{rate:.2f} m/s",
            f"{np.median(errors[:, 3]) / MEDIAN_NEES:.2f}",
        )
        row(name, *shares, *spreads, f"{np.mean(efficiencies):.3f}")


def main() -> None:
    for table in (accuracy, false_alarms, conditions, echoes, models):
        table()
