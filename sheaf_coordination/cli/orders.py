"""What the verbs that talk to a live fleet share."""

import argparse
import os
from collections.abc import Iterator
from contextlib import contextmanager

from sheaf_coordination.cli.common import notice
from sheaf_coordination.flight.orders.giving.commander import Commander
from sheaf_coordination.ros.client.connect import is_for_rehearsal, live_channel
from sheaf_coordination.ros.transport.runtime import ORDER_TIMEOUT
from sheaf_coordination.values import number


def add_connection(parser: argparse.ArgumentParser, without: str = "the only one") -> None:
    """--fleet, --network and --timeout. ``without`` says which fleet is meant by default."""
    add = parser.add_argument
    add("--fleet", metavar="NAME", help=f"which fleet, or '' for one with no name ({without})")
    add("--network", action="store_true", help="leave this machine, though a rehearsal runs on it")
    text = f"seconds to wait for the agents at each stage ({ORDER_TIMEOUT:g})"
    add("--timeout", type=float, default=ORDER_TIMEOUT, metavar="S", help=text)


def add_agents(parser: argparse.ArgumentParser, without: str = "the only one") -> None:
    """The agents that an order is for, and the options of the connection."""
    parser.add_argument("agents", nargs="*", metavar="AGENT", help="default: the whole fleet")
    add_connection(parser, without)


def named_agents(arguments: argparse.Namespace) -> tuple[str, ...]:
    """The agents on the command line, each checked to be a name."""
    return tuple(_checked(name, "AGENT") for name in arguments.agents)


@contextmanager
def connected(arguments: argparse.Namespace, fleet: str | None = None) -> Iterator[Commander]:
    """A commander for ``--fleet``, or else ``fleet``. Orders for a rehearsal stay on localhost."""
    timeout = number(arguments.timeout, "--timeout", above=0.0)
    if arguments.fleet is not None:
        fleet = arguments.fleet and _checked(arguments.fleet, "--fleet")
    local = not arguments.network and is_for_rehearsal(fleet)
    if local and os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") != "LOCALHOST":
        notice("a rehearsal is running, so this reaches no other machine; --network reaches them")
    with live_channel(local=local) as channel:
        commander = Commander(channel, fleet, timeout)
        commander.begun = getattr(arguments, "typed_at", commander.begun)
        yield commander


def _checked(name: str, key: str) -> str:
    # The parser's imports would be a sixth of the time that a bare `sheaf hold` takes to start.
    from sheaf_coordination.scenario.parse.sections import read_agent_name

    return read_agent_name(name, key)
