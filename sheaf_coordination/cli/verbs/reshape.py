"""`sheaf reshape SCENARIO`."""

import argparse

from sheaf_coordination.cli.common import add_scenario, notice
from sheaf_coordination.cli.orders import add_timeout, connected
from sheaf_coordination.scenario.check.flyable import require_flyable
from sheaf_coordination.scenario.parse.load import load_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    add_timeout(parser)


def run(arguments: argparse.Namespace) -> int:
    scenario = load_scenario(arguments.scenario)
    for warning in require_flyable(scenario):
        notice(warning)
    with connected(arguments) as orders:
        agents = orders.reshape(scenario)
    print(f"now flying {scenario.source}: " + ", ".join(agents))
    return 0
