"""Stage 3: the boat's motion and hull, and how much to sense."""
