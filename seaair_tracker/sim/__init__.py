"""The simulated world: the only owner of truth."""
