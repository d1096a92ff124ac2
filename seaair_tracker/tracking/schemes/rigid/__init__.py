"""The rigid-body tracker. docs/how_it_works.md says how it works."""

from seaair_tracker.tracking.schemes.rigid.scheme import RigidScheme

__all__ = ["RigidScheme"]
