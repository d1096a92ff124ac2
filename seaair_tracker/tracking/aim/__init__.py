"""Turns a scheme's beams into points in the world, and corrects them for the slow errors."""
