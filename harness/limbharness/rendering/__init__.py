"""Rendered video of a leg that wears three markers. It needs the `camera` extra."""
