"""The process that runs nodes: one agent, or several, a simulator, a monitor."""

import argparse
import faulthandler
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from sheaf_coordination.ros.bringup.containment import Containment
from sheaf_coordination.ros.transport.signals import Stop

KILLED = 3
"""The exit status of a process whose agents died as ``trouble.kill_at`` asks."""
_TEARDOWN = 2.0  # Seconds for which DDS may tidy up, once every vehicle has been left safe.


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 asked to end, 1 failed, 2 bad input, or ``KILLED``."""
    words = list(sys.argv[1:] if argv is None else argv)
    # Before the slow imports, so that an early Ctrl-C is no traceback.
    stop = Stop()
    faulthandler.enable()
    own = words[: words.index("--ros-args")] if "--ros-args" in words else words
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--agents", nargs="+", default=[], help="namespaces of agent nodes")
    parser.add_argument("--simulator", help="NAMESPACE/NAME of a simulator node")
    parser.add_argument("--monitor", action="store_true")
    parser.add_argument("--monitor-in", metavar="NAMESPACE", help="where to put the monitor's node")
    parser.add_argument("--parent", type=int, help="stop when this process is gone")
    parser.add_argument("--kill-at", type=float, default=math.inf, help="die after so many seconds")
    parser.add_argument("--deaths", type=int, help="a pipe on which to name each agent that dies")
    arguments = parser.parse_args(own)

    from sheaf_coordination.errors import InputError, SheafError

    try:
        return _host(arguments, words[len(own) :], stop)
    except SheafError as error:
        print(f"sheaf: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1


def _host(arguments: argparse.Namespace, ros_arguments: list[str], stop: Stop) -> int:
    # The matrices are tiny, so more threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from sheaf_coordination.ros.transport.runtime import make_executor, running

    def going() -> bool:
        return not stop.asked and arguments.parent in (None, os.getppid())

    if not going():
        return 0  # The parameters may have gone with the parent.
    namespaces = arguments.agents or ([] if arguments.simulator or arguments.monitor else [""])
    crowded = len(namespaces) > 1
    if arguments.monitor_in:
        ros_arguments += ["--ros-args", "-r", f"monitor:__ns:=/{arguments.monitor_in}"]
    with running(ros_arguments):
        executor = make_executor(busy=crowded or bool(arguments.simulator))
        nodes: list[Any] = []
        status = 0
        try:
            for namespace in namespaces:
                from sheaf_coordination.ros.agent.node import AgentNode

                if going():
                    bus = nodes[0].bus if nodes else None
                    nodes.append(AgentNode(namespace, bus, crowded=crowded))
            if arguments.simulator and going():
                from sheaf_coordination.ros.bringup.simulator_node import SimulatorNode

                nodes.append(SimulatorNode(arguments.simulator))
            if arguments.monitor and going():
                from sheaf_coordination.ros.monitor.node import MonitorNode

                nodes.append(MonitorNode())
            if nodes:
                status = _spin(executor, nodes, going, arguments)
        finally:
            stop.kill_after()
            if status != KILLED:
                _take_leave(nodes)
        # Nothing is at stake any more, so a DDS that is slow or hangs is no failure of ours.
        hurry = threading.Timer(_TEARDOWN, os._exit, [status])
        hurry.daemon = True
        hurry.start()
        executor.shutdown()
        for node in nodes:
            node.destroy_node()
    # A thread that is still inside rclpy when Python finalises aborts the process.
    for thread in threading.enumerate():
        if thread.daemon and thread is not hurry:
            with suppress(AssertionError, RuntimeError):  # One of DDS's own cannot be joined.
                thread.join()
    return status


def _spin(
    executor: Any, nodes: list[Any], going: Callable[[], bool], arguments: argparse.Namespace
) -> int:
    """Run until told to end, and return the exit status. Agents that die leave ``nodes``."""
    from sheaf_coordination.ros.transport.runtime import spin_for
    from sheaf_coordination.ros.transport.timing import Timing

    first, status = nodes[0], 0
    sharing = dict(zip(arguments.agents, nodes, strict=False)) if arguments.agents[1:] else {}
    containment = Containment(sharing)
    for node in nodes:
        executor.add_node(node)
    now, begun = Timing(first).now, 0.0
    while going():
        # Simulated time is zero until /clock is heard.
        if (begun := begun or now()) and now() - begun >= arguments.kill_at:
            return KILLED
        spin_for(executor, 0.1)
        for name, node, error in containment.fallen():
            status = 1
            nodes.remove(node)
            del sharing[name]
            # The first node also carries everyone's beacons.
            if node is not first:
                executor.remove_node(node)
            with suppress(Exception):
                _take_leave([node])
            if not sharing:
                return status
            if arguments.deaths is not None:
                with suppress(OSError):
                    line = f"{name.rpartition('/')[2]} {type(error).__name__}\n"
                    os.write(arguments.deaths, line.encode())
    return status


def _take_leave(nodes: Sequence[Any]) -> None:
    """Every vehicle is told to stop before any adapter waits for its own, whatever else fails."""
    failures = []
    for ending in ("stop", "close"):
        for node in nodes:
            try:
                getattr(node, ending, lambda: None)()
            except Exception as error:
                failures.append(error)
    # DDS sends in the background, and has no call that waits for a best-effort reader.
    time.sleep(0.1)
    if failures:
        raise failures[0]


if __name__ == "__main__":
    sys.exit(main())
