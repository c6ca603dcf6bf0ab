"""Whether a flight went well, and if not, why."""
