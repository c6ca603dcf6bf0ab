"""`sheaf engage [AGENT ...]`."""

import argparse

from sheaf_coordination.cli.orders import add_agents, connected, named_agents

add_arguments = add_agents


def run(arguments: argparse.Namespace) -> int:
    """Engage the agents, or nobody."""
    names = named_agents(arguments)
    with connected(arguments) as commander:
        print("engaged: " + ", ".join(commander.engage(names)))
    return 0
