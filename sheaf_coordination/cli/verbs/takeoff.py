"""`sheaf takeoff [AGENT ...]`."""

import argparse

from sheaf_coordination.cli.orders import add_agents, connected, named_agents
from sheaf_coordination.flight.orders.giving.manoeuvres import HEIGHT, take_off
from sheaf_coordination.values import number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The agents, --height, and the options of the connection."""
    text = f"metres above the ground ({HEIGHT:g})"
    parser.add_argument("--height", type=float, default=HEIGHT, metavar="M", help=text)
    add_agents(parser)


def run(arguments: argparse.Namespace) -> int:
    """Return when every drone hovers."""
    names, height = named_agents(arguments), number(arguments.height, "--height", above=0.0)
    with connected(arguments) as commander:
        print("in the air: " + ", ".join(take_off(commander, height, names)))
    return 0
