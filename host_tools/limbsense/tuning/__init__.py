"""Fitting the filter and the feedback threshold to a user's own recordings."""
