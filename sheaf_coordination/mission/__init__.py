"""Flying a mission from a script, in virtual time or on a live fleet."""
