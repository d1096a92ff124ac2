"""Stage 2: slow errors, learnt from the link's power. docs/calibration.md says how it works."""

from seaair_tracker.tracking.biases.calibrator import Calibrator

__all__ = ["Calibrator"]
