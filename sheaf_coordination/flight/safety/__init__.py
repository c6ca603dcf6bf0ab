"""What overrules the command: faults, the fence and other drones."""
