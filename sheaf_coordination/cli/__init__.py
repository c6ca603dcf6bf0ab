"""The `sheaf` command, and what its verbs share."""
