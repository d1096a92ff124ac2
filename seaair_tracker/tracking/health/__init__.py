"""Checks of the inputs against each other. docs/first_flight.md has a row for each finding."""

from seaair_tracker.tracking.health.monitor import Monitor

__all__ = ["Monitor"]
