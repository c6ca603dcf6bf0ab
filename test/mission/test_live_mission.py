"""``Fleet`` and the verbs that fly, on simulated vehicles over DDS."""

import sys
from importlib.util import find_spec

import pytest
from support.scenarios import pair, saved

pytestmark = pytest.mark.skipif(not find_spec("rclpy"), reason="needs ROS 2")

LOW = {"agents.target.initial": [0, 0, 0.6, 0, 0, 0], "agents.uav.initial": [-3, 0, 0.6, 0, 0, 0]}
SCRIPT = """
import rclpy
from sheaf_coordination import Fleet
rclpy.init()
node = rclpy.create_node("own")
with Fleet.connect() as fleet:
    fleet.engage()
    fleet.set_velocity(1, 0, 0)
    rclpy.spin_once(node, timeout_sec=0.0)
    print(fleet.positions()["uav"][2], flush=True)
    ENDING
"""
# What rclpy's own handler of Ctrl-C may do at any moment: here, as the hold is being sent.
CUT_OFF = """
    channel = fleet._commander.channel
    publish = channel._orders.publish
    channel._orders.publish = lambda text: (channel._context.try_shutdown(), publish(text))
    fleet.sleep(600)
"""


def test_a_field_day_and_scripts_that_do_not_end_well(tmp_path):
    from support.dds import SHEAF, Observer, sheaf, started

    def height():
        seen.latest.clear()
        return seen.until(seen.positions)["uav"][2]

    def engaged():
        return {seen.status.get(name, {}).get("engaged") for name in ("target", "uav")}

    command = *SHEAF, "fly", saved(pair(LOW), tmp_path / "low.yaml"), "--json", "--duration", "inf"
    with Observer(["target", "uav"]) as seen, started(*command):
        seen.until(lambda: engaged() == {"true"})
        assert sheaf("goto", 0, -1).stdout == "target is at 0 -1\n"
        assert (sheaf("land").stdout, height() < 0.05) == ("landed: uav\n", True)
        assert sheaf("takeoff", "--height", 0.6).stdout == "in the air: uav\n"
        assert height() == pytest.approx(0.6, abs=0.1)
        for ending, killed in ((CUT_OFF, False), ("fleet.sleep(600)", True)):
            with started(sys.executable, "-c", SCRIPT.replace("ENDING", ending)) as script:
                assert float(seen.until(script.stdout)) == pytest.approx(0.6, abs=0.1)
                seen.status.clear()
                seen.until(lambda: engaged() == {"true"} and seen.speed("uav") > 0.5)
                script.children()
                script.process.kill() if killed else script.ctrl_c()
                seen.until(lambda: engaged() == {"false"})
                script.process.wait(30)
                seen.until(lambda: not script.survivors())
                assert ("without closing" in script.stderr()) == killed
