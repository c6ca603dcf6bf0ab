"""`sheaf hold [AGENT ...]`."""

import argparse

from sheaf_coordination.cli.orders import add_agents, connected

add_arguments = add_agents


def run(arguments: argparse.Namespace) -> int:
    with connected(arguments) as orders:
        agents = orders.hold(arguments.agents, everyone=not arguments.agents)
    print("holding: " + ", ".join(agents))
    return 0
