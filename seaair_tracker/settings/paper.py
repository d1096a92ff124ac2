"""The paper's scheme and its two baselines. Process noise is a deviation an epoch."""

from dataclasses import dataclass

from seaair_tracker.settings.declare import setting

PUBLISHED = ("paper", "paper-wide", "isac-ab", "point-target")


@dataclass(frozen=True)
class PaperSettings:
    """The schemes `paper` and `paper-wide`. The process noise is the paper's Table I."""

    angle_noise: float = setting(0.05, "rad", "Process noise σ_θ and σ_φ.", 1e-6, 1)
    range_noise: float = setting(0.01, "m", "Process noise σ_d.", 1e-4, 100)
    velocity_noise: float = setting(0.01, "m/s", "Process noise σ_v on each axis.", 1e-4, 100)
    least_rho: float = setting(
        0.4,
        "",
        "Its least ρ. (P2) knows nothing of misses, and would starve a real radar.",
        0.001,
        1,
    )
    wide_beam_centre: str = setting(
        "hull",
        "",
        "Where it and `isac-ab` aim the wide beam. The paper has the receiver, which lights less.",
        choices=("hull", "receiver"),
    )
    as_published: bool = setting(
        False, "", "They and the baselines send two beams an epoch, whatever `array.command_rate`."
    )
    scatterer_count: int = setting(6, "", "Scatterers K that it and the baselines expect.", 3, 100)


@dataclass(frozen=True)
class IsacAbSettings:
    """The baseline `isac-ab`."""

    angle_noise: float = setting(0.001, "rad", "Process noise in each angle.", 1e-6, 1)
    range_noise: float = setting(0.3, "m", "Process noise in range.", 1e-4, 100)
    velocity_noise: float = setting(0.3, "m/s", "Process noise in horizontal velocity.", 1e-4, 100)
    least_rho: float = setting(0.4, "", "Its least ρ, for the same reason.", 0.001, 1)


@dataclass(frozen=True)
class PointTargetSettings:
    """The baseline `point-target`."""

    angle_noise: float = setting(0.003, "rad", "Process noise in each angle.", 1e-6, 1)
    range_noise: float = setting(0.3, "m", "Process noise in range.", 1e-4, 100)
    velocity_noise: float = setting(0.01, "m/s", "Process noise in horizontal velocity.", 1e-4, 100)
