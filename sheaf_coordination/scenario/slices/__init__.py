"""One agent's part of a scenario, as the parameters of its node."""
