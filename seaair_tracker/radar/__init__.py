"""From array samples to detections."""
