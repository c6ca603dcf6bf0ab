"""The process that runs nodes: one agent, or several, a simulator, a monitor."""

import argparse
import faulthandler
import os
import sys
import time
from collections.abc import Sequence
from typing import Any

from sheaf_coordination.ros.transport.signals import Stop


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    # Before the slow imports, so that an early Ctrl-C is no traceback.
    stop = Stop()
    faulthandler.enable()
    own = words[: words.index("--ros-args")] if "--ros-args" in words else words
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--agents", nargs="+", default=[], help="namespaces of agent nodes")
    parser.add_argument("--simulator", help="name of a simulator node")
    parser.add_argument("--monitor", action="store_true")
    parser.add_argument("--parent", type=int, help="stop when this process is gone")
    arguments = parser.parse_args(own)

    from sheaf_coordination.errors import InputError, SheafError

    try:
        _host(arguments, words[len(own) :], stop)
    except SheafError as error:
        print(f"sheaf: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


def _host(arguments: argparse.Namespace, ros_arguments: list[str], stop: Stop) -> None:
    # The matrices are tiny, so more threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from sheaf_coordination.ros.transport.runtime import make_executor, running, spin_for

    def going() -> bool:
        return not stop.asked and arguments.parent in (None, os.getppid())

    namespaces = arguments.agents or ([] if arguments.simulator or arguments.monitor else [""])
    crowded = len(namespaces) > 1
    with running(ros_arguments):
        executor = make_executor(busy=crowded or bool(arguments.simulator))
        nodes: list[Any] = []
        try:
            for namespace in namespaces:
                from sheaf_coordination.ros.agent.node import AgentNode

                if going():
                    bus = nodes[0].bus if nodes else None
                    nodes.append(AgentNode(namespace, bus, crowded=crowded))
            if arguments.simulator:
                from sheaf_coordination.ros.bringup.simulator_node import SimulatorNode

                nodes.append(SimulatorNode(arguments.simulator))
            if arguments.monitor:
                from sheaf_coordination.ros.monitor.node import MonitorNode

                nodes.append(MonitorNode())
            for node in nodes:
                executor.add_node(node)
            while going():
                spin_for(executor, 0.1)
        finally:
            stop.kill_after(2.0)
            # Every vehicle is told to stop before any adapter waits for its own.
            for ending in ("stop", "close"):
                for node in nodes:
                    if hasattr(node, ending):
                        getattr(node, ending)()
            # DDS sends in the background, and has no call that waits for a best-effort reader.
            time.sleep(0.1)


if __name__ == "__main__":
    sys.exit(main())
