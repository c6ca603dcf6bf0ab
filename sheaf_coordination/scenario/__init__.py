"""Scenario files in, validated objects out, and one agent's slice of them."""
