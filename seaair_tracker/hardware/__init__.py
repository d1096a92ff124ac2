"""Gimbal and array drivers."""
