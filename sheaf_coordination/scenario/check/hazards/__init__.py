"""What would go wrong in flight. Each finding is a line with a key and a cure."""
