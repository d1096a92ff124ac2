"""The loop on the link's received power, which is the last judge of where the beam should go."""
