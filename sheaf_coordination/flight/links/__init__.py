"""What an agent hears and says on its edges."""
