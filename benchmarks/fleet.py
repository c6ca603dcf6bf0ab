"""A grid of 100 agents over DDS in real time, and of 100 and 1,000 in virtual time."""

import argparse
import json
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import rig  # noqa: F401

from sheaf_coordination.scenario.generate.write import formation_text
from sheaf_coordination.scenario.parse.load import parse_scenario
from sheaf_coordination.telemetry.measure import Gauge
from sheaf_coordination.telemetry.snapshots import Snapshot
from sheaf_coordination.virtual.fleet import VirtualFleet
from sheaf_coordination.virtual.snapshots import agent_configs

RATE = 10.0


def grid(count: int) -> str:
    return formation_text("grid", count, flight={"update_rate": RATE, "broadcast_rate": RATE})


def over_dds(count: int, seconds: float) -> None:
    import psutil
    from geometry_msgs.msg import TwistStamped
    from support.dds import SHEAF, Observer, lossy, started

    sample = [f"uav{index}" for index in range(1, count + 1, max(1, count // 5))]
    commands: Counter[str] = Counter()
    with TemporaryDirectory() as folder, Observer(diagnostics=False) as observer:
        (path := Path(folder) / "grid.yaml").write_text(grid(count))
        for name in sample:
            observer.node.create_subscription(
                TwistStamped, f"/{name}/cmd_vel", lambda _, n=name: commands.update([n]), lossy(20)
            )
        begun = time.monotonic()
        with started(*SHEAF, "fly", path, "--json", "--duration", "inf", echo=False) as flight:
            observer.until(lambda: len(commands) == len(sample), 180)
            up = time.monotonic()
            observer.until(lambda: time.monotonic() > up + seconds / 2, seconds)
            family = [psutil.Process(flight.process.pid), *flight.children()]
            commands.clear()
            start, cpu = time.monotonic(), [sum(p.cpu_times()[:2]) for p in family]
            observer.until(lambda: time.monotonic() > up + seconds, seconds)
            wall = time.monotonic() - start
            cores = [(sum(p.cpu_times()[:2]) - c) / wall for p, c in zip(family, cpu, strict=True)]
            flight.ctrl_c()
            ending = time.monotonic()
            flight.process.wait(30)
            ending = time.monotonic() - ending
            result = json.loads(flight.stdout())
    print(f"{count} agents at {RATE:g} Hz over DDS, in {len(family) - 1} processes, {seconds:g} s")
    print(f"  all running after      {up - begun:.1f} s")
    print(f"  slowest rate / asked   {min(commands[n] for n in sample) / wall / RATE:.3f}")
    print(f"  cores in use           {sum(cores):.2f}, of which watching {cores[0]:.2f}")
    print(f"  formation error        {result['formation_error']:.4f} m")
    print(f"  closest approach       {result['min_separation']:.2f} m")
    print(f"  Ctrl-C to the end      {ending:.1f} s")


def in_virtual_time(count: int, seconds: float) -> float:
    """Returns CPU seconds for each second of each agent."""
    scenario = parse_scenario(grid(count), "grid")
    fleet = VirtualFleet(agent_configs(scenario), np.random.default_rng(0))
    start = time.process_time()
    fleet.run_until(seconds)
    cost = (time.process_time() - start) / count / seconds
    error = Gauge(scenario).read(Snapshot(0, fleet.odometry(), {}, scenario)).formation_error
    heard: Counter[str] = Counter()
    fleet.reaches = lambda _, receiver: not heard.update([receiver])
    fleet.run_until(seconds + 1)
    print(
        f"{count} agents in virtual time, {seconds:g} s: {cost * 1e3:.2f} ms an agent-second, "
        f"error {error:.4f} m, at most {max(heard.values())} messages a second to one agent"
    )
    return cost


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["dds", "virtual"])
    parser.add_argument("--seconds", type=float, default=40.0)
    arguments = parser.parse_args()
    if arguments.only != "virtual":
        over_dds(100, arguments.seconds)
    if arguments.only != "dds":
        small, large = (in_virtual_time(count, arguments.seconds) for count in (100, 1000))
        print(f"cost an agent, 1,000 against 100: {large / small:.2f} times")
