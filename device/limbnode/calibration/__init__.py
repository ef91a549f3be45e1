"""Finds how the sensors sit on the body. It is imported only while it runs."""
