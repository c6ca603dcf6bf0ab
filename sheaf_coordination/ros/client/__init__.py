"""Giving orders to a live fleet."""
