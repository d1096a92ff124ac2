"""Estimates one boat's slow errors from the radar, the boat's course and the link's power."""
