"""A scenario file in, a validated scenario out."""
