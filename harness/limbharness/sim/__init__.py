"""The simulated board. It runs on CPython and inside MicroPython, so it keeps to both."""
