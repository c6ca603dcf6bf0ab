"""An order that is meant for a rehearsal does not reach the drones on the network."""

from importlib.util import find_spec

import pytest
from support import testbed
from support.scenarios import pair, saved

REASON = testbed.why_not() if find_spec("rclpy") else "needs ROS 2"
pytestmark = pytest.mark.skipif(bool(REASON), reason=REASON)


def test_it_stays_on_its_machine_unless_told():
    from support.dds import SHEAF
    from support.testbed_fleet import fleet_on_testbed

    def run(*words):
        verb = fleet.run("desk", *SHEAF, *words)
        assert watcher.until(
            lambda: verb.process.poll() is not None and [verb.process.returncode]
        ) == [0]
        watcher.status.clear()
        return verb, watcher.until(lambda: watcher.status.get("target"))["engaged"]

    body = pair({"agents.uav": None, "edges": None})
    rehearsed = body | {"agents": {"model": body["agents"]["target"]}}
    with fleet_on_testbed(body, spare=["desk"], delay=0.01) as (fleet, watcher):
        fleet.start("target")
        scenario = saved(rehearsed, fleet.network.folder / "rehearsed.yaml")
        rehearsal = fleet.run("desk", *SHEAF, "fly", scenario, "--duration", "inf")
        watcher.until(lambda: watcher.says("target", "engaged") and rehearsal.children())
        verb, engaged = run("hold")
        assert (verb.stdout(), engaged) == ("holding: model\n", "true")
        assert "--network" in verb.stderr()
        assert run("hold", "--network")[1] == "false"
