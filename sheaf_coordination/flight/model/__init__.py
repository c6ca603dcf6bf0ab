"""The plain values of a flight: motion, coordinate frames, settings and status."""
