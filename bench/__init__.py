"""Measurements of speed, memory and accuracy. They want a quiet machine, so they are not tests."""
