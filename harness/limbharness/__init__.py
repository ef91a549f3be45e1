"""The PC's stand-in for the world: recordings, a simulated board, motion and scoring."""
