"""The paper's scheme and its two baselines. Process noise is a deviation an epoch."""

from dataclasses import dataclass

from seaair_tracker.settings.declare import setting

PUBLISHED = ("paper", "paper-wide", "isac-ab", "point-target")


@dataclass(frozen=True)
class PaperSettings:
    """The schemes `paper` and `paper-wide`. The process noise is the paper's Table I."""

    angle_noise: float = setting(
        0.05, "rad", "The process noise σ_θ and σ_φ of the angles, per epoch.", 1e-6, 1
    )
    range_noise: float = setting(
        0.01, "m", "The process noise σ_d of the range, per epoch.", 1e-4, 100
    )
    velocity_noise: float = setting(
        0.01, "m/s", "The process noise σ_v of the velocity on each axis, per epoch.", 1e-4, 100
    )
    least_rho: float = setting(
        0.4,
        "",
        "The smallest share ρ of an epoch that `paper` uses for sensing. The paper's problem (P2) "
        "ignores missed detections, so alone it would sense too briefly for a real radar.",
        0.001,
        1,
    )
    wide_beam_centre: str = setting(
        "hull",
        "",
        "Where `paper`, `paper-wide` and `isac-ab` aim the wide beam. The paper aims at the "
        "receiver, which lights less of the hull.",
        choices=("hull", "receiver"),
    )
    as_published: bool = setting(
        False,
        "",
        "Whether the paper's schemes and its baselines run as published. They then send two beams "
        "an epoch, whatever `array.command_rate` is, and the controller corrects no slow errors "
        "for them.",
    )
    scatterer_count: int = setting(
        6,
        "",
        "The number K of scatterers that the paper's schemes and its baselines expect.",
        3,
        100,
    )


@dataclass(frozen=True)
class IsacAbSettings:
    """The baseline `isac-ab`."""

    angle_noise: float = setting(
        0.001, "rad", "The process noise of each angle, per epoch.", 1e-6, 1
    )
    range_noise: float = setting(0.3, "m", "The process noise of the range, per epoch.", 1e-4, 100)
    velocity_noise: float = setting(
        0.3, "m/s", "The process noise of the horizontal velocity, per epoch.", 1e-4, 100
    )
    least_rho: float = setting(
        0.4,
        "",
        "The smallest share ρ of an epoch that `isac-ab` uses for sensing. Its own rule ignores "
        "missed detections.",
        0.001,
        1,
    )


@dataclass(frozen=True)
class PointTargetSettings:
    """The baseline `point-target`."""

    angle_noise: float = setting(
        0.003, "rad", "The process noise of each angle, per epoch.", 1e-6, 1
    )
    range_noise: float = setting(0.3, "m", "The process noise of the range, per epoch.", 1e-4, 100)
    velocity_noise: float = setting(
        0.01, "m/s", "The process noise of the horizontal velocity, per epoch.", 1e-4, 100
    )
