"""Where to fly: SCNR and expected rate over altitude and ground range, from the link budget."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from seaair_tracker.models.array import HALF_POWER, angle_coefficient
from seaair_tracker.models.budget import make_budget
from seaair_tracker.models.pointing import overhang
from seaair_tracker.records import Array, SeaState
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.schemes.rigid.planner import pointing_loss

WANDER = 0.5  # m/√s by which the boat strays from the prediction
EDGE_LOSS = 0.7  # a scatterer's mean share of the wide beam's peak gain
RELIABLE = 0.5  # the least chance of detecting each scatterer at a place that is recommended
LEEWAY = 10.0  # m by which the boat may come nearer, or draw away


class Outlook(NamedTuple):
    altitude: float
    ground_range: float
    scnr_db: float
    detection_chance: float
    rho: float
    expected_rate: float


def outlook(settings: Settings, sea: SeaState, altitude: float, ground_range: float) -> Outlook:
    """At the best ρ that detects reliably, or else the best of all. The filter has settled."""
    budget, array, epoch = make_budget(settings), settings.array, settings.epoch_duration
    distance = math.hypot(altitude, ground_range)
    cosine = 1.0 if settings.gimbal.enabled else altitude / distance
    fit = max(int(HALF_POWER * 2 * distance / settings.boat.length), 1)
    wide, full = min(fit, array.nx) * min(fit, array.ny), array.nx * array.ny
    rho = np.geomspace(settings.tracker.least_rho, 1, 40)
    lit = rho, EDGE_LOSS * wide, distance, cosine
    scnr = budget.echo_snr(*lit) / (1 + budget.clutter_ratio(sea, *lit, altitude))
    threshold, count = 10 ** (settings.radar.threshold_db / 10), len(settings.boat.scatterers) / 3
    chance = np.exp(-threshold / (1 + scnr))
    found = chance - math.exp(-threshold)  # noise that crosses the threshold finds nothing

    sharpness = np.array([[angle_coefficient(n) ** -2] for n in (array.nx, array.ny)])
    information, growth = (
        sharpness * count * found * (scnr + threshold),
        WANDER**2 * epoch / distance**2,
    )
    variances = (growth + np.sqrt(growth**2 + 4 * growth / (information + 1e-9))) / 2
    wide_rate, full_rate = np.log2(
        1 + budget.link_snr(np.array([EDGE_LOSS * wide, full]), distance, cosine)
    )
    narrow_rate = np.maximum(
        full_rate - pointing_loss(variances, np.array([[array.nx], [array.ny]])), 0
    )
    share = np.minimum(rho + overhang(settings), 1.0)
    held = 1 - (1 - found) ** (count * settings.tracker.lost_after / epoch)
    rates = held * (share * wide_rate + (1 - share) * narrow_rate)
    best = (rates + 1e3 * (chance >= RELIABLE)).argmax()
    figures = 10 * np.log10(scnr[best] + 1e-30), chance[best], rho[best], rates[best]
    return Outlook(altitude, ground_range, *map(float, figures))


def recommend(places: list[Outlook]) -> Outlook | None:
    """The best rate where detection is reliable, with LEEWAY to either side; None for nowhere."""
    blind = [place for place in places if place.detection_chance < RELIABLE]

    def is_clear(place: Outlook) -> bool:
        level = (other.ground_range for other in blind if other.altitude == place.altitude)
        return all(abs(other - place.ground_range) > LEEWAY for other in level)

    return max(filter(is_clear, places), key=lambda place: place.expected_rate, default=None)


def draw(places: Array, best: Outlook | None) -> Figure:
    """`places` is (altitudes, ground ranges, the fields of an Outlook)."""
    altitude, ground_range, scnr, chance, _, rate = places.transpose(2, 0, 1)
    drawing = Figure(figsize=(11, 4.4), layout="constrained")
    maps = {"SCNR of one scatterer (dB)": scnr, "Expected rate (bit/s/Hz)": rate}
    for axes, (label, values) in zip(drawing.subplots(1, 2), maps.items(), strict=True):
        drawing.colorbar(axes.contourf(ground_range, altitude, values, 14), ax=axes, label=label)
        axes.contourf(
            ground_range, altitude, chance, (-1, RELIABLE), colors="none", hatches=["///"]
        )
        if best:
            style = {
                "color": "#d55e00",
                "markeredgecolor": "white",
                "markersize": 16,
                "clip_on": False,
            }
            axes.plot(best.ground_range, best.altitude, "*", zorder=5, **style)
        axes.set(xlabel="Ground range (m)", ylabel="Altitude (m)")
    drawing.suptitle("Hatched: the boat is not detected reliably. Star: the recommended place.")
    return drawing
