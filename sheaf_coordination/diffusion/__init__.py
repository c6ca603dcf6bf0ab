"""Algorithm 1: one agent's update, step rules, schedules and the tick simulator."""
