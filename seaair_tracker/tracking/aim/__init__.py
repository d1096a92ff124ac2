"""A scheme's beams as points in the world, with the slow errors taken out."""
