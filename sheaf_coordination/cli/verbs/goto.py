"""`sheaf goto X Y [Z]`."""

import argparse

from sheaf_coordination.cli.common import notice
from sheaf_coordination.cli.orders import add_connection, connected
from sheaf_coordination.flight.orders.giving.steering import go_to
from sheaf_coordination.values import number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The point, and the options of the connection."""
    parser.add_argument("X", type=float, help="metres east in map")
    parser.add_argument("Y", type=float, help="metres north")
    parser.add_argument("Z", type=float, nargs="?", help="metres up (the present height)")
    add_connection(parser)


def run(arguments: argparse.Namespace) -> int:
    """Return when the target is there. Ctrl-C on the way holds the fleet."""
    given = {key: getattr(arguments, key) for key in "XYZ"}
    point = [number(value, key) for key, value in given.items() if value is not None]
    with connected(arguments) as commander:
        commander.choose()
        try:
            target = go_to(commander, point)
        except KeyboardInterrupt:
            notice("holding: " + ", ".join(commander.hold()))
            raise
    print(f"{target} is at " + " ".join(f"{value:g}" for value in point))
    return 0
