"""MAVLink, spoken directly: links that several drones may share, and one autopilot on a link."""
