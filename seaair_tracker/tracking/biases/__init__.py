"""Stage 2: every slow, systematic error. docs/how_it_works.md says how it works."""

from seaair_tracker.tracking.biases.estimator import Biases

__all__ = ["Biases"]
