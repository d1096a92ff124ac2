"""Corrects the aim from the power that the boat receives. This is the last correction."""
