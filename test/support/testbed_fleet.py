"""A scenario flown on the testbed, an agent a host. Import it after checking for rclpy."""

import math
import os
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import mkdtemp
from unittest import mock

from support.dds import Observer, position_at, stamp_of, started
from support.scenarios import scenario_of, worst_offset
from support.testbed import Network

from sheaf_coordination.ros.bringup.processes import flight_processes

PROFILE = Path(__file__).parents[2] / "config" / "fastdds_radio.xml"
FAKETIME = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)


class Watcher(Observer):
    """Hosts' wall clocks may be whole minutes out, which it sees in their stamps and allows for."""

    fleet = None

    def until(self, condition, seconds=30, what=None):
        def checked():
            self.fleet.require_alive()
            return condition()

        return super().until(checked, seconds, what)

    def minutes_ahead(self, name):
        return round((stamp_of(self.latest[f"/{name}/odom"]) - time.time()) / 60)

    def positions(self):
        if any(f"/{name}/odom" not in self.latest for name in self.names):
            return None
        now = time.time()
        return {
            name: position_at(self.latest[f"/{name}/odom"], now + 60 * self.minutes_ahead(name))
            for name in self.names
        }

    def error(self, offsets):
        positions = self.positions()
        return worst_offset(positions, offsets) if positions else math.inf

    def state(self, edge):
        return self.status.get(edge, {}).get("state")

    def sample(self, seconds, reading):
        """What ``reading`` gives, twenty times a second."""
        readings, due = [], time.monotonic()
        end = due + seconds
        while due < end:
            self.until(lambda due=due: time.monotonic() >= due)
            readings.append(reading())
            due = time.monotonic() + 0.05
        return readings

    def settle(self, condition, lasting, seconds=60):
        """Wait until a condition has held for ``lasting`` seconds, and return since when."""
        since = math.inf

        def held():
            nonlocal since
            now = time.monotonic()
            since = min(since, now) if condition() else math.inf
            return now - since >= lasting

        self.until(held, seconds)
        return since


class Fleet:
    """``agents`` and ``vehicles`` hold each host's running processes."""

    def __init__(self, stack, body, network, environment, echo):
        self.body, self.network, self.agents, self.vehicles = body, network, {}, {}
        self._stack, self._environment, self._echo = stack, environment, echo
        self._clocks = {}

    def run(self, host, *command):
        """Start a command on a host, or with None on the ground. It ends with the fleet."""
        enter = self.network.hosts[host].enter if host else []
        environment = self._environment | self._clocks.get(host, {})
        return self._stack.enter_context(
            started(*enter, *command, env=environment, echo=self._echo)
        )

    def start(self, name, *, body=None, host=None, clock=None):
        """Start an agent, and its vehicle unless that is already flying.

        ``clock`` is a topic from which the agent, though not its vehicle, takes the time.
        """
        host, scenario = host or name, scenario_of(body or self.body)

        def processes(**options):
            folder = Path(mkdtemp(dir=self.network.folder))
            return flight_processes(scenario, folder, agent=name, **options)

        if name not in self.vehicles and (vehicles := processes()[1:]):
            self.vehicles[name] = self.run(host, *vehicles[0].command())
        agent = processes(use_sim_time=bool(clock))[0]
        remap = ["-r", f"/clock:={clock}"] if clock else []
        self.agents[host] = self.run(host, *agent.command(), *remap)

    def require_alive(self):
        for host, run in (*self.agents.items(), *self.vehicles.items()):
            assert run.process.poll() is None, f"a process of {host} died: {run.stderr()}"

    def kill(self, host):
        process = self.agents.pop(host).process
        process.kill()
        process.wait()

    def set_wall_clock(self, host, minutes):
        """Call it before anything starts on the host. Later calls step the running clock."""
        path = self.network.folder / f"{host}.faketime"
        path.with_suffix(".new").write_text(f"{60 * minutes:+d}\n")
        path.with_suffix(".new").replace(path)
        self._clocks[host] = {
            "LD_PRELOAD": str(FAKETIME),
            "FAKETIME_TIMESTAMP_FILE": str(path),
            "FAKETIME_CACHE_DURATION": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",
        }

    def stop(self):
        """Their /dev/shm goes with their hosts, so they have nothing to tidy."""
        for run in (*self.agents.values(), *self.vehicles.values()):
            run.process.kill()


@contextmanager
def fleet_on_testbed(body, *, spare=(), profile=PROFILE, echo=True, **radio):
    """Yields the fleet, with nothing started yet, and a watcher on the ground."""
    with ExitStack() as stack:
        network = stack.enter_context(Network([*body["agents"], *spare], **radio))
        # Only now that this thread is on the ground may discovery leave localhost.
        stack.enter_context(mock.patch.dict(os.environ, ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET"))
        for key in ("ROS_LOCALHOST_ONLY", "ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
            os.environ.pop(key, None)
        environment = dict(os.environ)
        if profile:
            environment["FASTDDS_DEFAULT_PROFILES_FILE"] = str(profile)
            environment["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(profile)
        watcher = stack.enter_context(Watcher(body["agents"]))
        fleet = watcher.fleet = Fleet(stack, body, network, environment, echo)
        try:
            yield fleet, watcher
        finally:
            fleet.stop()
