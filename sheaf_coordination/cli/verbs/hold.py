"""`sheaf hold [AGENT ...]`."""

import argparse

from sheaf_coordination.cli.orders import add_agents, connected, named_agents


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Unlike other orders, it is for every fleet by default."""
    add_agents(parser, "every fleet")


def run(arguments: argparse.Namespace) -> int:
    """Succeed only when every member has confirmed that it holds."""
    names = named_agents(arguments)
    with connected(arguments) as commander:
        print("holding: " + ", ".join(commander.hold(names)))
    return 0
