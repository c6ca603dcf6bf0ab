"""From a diffusing state to a flying vehicle. Takes time and messages as arguments; no I/O."""
