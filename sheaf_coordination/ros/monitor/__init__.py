"""The node that watches a flight and shows it."""
