"""From the ground to the ground, on each stack that has an autopilot."""

import math
from importlib.util import find_spec

import numpy as np
import pytest

from sheaf_coordination.flight.model.motion import Command, Setpoint

pytestmark = pytest.mark.skipif(not find_spec("rclpy"), reason="needs ROS 2")

GO, STOOD = (0.4, 1.0, 0.3), (3.0, -2.0, 1.0)
STACKS = {
    "mavlink-px4": ("mavlink", "pymavlink", "px4"),
    "mavlink-arducopter": ("mavlink", "pymavlink", "ardupilot"),
    "px4": ("px4", "px4_msgs", None),
    "mavros-px4": ("mavros", "mavros_msgs", "MavrosPx4"),
    "mavros-arducopter": ("mavros", "mavros_msgs", "MavrosArduCopter"),
    "ardupilot": ("ardupilot", "ardupilot_msgs", "DdsArduCopter"),
    "aerostack2": ("aerostack2", "as2_msgs", "Aerostack2Drone"),
}


def on_the_ground(bench, name):
    from support import native_stand_ins
    from support.bench import ORIGIN, TURNED, Rig

    stack, package, kind = STACKS[name]
    if not find_spec(package):
        pytest.skip(f"needs {package}")
    keys = {} if stack == "aerostack2" else {"origin": "gps"}
    if stack == "mavlink":
        from support.mavlink_stand_in import MavlinkCopter, Wire

        wire = bench.closing(Wire())
        drone = MavlinkCopter(bench.node(), wire, STOOD, ORIGIN, TURNED, firmware=kind)
        keys["url"] = wire.url
    elif stack == "px4":
        from support.px4_stand_in import Px4

        drone = Px4(bench.node(), "uav", STOOD, ORIGIN, TURNED)
    else:
        drone = getattr(native_stand_ins, kind)(bench.node(), "uav", STOOD, ORIGIN, TURNED)
    rig = Rig(bench, drone, stack, **keys)
    bench.until(lambda: rig.autopilot.unready() is None)
    return rig


def done(bench, autopilot):
    bench.until(lambda: autopilot.activity is None)
    return autopilot.failure


@pytest.mark.parametrize("name", STACKS)
def test_it_takes_off_follows_yields_to_its_pilot_and_lands(bench, name):
    rig = on_the_ground(bench, name)
    drone, autopilot = rig.drone, rig.autopilot
    assert rig.seen[-1].position == pytest.approx(STOOD, abs=0.02)
    assert rig.seen[-1].yaw == pytest.approx(2.0, abs=1e-5)
    assert (rig.fault(), drone.armed) == ("on_ground", False)

    autopilot.take_off(1.5)
    assert rig.fault() == "taking_off"
    assert done(bench, autopilot) is None
    assert math.dist(drone.position, (3, -2, 2.5)) < 0.4
    assert (rig.fault(), drone.mode) == (None, drone.ours)

    rig.command = Command(GO, engaged=True)
    bench.until(lambda: rig.told(GO) and rig.sees(GO))
    if name.startswith(("mav", "px4")):
        setpoint = Setpoint((4.0, -1.0, 3.0), (0.1, 0.0, 0.0), (0.0, 0.2, 0.0))
        rig.command = Command(GO, engaged=True, yaw=1.0, setpoint=setpoint)
        # PX4 is also sent up to 0.25 m/s towards the position, to stiffen its hold.
        stiffened = 0.25 * drone.px4

        def asked():
            way = np.subtract(setpoint.position, drone.position)
            return np.add(setpoint.velocity, way * min(stiffened / np.linalg.norm(way), 1.0))

        bench.until(lambda: math.dist(drone.commands[-1], asked()) < 0.05)
        assert drone.goal == pytest.approx(setpoint.position, abs=0.02)
        assert drone.acceleration == pytest.approx(setpoint.acceleration, abs=1e-5)
        assert drone.heading == pytest.approx(1.0, abs=1e-5)

    drone.switch(theirs := "POSCTL" if drone.px4 else "LOITER")
    bench.until(lambda: rig.fault() == "wrong_mode")
    for order in (lambda: autopilot.take_off(1.5), autopilot.land):
        order()
        assert done(bench, autopilot).kind == "wrong_mode"
    bench.watch(0.2)
    assert drone.mode == theirs

    assert drone.switch(drone.ours)
    bench.until(lambda: rig.fault() is None)
    autopilot.land()
    assert done(bench, autopilot) is None
    assert not (drone.armed or drone.airborne or drone.broken_rules or drone.timed_out)
