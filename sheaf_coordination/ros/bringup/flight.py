"""A flight over DDS without `ros2 launch`: start the processes, watch, and end them."""

import atexit
import math
import os
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack

from sheaf_coordination.errors import Failure, SheafError
from sheaf_coordination.ros.transport.runtime import make_executor, require_ros, running, spin_for
from sheaf_coordination.ros.transport.signals import Stop
from sheaf_coordination.scenario.model import Scenario, attached_agents
from sheaf_coordination.telemetry.snapshots import Snapshot

_PATIENCE = 60.0  # Seconds after which a flight that has shown nothing at all is given up.


def real_snapshots(
    scenario: Scenario,
    duration: float,
    *,
    seed: int | None = None,
    network: bool = False,
    use_sim_time: bool = False,
    agent: str | None = None,
    stop: Stop | None = None,
    on_death: Callable[[tuple[str, ...], Failure], None] = lambda *_: None,
    on_notice: Callable[[str], None] = lambda _: None,
) -> Iterator[Snapshot]:
    """Snapshots until ``duration`` or a signal. The monitor runs here, in the caller's process.

    With ``agent``, only that agent runs, and there are no snapshots. ``on_death`` hears at once of
    a process that ends, and of the agents that it ran. The flight goes on without it, unless that
    was its last agent, or the simulator or monitor of a flight with no attached vehicle.
    """
    require_ros(", or pass --virtual")
    from sheaf_coordination.ros.bringup.processes import (
        flight_processes,
        is_rehearsal,
    )
    from sheaf_coordination.ros.bringup.supervisor import Supervisor
    from sheaf_coordination.ros.monitor.node import MonitorNode
    from sheaf_coordination.ros.transport import discovery

    stop = stop or Stop()
    attached = any(agent in (None, name) for name in attached_agents(scenario))
    processes = flight_processes(
        scenario, agent=agent, monitor=False, use_sim_time=use_sim_time, seed=seed
    )
    with ExitStack() as stack:
        stack.callback(atexit.register, stop.kill_after)
        if is_rehearsal(scenario, network=network):
            terminal = dict(os.environ)
            discovery.keep_local()
            stack.enter_context(discovery.mark_rehearsal(scenario.fleet))
            for line in discovery.joining_notices(terminal, os.environ):
                on_notice(line)
        stack.enter_context(running())
        snapshots: deque[Snapshot] = deque()
        executor = make_executor(busy=agent is None)
        stack.callback(executor.shutdown)
        if watching := agent is None:
            monitor = MonitorNode(scenario, snapshots.append, use_sim_time=use_sim_time)
            executor.add_node(monitor)
            stack.callback(monitor.stop)
        supervisor = stack.enter_context(Supervisor(processes))
        # The end by this machine's clock, for when there are no snapshots to tell the time.
        end = time.monotonic() + duration
        deadline = end + _PATIENCE
        while not stop.asked and (watching or time.monotonic() < end):
            try:
                spin_for(executor, 0.05) if watching else time.sleep(0.05)
            except Exception as error:
                # Nothing that flies depends on the monitor, so its fault must ground no drone.
                if not attached:
                    raise
                watching = False
                on_death((), Failure("process_died", f"the monitor died ({error!r})"))
            while snapshots:
                snapshot, deadline = snapshots.popleft(), math.inf
                end = time.monotonic() + duration - snapshot.time
                yield snapshot
                if snapshot.time >= duration:
                    return
            for agents, failure in supervisor.deaths():
                if stop.asked:
                    return
                on_death(agents, failure)
                if not supervisor.has_agents or not (agents or attached):
                    raise SheafError(f"{failure}, and nothing is left to fly")
            if watching and time.monotonic() > deadline:
                raise SheafError("no drone reported its position; run `sheaf doctor SCENARIO`")
