"""The `sheaf` command: one verb a file."""
