"""Judging a scenario before it flies."""
