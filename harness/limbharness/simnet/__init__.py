"""A simulated radio, and nodes that run the real code over it."""
