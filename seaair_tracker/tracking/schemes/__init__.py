"""The schemes. Each follows one boat's motion, and decides how much to sense."""
