"""Recordings, plots, animation and the paper's experiments."""
