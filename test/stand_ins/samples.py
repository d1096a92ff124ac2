"""Frames of samples with known contents, for the detector's tests and benchmarks."""

import math

import numpy as np
from scipy import fft

from seaair_tracker.models.array import HALF_POWER, from_cosines
from seaair_tracker.radar import cfar
from seaair_tracker.radar.detector import detect
from seaair_tracker.radar.matched import Scan, demodulated
from seaair_tracker.records import Beam
from seaair_tracker.settings import Settings
from seaair_tracker.sim.samples import add_echoes, noisy_frame

DWELL = 0.005
TARGET = (0.31, -0.2, 61.3, 2.4)  # two direction cosines, range and range rate
SETTINGS = Settings()


def frame_with(amplitudes, targets, seed, dwell=DWELL, side=18):
    """In noise of unit power, under a beam from half the array's side."""
    settings = SETTINGS.updated({"array.nx": side, "array.ny": side})
    frame = noisy_frame(settings, dwell, np.random.default_rng(seed))
    frame.range_start = 40.0
    frame.beam = Beam(side // 2, side // 2, from_cosines(np.array([[0.3, -0.2]]))[0])
    targets = np.reshape(targets, (-1, 4))
    add_echoes(frame, np.array(amplitudes), targets[:, :2], targets[:, 2], targets[:, 3])
    return frame


def measured(echo):
    ranges = np.linalg.norm(echo.position, axis=1)
    return np.column_stack([echo.position[:, :2] / ranges[:, None], ranges, echo.range_rate])


def single_errors(trials):
    """Errors (trials, 4) at 20 dB, and the variances claimed for range and range rate."""
    errors, claimed = [], []
    for seed in range(trials):
        target = TARGET + np.random.default_rng([seed, 1]).uniform(-1, 1, 4) * (0.05, 0.05, 5, 4)
        echo = detect(frame_with([10], [target], seed), SETTINGS.waveform)
        sight = echo.position[0] / np.linalg.norm(echo.position[0])
        errors.append(measured(echo)[0] - target)
        claimed.append([sight @ echo.covariance[0] @ sight, echo.range_rate_variance[0]])
    return np.array(errors), np.array(claimed)


def pair_is_separated(seed):
    """Two at 25 dB, 0.7 beamwidth apart at any bearing and phase; each within a third of that."""
    bearing, phase = np.random.default_rng([seed, 1]).uniform(0, math.tau, 2)
    half = 0.7 * HALF_POWER / 18 * np.array([math.cos(bearing), math.sin(bearing), 0, 0])
    targets = np.array([TARGET + half, TARGET - half])
    frame = frame_with(10**1.25 * np.exp([0, 1j * phase]), targets, seed)
    found = measured(detect(frame, SETTINGS.waveform))
    misses = np.linalg.norm(found[:2, None, :2] - targets[:, :2], axis=2).min(axis=0)
    return bool((misses < 2 * np.linalg.norm(half) / 3).all())


def clutter_trial(shape, probability, seed):
    """The share of the map that passes the threshold, in K clutter 20 dB above the noise.

    Each range cell of each beam has its own texture, which lasts through the dwell.
    """
    frame, random = frame_with([], [], seed), np.random.default_rng([seed, 1])
    size = frame.samples.shape
    texture = random.gamma(shape, 100 / shape, (*size[:2], 1, size[3]))
    cells = np.sqrt(texture / 2) * (random.normal(size=size) + 1j * random.normal(size=size))
    channel = fft.ifftshift(fft.ifftn(cells, norm="ortho"), axes=-1)
    frame.samples += fft.ifft(channel * frame.data, norm="ortho")
    power = Scan(demodulated(frame), frame).power()
    return (power > cfar.background(power, probability).thresholds[:, None]).mean()
