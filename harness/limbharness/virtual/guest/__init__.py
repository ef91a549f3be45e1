"""The part of the virtual board that runs inside MicroPython, beneath the code on its flash."""
