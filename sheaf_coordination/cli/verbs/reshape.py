"""`sheaf reshape SCENARIO`."""

import argparse

from sheaf_coordination.cli.common import add_scenario, notice
from sheaf_coordination.cli.orders import add_connection, connected
from sheaf_coordination.scenario.check.flyable import require_flyable
from sheaf_coordination.scenario.parse.load import load_scenario
from sheaf_coordination.scenario.reshaping import reshape


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The scenario, --nearest, and the options of the connection."""
    add_scenario(parser)
    text = "give each drone the place that suits the fleet best, not the one of its name"
    parser.add_argument("--nearest", action="store_true", help=text)
    add_connection(parser, "the scenario's, or else the only one")


def run(arguments: argparse.Namespace) -> int:
    """Switch every agent, or none."""
    scenario = load_scenario(arguments.scenario)
    for warning in require_flyable(scenario):
        notice(warning)
    with connected(arguments, scenario.fleet or None) as commander:
        agents = reshape(commander, scenario, nearest=arguments.nearest)
    print(f"now flying {scenario.source}: " + ", ".join(agents))
    return 0
