"""`sheaf land [AGENT ...]`."""

import argparse

from sheaf_coordination.cli.orders import add_agents, connected, named_agents
from sheaf_coordination.flight.orders.giving.manoeuvres import land

add_arguments = add_agents


def run(arguments: argparse.Namespace) -> int:
    """Return when every drone is on the ground."""
    names = named_agents(arguments)
    with connected(arguments) as commander:
        print("landed: " + ", ".join(land(commander, names)))
    return 0
