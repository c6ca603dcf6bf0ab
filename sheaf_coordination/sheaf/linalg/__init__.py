"""The sheaf's linear algebra, done fast: blocks, batches and sparse solvers."""
