"""Inspecting the live graph before a flight."""
