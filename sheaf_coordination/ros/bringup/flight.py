"""A flight over DDS without `ros2 launch`: start the processes, watch, and end them."""

import os
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from sheaf_coordination.errors import SheafError
from sheaf_coordination.ros.transport.runtime import make_executor, require_ros, running, spin_for
from sheaf_coordination.ros.transport.signals import Stop
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.telemetry.measure import Snapshot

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
) -> Iterator[Snapshot]:
    """Frames until ``duration`` or a signal. The monitor runs here, in the caller's process.

    With ``agent``, only that agent runs, and there are no snapshots.
    """
    require_ros(", or pass --virtual")
    from sheaf_coordination.ros.bringup.processes import discovery_environment, flight_processes
    from sheaf_coordination.ros.bringup.supervisor import Supervisor
    from sheaf_coordination.ros.monitor.node import MonitorNode

    stop = stop or Stop()
    environment = discovery_environment(scenario, os.environ, network=network)
    for key in os.environ.keys() - environment.keys():
        del os.environ[key]
    os.environ.update(environment)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="sheaf-")))
        processes = flight_processes(
            scenario, folder, agent=agent, monitor=False, use_sim_time=use_sim_time, seed=seed
        )
        stack.enter_context(running())
        snapshots: deque[Snapshot] = deque()
        executor = make_executor(busy=agent is None)
        stack.callback(executor.shutdown)
        if agent is None:
            monitor = MonitorNode(scenario, snapshots.append, use_sim_time=use_sim_time)
            executor.add_node(monitor)
            stack.callback(monitor.stop)
        supervisor = stack.enter_context(Supervisor(processes))
        begun = checked = time.monotonic()
        deadline = begun + (duration if agent else duration + _PATIENCE)
        seen = False
        while not stop.asked:
            spin_for(executor, 0.05)
            while snapshots:
                snapshot, seen = snapshots.popleft(), True
                yield snapshot
                if snapshot.time >= duration:
                    return
            if (now := time.monotonic()) - checked >= 0.1:
                checked = now
                if (death := supervisor.death()) and not stop.asked:
                    raise SheafError(death)
                if now > deadline and agent:
                    return
                if now > deadline and not seen:
                    raise SheafError("no drone reported its position; run `sheaf doctor SCENARIO`")
