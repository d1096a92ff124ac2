"""Every scheme, by name."""

from collections.abc import Callable

from seaair_tracker.settings import Settings
from seaair_tracker.tracking.schemes.baselines import IsacAb, PointTarget
from seaair_tracker.tracking.schemes.centroid import CentroidScheme
from seaair_tracker.tracking.schemes.gnss import GnssScheme
from seaair_tracker.tracking.schemes.guard import GuardedScheme
from seaair_tracker.tracking.schemes.paper import PaperScheme
from seaair_tracker.tracking.schemes.protocol import Scheme
from seaair_tracker.tracking.schemes.rigid import RigidScheme
from seaair_tracker.tracking.schemes.training import TrainingScheme
from seaair_tracker.tracking.situation import Situation

BY_NAME: dict[str, Callable[[Settings, Situation], Scheme]] = {
    "rigid": RigidScheme,
    "centroid": CentroidScheme,
    "paper": PaperScheme,
    "paper-wide": PaperScheme,
    "isac-ab": IsacAb,
    "point-target": PointTarget,
    "gnss": GnssScheme,
    "beam-training": TrainingScheme,
}


def build(settings: Settings, situation: Situation) -> Scheme:
    return BY_NAME.get(settings.scheme, GuardedScheme)(settings, situation)
