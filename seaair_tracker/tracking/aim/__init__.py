"""Stage 4: a scheme's beams as points in the world, with the biases taken out."""
