"""The scenario `any_rig`: each seed draws a rig, a place, a radio and faults.

docs/simulation.md has the table. A range that does not start at 0 is drawn log-uniformly.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from seaair_tracker.formats.scenarios import config_folder
from seaair_tracker.settings import Settings, declaration
from seaair_tracker.sim.common import random_stream
from seaair_tracker.sim.faults import FAULTS
from seaair_tracker.sim.uav import TOWARDS_BOAT

DRAWN = "installation.drawn"
CHEAP_PARTS: tuple[dict[str, Any], ...] = (  # as in `sea_trial`; each is present in half
    {"radio.command_delay": 0.015},
    {"boat.telemetry.delay": 0.3, "boat.telemetry.delay_spread": 0.4},
    {"uav.attitude_bias_time": 30.0},
    {"uav.pose_rate": 30.0, "uav.pose_age": (0.02, 0.04)},
    {"link.delay": 0.3, "link.delay_spread": 0.4},
    {"link.fading_rate": 3.0},
    {"link.ripple_db": 3.0, "link.notch_db": 12.0},
    {"installation.phase_error_deg": 20.0, "installation.dead_share": 0.05},
)


def drawn_rig(given: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of the seed's rig that are not given, if the given ones ask for a drawn rig."""
    if not declaration(DRAWN).read(DRAWN, given.get(DRAWN, False)):
        return {}
    seed = Settings().updated({"seed": given.get("seed", 0)})
    rig = _Draw(random_stream(seed, "any rig")).rig()
    return {key: rig[key] for key in rig if key not in given} | {DRAWN: False}


class _Draw:
    def __init__(self, random: np.random.Generator) -> None:
        self._random = random

    def rig(self) -> dict[str, Any]:
        random, between, height = self._random, self._between, Settings().uav.altitude
        side, standoff, misstated = (
            int(random.choice((8, 16, 32))),
            between(40, 600),
            random.normal(0, 4),
        )
        stated_snr = 10 ** ((between(18, 33) - misstated) / 10)
        values: dict[str, Any] = {
            **{"array.nx": side, "array.ny": side, "uav.standoff": standoff},
            "radio.noise_power": side**2 / (standoff**2 + height**2) / stated_snr,
            "installation.link_error_db": misstated,
            "installation.squint_deg": between(0.5, 4),
            "installation.receiver_error": between(0.3, 2),
            "installation.compass_error_deg": abs(random.normal(0, 15)),
            "installation.attitude_error_factor": between(0.5, 3.5),
            "installation.gnss_error_factor": between(0.5, 3.5),
            "boat.telemetry.rate": between(1, 10),
        }
        faces_boat = (
            0,
            -math.atan2(standoff, height),
            math.atan2(TOWARDS_BOAT.imag, TOWARDS_BOAT.real),
        )
        separate_radar = {
            "installation.separate_radar": True,
            "installation.radar_mount_error_deg": random.uniform(0, 3),
            "cloud.mount_attitude_deg": tuple(np.degrees(faces_boat).tolist()),
            "cloud.angle_coefficient": 0.05,
        }
        chances: list[tuple[float, dict[str, Any]]] = [
            (1 / 4, {"array.codebook": str(config_folder() / f"codebooks/grid_{side}x{side}.csv")}),
            (1 / 2, separate_radar),
            (1 / 2, {"sea.level": -random.uniform(0, 60)}),
            (1 / 5, {"surroundings.neighbour_distance": 7.0}),
            (1 / 7, {"boat.speed": 0.0}),
            *((1 / 2, part) for part in CHEAP_PARTS),
        ]
        for chance, part in chances:
            if random.uniform() < chance:
                values |= part
        return values | self._radio() | self._faults()

    def _radio(self) -> dict[str, Any]:
        values: dict[str, Any] = {
            "link.reports": self._random.uniform() >= 0.1,
            "link.rate": self._between(1, 10),
            "link.averaging": self._one_of("decibels", "power", "exponential"),
            "link.when_down": self._one_of("noise", self._one_of("silent", "repeat", "sentinel")),
            "link.sentinel": self._one_of(0.0, -128.0),
        }
        lag = {self._one_of("link.stamp_delay", "link.smoothing"): self._between(0.2, 1)}
        return values | self._one_of({}, lag, lag)

    def _faults(self) -> dict[str, Any]:
        """The second starts within 4 s of the first. Each lasts 5 to 15 s, or to the end."""
        names = self._random.choice([*FAULTS], self._one_of(0, 1, 2), replace=False).tolist()
        start, windows = self._random.uniform(15, 30), list[float]()
        for _ in names:
            windows += start, self._one_of(self._between(5, 15), 1e4), self._between(0.7, 1.5)
            start += self._random.uniform(0, 4)
        if not names:
            return {}
        return {
            "installation.faults": ", ".join(names),
            "installation.fault_windows": tuple(windows),
        }

    def _between(self, low: float, high: float) -> float:
        return math.exp(self._random.uniform(math.log(low), math.log(high)))

    def _one_of(self, *choices: Any) -> Any:
        return choices[self._random.integers(len(choices))]
