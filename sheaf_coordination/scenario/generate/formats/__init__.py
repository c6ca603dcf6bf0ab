"""Readers of other programs' fleets and routes."""
