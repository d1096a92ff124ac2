"""Mathematics that the simulator and the trackers share."""
