"""`python -m bench [PART …]` prints Markdown tables. With no part: speed, growth and graph."""

import importlib
import os
import sys
from pathlib import Path

PARTS = ("speed", "growth", "graph", "soak", "accuracy", "steering", "calibration", "faults")
PARTS += ("recordings", "radar", "live", "arrays", "in_gazebo", "rigs", "fleet", "budget")

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))  # for the stand-ins

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"unknown part {unknown.pop()}: choose from {', '.join(PARTS)}")
for part in sys.argv[1:] or PARTS[:3]:
    print(f"\n## {part}\n", flush=True)
    importlib.import_module(f"bench.{part}").main()
