"""A board at the other end of a serial port: deploying to it, asking it, and checking it."""
