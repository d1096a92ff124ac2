"""Findings: tests on what the other stages hold. docs/findings.md has a row for each."""

from seaair_tracker.tracking.health.monitor import Monitor

__all__ = ["Monitor"]
