"""`sheaf dismiss DRONE ...`."""

import argparse

from sheaf_coordination.cli.orders import add_connection, connected
from sheaf_coordination.scenario.parse.sections import read_agent_name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """There is no default: each drone must be named."""
    text = "a silent drone that is known to be out of the air; FLEET/NAME for another fleet's"
    parser.add_argument("drones", nargs="+", metavar="DRONE", help=text)
    add_connection(parser)


def run(arguments: argparse.Namespace) -> int:
    """Have the fleet forget where the drones fell silent."""
    for drone in arguments.drones:
        for name in drone.removeprefix("/").split("/", 1):
            read_agent_name(name, "DRONE")
    with connected(arguments) as commander:
        print("dismissed: " + ", ".join(commander.dismiss(arguments.drones)))
    return 0
