"""An agent through pauses and restarts, its own and its vehicle's."""

import signal
import sys
import time
from importlib.util import find_spec

import pytest
from support.scenarios import pair, scenario_of

pytestmark = pytest.mark.skipif(not find_spec("rclpy"), reason="needs ROS 2")

ALONE = {"agents.target": None, "edges": None}
# As on an rclpy whose private calls have changed.
UNPOLLED = """
import sys
from sheaf_coordination.ros.bringup.host import main
from sheaf_coordination.ros.transport.mailbox import Mailbox
check = Mailbox.check
Mailbox.check = lambda subscription: check(object())
sys.exit(main())
"""


def processes(body, folder):
    from sheaf_coordination.ros.bringup.processes import flight_processes

    return [each.command() for each in flight_processes(scenario_of(body), folder, agent="uav")]


@pytest.mark.parametrize("polled", [True, False])
def test_it_flies_on_after_a_pause(tmp_path, polled):
    from support.dds import Observer, started

    from sheaf_coordination.ros.bringup.processes import HOST

    command, vehicle = processes(pair(ALONE), tmp_path)
    if not polled:
        command = [sys.executable, "-c", UNPOLLED, *command[len(HOST) :]]
    with Observer() as seen, started(*vehicle), started(*command) as agent:
        seen.until(lambda: seen.status.get("uav", {}).get("engaged") == "true")
        agent.process.send_signal(signal.SIGSTOP)
        end = time.monotonic() + 0.8
        seen.until(lambda: time.monotonic() > end)
        agent.process.send_signal(signal.SIGCONT)
        for _ in range(2):
            seen.status.clear()
            entry = seen.until(lambda: seen.status.get("uav"))
            assert (entry["engaged"], entry.get("fault_kind")) == ("true", None)


def test_a_vehicle_that_was_killed_is_not_a_second_publisher(tmp_path):
    from support.dds import Observer, started

    command, vehicle = processes(pair(ALONE), tmp_path)
    with Observer() as seen, started(*command), started(*vehicle) as first:
        seen.until(lambda: seen.status.get("uav", {}).get("engaged") == "true")
        first.process.kill()
        seen.until(lambda: seen.status["uav"]["engaged"] == "false")
        with started(*vehicle):
            seen.until(lambda: seen.node.count_publishers("/uav/odom") == 2)
            seen.until(lambda: seen.status["uav"]["engaged"] == "true")
            assert seen.node.count_publishers("/uav/odom") == 2


def test_beacons_are_matched_soon_with_the_whole_fleet_and_later_without():
    from std_msgs.msg import String
    from support.dds import Observer
    from support.virtual import fleet_of

    from sheaf_coordination.ros.agent.beacon_bus import BeaconBus

    fleet = fleet_of(pair())
    fleet.run_until(1)
    agent = fleet.agents["uav"]
    agent.update(1.2)
    beacon = agent.beacon(1.2)
    with Observer(diagnostics=False) as seen:
        for members in (2, 0):
            bus = BeaconBus(seen.node, agent.config.cell_size, time.monotonic)
            found = [
                seen.node.create_subscription(String, "/sheaf/holding", print, 1)
                for _ in range(members)
            ]
            assert not bus.is_matched(agent)
            bus.send(agent, beacon)
            begun = time.monotonic()
            seen.until(lambda bus=bus: bus.is_matched(agent))
            assert time.monotonic() - begun >= (0.5 if members else 4.0)
            for subscription in found:
                seen.node.destroy_subscription(subscription)
