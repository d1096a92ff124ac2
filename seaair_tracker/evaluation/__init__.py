"""Runs, metrics, campaigns and reports."""
