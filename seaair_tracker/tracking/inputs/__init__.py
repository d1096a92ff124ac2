"""Stage 1: clean, stamped measurements in known frames."""
