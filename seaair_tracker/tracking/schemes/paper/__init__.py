"""The paper's method. docs/paper.md maps each of its equations to a function here."""

from seaair_tracker.tracking.schemes.paper.scheme import PaperScheme

__all__ = ["PaperScheme"]
