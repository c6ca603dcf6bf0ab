"""What the verbs that give orders to a live fleet share."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from sheaf_coordination.ros.transport.runtime import ORDER_TIMEOUT, running
from sheaf_coordination.values import number

if TYPE_CHECKING:
    from sheaf_coordination.ros.client.orders import Orders


def add_timeout(parser: argparse.ArgumentParser) -> None:
    text = f"seconds to wait for the agents at each stage ({ORDER_TIMEOUT:g})"
    parser.add_argument("--timeout", type=float, default=ORDER_TIMEOUT, metavar="S", help=text)


def add_agents(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("agents", nargs="*", metavar="AGENT", help="default: all that are running")
    add_timeout(parser)


@contextmanager
def connected(arguments: argparse.Namespace) -> Iterator["Orders"]:
    timeout = number(arguments.timeout, "--timeout", above=0.0)
    with running():
        from sheaf_coordination.ros.client.orders import Orders

        with Orders(timeout) as orders:
            yield orders
