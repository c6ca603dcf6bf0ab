"""Writing scenario files, from stock shapes and from other programs' files."""
