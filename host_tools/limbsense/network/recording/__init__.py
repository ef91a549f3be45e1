"""From packets to the rows of a recording, and from those to a file that survives a crash."""
