"""Orders, with no I/O: what they are, how agents obey and pass them on, and how they are given."""
