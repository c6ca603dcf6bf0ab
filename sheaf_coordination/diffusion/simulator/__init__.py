"""Algorithm 1 in ticks, with no vehicles."""
