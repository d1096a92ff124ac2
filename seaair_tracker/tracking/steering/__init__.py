"""From an aim and the newest pose to commands that the array can take."""
