"""Turns the messages that arrive into records that a filter can use."""
