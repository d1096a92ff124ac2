"""What a running graph looks like, from its topics alone: for RViz, and for a browser."""
