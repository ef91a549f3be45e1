"""What runs on the board. It imports only MicroPython's own modules."""

__version__ = "0.1.0"
