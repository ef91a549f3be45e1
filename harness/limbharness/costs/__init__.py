"""Measures what the node's code costs. These modules run inside MicroPython."""
