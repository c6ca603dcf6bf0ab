"""Six drones and their target, a host each, over a link with real loss and delay. Needs root.

The error is the worst of the six position offsets, target to leader and leader to follower, taken
from each /AGENT/odom over a wire that the faults do not touch.
"""

import argparse
import math
import os
import sys
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import rig  # noqa: F401
from std_srvs.srv import Trigger
from support import testbed
from support.dds import SHEAF
from support.scenarios import FOLLOWERS, LEADERS, case, saved, scenario_of
from support.testbed_fleet import PROFILE, fleet_on_testbed

from sheaf_coordination.ros.bringup.processes import HOST
from sheaf_coordination.ros.transport.topics import beacon_topic
from sheaf_coordination.virtual.snapshots import agent_configs

TOLERANCE, RECOVERY = 0.1, 20.0
COLD, WARM = {"hold": 4.0, "engage": 10.0}, {"hold": 1.0, "engage": 3.0}  # Seconds.
TEAM = ("uav4", "uav5", "uav6")
LISTENER = Path(testbed.__file__).with_name("testbed_beacons.py")
_LASTING = 3.0  # Seconds for which the error must stay within tolerance to count as back.


class Trial:
    def __init__(self, fleet, watcher):
        self.fleet, self.watcher, self.met = fleet, watcher, True
        edges = fleet.body["edges"].items()
        self.ends = [f"{agent}/{name}" for name, edge in edges for agent in edge["between"]]

    def start(self):
        begun = time.monotonic()
        for name in self.fleet.body["agents"]:
            self.fleet.start(name)
        linked, formed = self._back(begun)
        frames = self.fleet.network.frames()[0]
        print(f"start: every edge live after {linked:.1f} s, in formation after {formed:.1f} s")
        print(f"  {frames} frames sent by then")

    def hold(self, seconds):
        watcher, network = self.watcher, self.fleet.network
        network.partition()  # Which also starts the count of frames afresh.
        before, begun = self._received(), time.monotonic()
        readings = watcher.sample(
            seconds, lambda: (self._error(), watcher.speed("uav2"), watcher.value("uav1/t1", "age"))
        )
        elapsed, (offered, carried) = time.monotonic() - begun, network.frames()
        errors, speeds, ages = zip(*readings, strict=True)
        sent = len(self.ends) * elapsed * self.fleet.body["flight"]["broadcast_rate"]
        print(
            f"hold: worst error {100 * max(errors):.1f} cm, mean {100 * _mean(errors):.1f} cm, over"
            f" {seconds:g} s at {_mean(speeds):.2f} m/s{self._verdict(max(errors), TOLERANCE, 'm')}"
        )
        print(
            f"  the link lost {1 - carried / offered:.0%} of {offered / elapsed:.0f} frames a"
            f" second; agents took in {(self._received() - before) / sent:.0%} of edge messages,"
            f" and the newest was {_mean(ages):.2f} s old on average"
        )

    def partition(self, seconds, limit):
        self.fleet.network.partition(*TEAM)
        worst = max(self.watcher.sample(seconds, self._error))
        speed = max(map(self.watcher.speed, TEAM))
        self.fleet.network.partition()
        linked, formed = self._back(time.monotonic())
        print(
            f"{seconds:g} s partition: one team {worst:.1f} m behind, at {speed:.2f} m/s; linked"
            f" {linked:.1f} s and back {formed:.1f} s after it ended"
            + (self._verdict(formed, limit, "s") if limit else "")
        )

    def kill(self, name):
        killed = time.monotonic()
        self.fleet.kill(name)
        self.fleet.start(name)
        for end in self.ends:
            if end.startswith(f"{name}/"):
                del self.watcher.status[end]
        self.watcher.until(lambda: self._error() > TOLERANCE)
        linked, formed = self._back(killed)
        print(
            f"SIGKILL and restart of {name}: linked {linked:.1f} s and back {formed:.1f} s after"
            f" the kill{self._verdict(formed, RECOVERY, 's')}"
        )

    def orders(self, times, favoured):
        """Cold verbs on a host of their own, and then the same host with a monitor running."""
        fleet, watcher, taken = self.fleet, self.watcher, {}
        # All hosts share this machine's cores, and a verb that is starting needs them.
        for subscription in list(watcher.node.subscriptions):
            if subscription.topic_name.endswith("/odom"):
                watcher.node.destroy_subscription(subscription)

        def verb(name):
            process = fleet.run("listener", *SHEAF, name).process
            if favoured:
                os.setpriority(os.PRIO_PROCESS, process.pid, -15)
                with suppress(OSError):
                    Path(f"/proc/{process.pid}/autogroup").write_text("-15")
            seconds = self._order(name, lambda: process.poll() is not None)
            taken.setdefault((f"`sheaf {name}`", COLD[name]), []).append(seconds)
            self.met &= process.returncode == 0

        def service(name):
            answer = clients[name].call_async(Trigger.Request())
            seconds = self._order(name, answer.done)
            taken.setdefault((f"/sheaf/{name}", WARM[name]), []).append(seconds)
            self.met &= answer.result().success

        for name in ("hold", "engage") * times:
            verb(name)
        flown = saved(fleet.body, fleet.network.folder / "flown.yaml")
        fleet.run("listener", *HOST, "--monitor", "--ros-args", "-p", f"scenario:={flown}")
        clients = {name: watcher.node.create_client(Trigger, f"/sheaf/{name}") for name in WARM}
        watcher.settle(lambda: all(each.service_is_ready() for each in clients.values()), 1.0)
        # It answers this once it has found every agent.
        watcher.until(clients["engage"].call_async(Trigger.Request()).done, 60)
        for name in ("hold", "engage") * times:
            service(name)
        for (what, limit), pairs in taken.items():
            obeyed, answered = map(sorted, zip(*pairs, strict=True))
            print(
                f"{what}, {times} times: all had obeyed after {median(obeyed):.1f} s at the median"
                f" and {obeyed[-1]:.1f} s at worst{self._verdict(obeyed[-1], limit, 's')};"
                f" answered after {median(answered):.1f} s and {answered[-1]:.1f} s"
            )

    def _order(self, name, answered):
        """Seconds until every agent said that it had obeyed, which is 0.1 s after it has."""
        begun, watcher, wanted = time.monotonic(), self.watcher, str(name == "engage").lower()
        watcher.until(
            lambda: {watcher.status[n]["engaged"] for n in watcher.names} == {wanted}, 120
        )
        obeyed = time.monotonic() - begun
        watcher.until(answered, 120)
        return obeyed, time.monotonic() - begun

    def _back(self, since):
        """Seconds until every edge was live, and until the formation was there to stay."""
        watcher, linked = self.watcher, math.inf

        def back():
            nonlocal linked
            if linked == math.inf and all(watcher.state(end) == "live" for end in self.ends):
                linked = time.monotonic()
            return linked < math.inf and self._error() <= TOLERANCE

        formed = watcher.settle(back, _LASTING, 180)
        return linked - since, formed - since

    def _error(self):
        return self.watcher.error(FOLLOWERS | LEADERS)

    def _received(self):
        return sum(self.watcher.value(end, "received") for end in self.ends)

    def _verdict(self, value, limit, unit):
        self.met &= value <= limit
        return f" ({'within' if value <= limit else 'MISSES'} {limit:g} {unit})"


def _mean(values):
    return sum(values) / len(values)


def faults(trial, listener, arguments):
    trial.hold(arguments.hold)
    trial.partition(10.0, RECOVERY)
    for _ in range(arguments.kills):
        trial.kill("uav1")
    if gaps := sorted(map(float, listener.stdout().split())):
        print(
            f"{len(gaps)} crossings into another beacon square: a drone went unheard for"
            f" {gaps[len(gaps) // 2]:.1f} s at the median, {gaps[-1]:.1f} s at worst"
        )
    if arguments.long:
        trial.partition(arguments.long, None)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--loss", type=float, default=0.3, help="share of frames lost (0.3)")
    add("--delay", type=float, default=0.2, help="seconds, one way (0.2)")
    add("--jitter", type=float, default=0.0, help="seconds either side of the delay (0)")
    add("--hold", type=float, default=30.0, help="seconds of steady flight to measure (30)")
    add("--kills", type=int, default=3, help="times to kill and restart a leader (3)")
    add("--long", type=float, default=30.0, help="seconds of a last, long partition (30; 0: none)")
    add("--orders", type=int, default=5, help="times to give each order (5)")
    add("--only-orders", action="store_true", help="leave out the flight, partitions and kills")
    add("--favour-verbs", action="store_true", help="schedule verbs first, as on their own CPU")
    add("--no-profile", action="store_true", help="leave Fast DDS at its defaults")
    arguments = parser.parse_args()
    if reason := testbed.why_not():
        sys.exit(reason)
    sys.stdout.reconfigure(line_buffering=True)
    radio = {key: getattr(arguments, key) for key in ("loss", "delay", "jitter")}
    latency = arguments.delay + arguments.jitter + 0.1
    body = case(changes={"link": None, "flight.latency": latency})
    size = next(iter(agent_configs(scenario_of(body)))).cell_size
    squares = [beacon_topic((east, 0), size) for east in range(math.ceil(800 / size))]
    profile = None if arguments.no_profile else PROFILE
    options = {"spare": ["listener"], "profile": profile, "echo": False, **radio}
    with fleet_on_testbed(body, **options) as (fleet, watcher):
        listener = fleet.run("listener", sys.executable, LISTENER, *squares)
        trial = Trial(fleet, watcher)
        trial.start()
        if not arguments.only_orders:
            faults(trial, listener, arguments)
        trial.orders(arguments.orders, arguments.favour_verbs)
    return 0 if trial.met else 1


if __name__ == "__main__":
    sys.exit(main())
