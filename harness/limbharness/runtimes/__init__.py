"""Real MicroPython, with no board."""
