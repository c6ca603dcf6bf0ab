"""Measuring a flight from outside."""
