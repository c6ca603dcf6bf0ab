"""The node that each drone runs."""
