"""Where an agent wants to be, and the command that takes it there."""
