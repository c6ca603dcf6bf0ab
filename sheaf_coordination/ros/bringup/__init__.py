"""Starting and ending a flight's processes."""
