"""`doppler`: the radar's range rates against the two vehicles' motion."""

import numpy as np

from seaair_tracker.records import Array
from seaair_tracker.tracking.health.findings import Fault
from seaair_tracker.tracking.health.sightings import Sightings

FEWEST = 15  # sightings
TELLING = 0.3  # m/s: with less relative motion, any Doppler agrees
GROSS, FITTING = 1.5, 0.1  # m/s, and a share of the sightings
SLOPE_SECONDS = 1.5  # either side, over which the range's own slope is taken


def doppler_verdict(seen: Sightings, is_tracked: bool) -> tuple[str, float]:
    """How to take the rates, or "" while that is unclear; and their median error as given."""
    predicted = (seen.sight * seen.velocities).sum(axis=1) + seen.sensor_rates
    if np.isnan(predicted).mean() > 0.5:
        predicted = _range_slopes(seen)
    usable = np.isfinite(predicted + seen.rates)
    rates, predicted = seen.rates[usable], predicted[usable]
    telling = np.abs(predicted) > TELLING
    if telling.sum() < FEWEST:
        return "", 0.0
    rates, predicted = rates[telling], predicted[telling]
    given, reversed_, size = np.median(np.abs([rates - predicted, rates + predicted, predicted]), 1)
    if given < reversed_ / 2:
        return "given", float(given)
    if reversed_ < given / 2.5 and (rates * predicted < 0).mean() > 0.8:
        return "reversed", float(given)
    is_gross = len(rates) > 2 * FEWEST and given > max(GROSS, 0.6 * size)
    # Wake and false alarms can outnumber a tracked hull's echoes, but some rates still fit.
    is_gross &= not is_tracked or (np.abs(rates - predicted) < 2 * TELLING).mean() < FITTING
    return "ignored" if is_gross or not rates.any() else "", float(given)


def doppler_fault(seen: Sightings, verdict: str, size: float) -> Fault:
    if verdict == "reversed":
        cause = "has the wrong sign"
    else:
        cause = "is wrong" if np.nan_to_num(seen.rates).any() else "is left at zero"
    text = f"Its Doppler {cause}: it differs from the vehicles' motion by {size:.1f} m/s."
    return Fault("doppler", "radar", text, size, {"correct.radar.doppler": verdict})


def _range_slopes(seen: Sightings) -> Array:
    """Least squares about each sighting, for a boat that reports no velocity."""
    times, ranges = seen.stamps - seen.stamps[0], np.linalg.norm(seen.offsets, axis=1)
    near = np.abs(times - times[:, None]) < SLOPE_SECONDS
    centred = near * (times - (near @ times / near.sum(axis=1))[:, None])
    spread = (centred * centred).sum(axis=1)
    return np.where(spread > 5, centred @ ranges / np.maximum(spread, 1e-9), np.nan)
