"""Other people's vehicles, as far as they can be described without I/O."""
