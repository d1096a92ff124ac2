"""The rigid-body tracker. docs/tracker.md says how it works, and how to tune it."""

from seaair_tracker.tracking.schemes.rigid.scheme import RigidScheme

__all__ = ["RigidScheme"]
