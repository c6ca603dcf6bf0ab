"""`sheaf status`."""

import argparse
from collections.abc import Mapping
from dataclasses import asdict

from sheaf_coordination.cli.common import add_json, print_json
from sheaf_coordination.cli.orders import add_connection, connected
from sheaf_coordination.flight.orders.giving.roll import DroneStatus, missing, statuses


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """--json, and the options of the connection."""
    add_json(parser)
    add_connection(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print a line for each agent. It exits with 1 if a member is silent."""
    with connected(arguments) as commander:
        reports = commander.glance()
    agents, (silent, unnamed) = statuses(reports), missing(reports)
    if arguments.json:
        each = {name: asdict(status) for name, status in agents.items()}
        print_json({"fleet": commander.fleet, "agents": each, "unheard": unnamed})
    else:
        print(table(agents))
        if unnamed:
            print(f"and {unnamed} more, which neither these agents nor this machine can hear")
    return int(bool(silent or unnamed))


def table(agents: Mapping[str, DroneStatus]) -> str:
    """Each agent's state, links heard, error and cause."""
    rows = [("agent", "state", "links", "error", "cause")]
    for name, status in agents.items():
        lost = {k: state for k, state in status.links.items() if state not in ("live", "holding")}
        links = f"{len(status.links) - len(lost)}/{len(status.links)}" if status.links else "-"
        error = "-" if status.error is None else f"{status.error:.2f} m"
        causes = [str(status.failure)] if status.failure else []
        causes += [f"{neighbour}: {state}" for neighbour, state in lost.items()]
        rows.append((name, status.state, links, error, " | ".join(causes)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
