"""Our world in real Gazebo, at several speeds. It takes an hour, and wants a quiet machine."""

from gazebo.flight import fly

from bench.runs import SEEDS, mean_text, values
from bench.table import header, row

FACTORS = {"Real time": 1, "Twice that": 2, "Four times": 4, "Unthrottled": 1000}


def main() -> None:
    header("Speed", "Real-time factor reached", "Link efficiency", "Worst seed", "Share scored")
    for label, factor in FACTORS.items():
        flights = [fly(real_time_factor=factor, seed=seed) for seed in SEEDS]
        kept, reached = values(flights, "link_efficiency"), values(flights, "real_time_factor")
        scored = mean_text(values(flights, "share_scored"), 2)
        row(label, mean_text(reached, 1), mean_text(kept), f"{min(kept):.3f}", scored)
