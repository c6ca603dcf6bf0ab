"""The MAVLink vehicle's links, over real sockets and a pseudo-terminal."""

import json
import math
import socket
import time
from contextlib import closing
from importlib.util import find_spec

import numpy as np
import pytest

from sheaf_coordination.flight.model.motion import Command
from sheaf_coordination.flight.model.settings import Choice
from sheaf_coordination.ros.adapters.base import open_adapter

READY = all(map(find_spec, ("rclpy", "pymavlink", "serial")))
pytestmark = pytest.mark.skipif(not READY, reason="needs ROS 2, pymavlink and pyserial")
if READY:
    from support.bench import ORIGIN, PLACE, TURNED, Rig
    from support.mavlink_stand_in import MavlinkCopter, Wire, mavlink

GO = (0.4, 1.0, -0.3)


def rig_on(bench, wire, place=None, system=1, **keys):
    drone = MavlinkCopter(bench.node(), wire, place or PLACE, ORIGIN, TURNED, system=system)
    return Rig(bench, drone, "mavlink", name=f"uav{system}", url=wire.url, system=system, **keys)


def in_offboard(bench, rig):
    bench.until(lambda: rig.drone.switch("OFFBOARD") and rig.fault() is None)


@pytest.mark.parametrize("kind", ["udpin", "udpout", "tcp", "serial"])
def test_two_drones_share_a_link_and_each_agent_keeps_to_its_own(bench, kind):
    wire = bench.closing(Wire(kind))
    first, second = rig_on(bench, wire), rig_on(bench, wire, (9, 9, 9), system=7)
    wire.write(b"\xfd\xff\x00noise\xfe\x09" * 3)
    for rig in (first, second):
        in_offboard(bench, rig)
    first.command = Command(GO, engaged=True)
    bench.until(lambda: first.sees(GO))
    assert all(seen.position == pytest.approx((9, 9, 9), abs=1e-5) for seen in second.seen)
    assert second.drone.commands and not np.any(second.drone.commands)


def test_px4s_mode_is_seen_without_waiting_for_its_own_heartbeat(bench):
    in_offboard(bench, rig := rig_on(bench, bench.closing(Wire())))
    rig.drone._periods[mavlink.MAVLINK_MSG_ID_HEARTBEAT] = 1e6
    rig.drone.switch("POSCTL")
    bench.until(lambda: rig.fault() == "wrong_mode")


def test_lost_commands_are_repeated_and_accepted_ones_are_not(bench):
    wire = bench.closing(Wire())
    drone = MavlinkCopter(bench.node(), wire, ORIGIN, ORIGIN, TURNED)
    drone.deaf_to = [mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAV_CMD_COMPONENT_ARM_DISARM]
    rig = Rig(bench, drone, "mavlink", url=wire.url)
    rig.autopilot.take_off(1.0)
    bench.until(lambda: rig.autopilot.activity is None)
    assert rig.autopilot.failure is None
    assert drone.asked.count(mavlink.MAV_CMD_COMPONENT_ARM_DISARM) == 2


def test_it_reconnects_and_asks_a_rebooted_autopilot_for_its_streams_again(bench):
    rig = rig_on(bench, wire := bench.closing(Wire("tcp")))
    wire.hang_up()
    bench.until(lambda: rig.fault() == "no_link")
    rig.drone.connect()
    rig.drone.position[0] += 5
    bench.until(lambda: rig.seen[-1].position[0] > PLACE[0] + 4)


def test_it_sees_resets_the_battery_and_the_preflight_checks(bench):
    rig = rig_on(bench, bench.closing(Wire()), ORIGIN)
    rig.drone.resets, rig.drone.battery = 3, 0.1
    bench.until(lambda: rig.seen[-1].resets == 3 and "at 10%" in str(rig.autopilot.unready()))
    rig.drone.battery, rig.drone.armable = 1.0, False
    bench.until(lambda: "preflight" in str(rig.autopilot.unready()))
    rig.drone.kind = mavlink.MAV_TYPE_FIXED_WING
    bench.until(lambda: rig.fault() == "unsupported")


def test_a_zero_that_moves_on_the_earth_counts_as_a_reset(bench):
    pytest.importorskip("pymap3d")
    drone = MavlinkCopter(bench.node(), wire := bench.closing(Wire()), ORIGIN, ORIGIN)
    rig = Rig(bench, drone, "mavlink", url=wire.url, origin="gps", yaw_offset=0)
    drone.origin[0] += 2
    bench.until(lambda: rig.seen[-1].resets != rig.seen[0].resets)


def test_a_camera_of_the_same_system_is_not_taken_for_the_autopilot(bench):
    rig = rig_on(bench, wire := bench.closing(Wire()))
    camera = mavlink.MAVLink(wire, 1, mavlink.MAV_COMP_ID_CAMERA)
    rig.drone.muted.add("HEARTBEAT")
    camera.heartbeat_send(mavlink.MAV_TYPE_CAMERA, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
    rig.drone.resets = 3
    bench.until(lambda: rig.seen[-1].resets == 3)
    assert rig.fault() != "unsupported"


def test_odometry_that_waited_out_a_pause_says_how_long(bench):
    rig = rig_on(bench, bench.closing(Wire()))
    rig.timer.cancel()
    bench.watch(0.2)
    rig.drone.muted.add("ODOMETRY")
    muted_at = time.monotonic()
    bench.watch(0.3)
    waited = time.monotonic() - muted_at
    rig.adapter.poll()
    assert waited <= rig.ages[-1] < waited + 0.3


def test_a_bias_in_px4s_velocity_is_allowed_for_both_ways_but_not_in_a_bare_stop(bench):
    in_offboard(bench, rig := rig_on(bench, bench.closing(Wire())))
    rig.drone.misjudged, rig.command = np.array([0.3, 0, 0]), Command(GO, engaged=True)
    bench.until(lambda: rig.told(np.add(GO, (0.3, 0, 0))) and rig.sees(rig.drone.velocity))
    rig.drone.move, rig.command = lambda dt: rig.drone.position.__iadd__(1e-6), Command()
    bench.until(lambda: rig.told((0, 0, 0)) and rig.sees((0, 0, 0)))


def test_two_aircraft_with_one_system_id_are_named(bench):
    rig = rig_on(bench, wire := bench.closing(Wire()))
    MavlinkCopter(bench.node(), bench.closing(Wire(port=wire.port)), (0, 0, 0))
    bench.until(lambda: rig.fault() == "same_system")


def test_a_taken_port_and_a_wrong_system_are_one_line_each(bench):
    wire = bench.closing(Wire())
    MavlinkCopter(bench.node(), wire, PLACE, system=4)
    choice = Choice("mavlink", {"url": wire.url})

    def says(words):
        adapter.poll()
        adapter.send(Command(GO, engaged=True))
        return words in str(adapter.fault())

    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as rival:
        rival.bind(("127.0.0.1", wire.port))
        adapter = bench.closing(open_adapter(bench.node(), "uav", choice, print, commands=True))
        bench.until(lambda: says("Address already in use"))
    bench.until(lambda: says("the link has system 4"))


def test_doctor_does_not_blame_the_port_of_an_agent_that_it_discovers_late(bench):
    from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
    from support.scenarios import pair, scenario_of
    from support.virtual import configs_of

    from sheaf_coordination.ros.doctor.probe import Probe
    from sheaf_coordination.ros.transport.runtime import running

    agent = bench.closing(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
    agent.bind(("127.0.0.1", 0))
    url = f"udpin:127.0.0.1:{agent.getsockname()[1]}"
    body = pair({"agents.uav.vehicle": {"type": "mavlink", "url": url}})
    publisher = bench.node().create_publisher(DiagnosticArray, "/diagnostics", 1)
    news = DiagnosticArray(status=[DiagnosticStatus(name="sheaf/uav", hardware_id="uav")])
    with running(), closing(Probe(scenario_of(body), configs_of(body))) as probe:
        assert probe.open_links()
        bench.until(lambda: "uav" in probe.listen(0.1).faults)
        bench.until(lambda: not (publisher.publish(news) or probe.listen(0.1).faults))
        assert not probe.open_links()


def test_missing_origins_are_refused_wherever_the_drones_have_drifted(bench):
    rigs = []
    for system, zero in enumerate([(0, 0, 0), (0, 3, 0)], 1):
        wire, place = bench.closing(Wire()), np.add(zero, (4 * system, 0, 5))
        drone = MavlinkCopter(bench.node(), wire, place, zero, system=system)
        keys = {"url": wire.url, "system": system, "origin": (0, 0, 0), "yaw_offset": 0}
        rigs.append(Rig(bench, drone, "mavlink", name=f"uav{system}", **keys))
    bench.until(lambda: all(rig.fault() == "origin" for rig in rigs))
    assert "uav2's disagree with their GPS by 3.0 m" in rigs[0].autopilot.unready().cause


def test_a_field_day_of_real_processes_on_one_link(bench, tmp_path):
    from support.bench import verb
    from support.dds import SHEAF, started
    from support.scenarios import saved
    from support.stand_ins import DATUM

    wire, drones = bench.closing(Wire()), {}
    agents = {"target": {"stalk": ["position"], "initial": [1, 0, 3], "pinned": True}}
    body = {"format": 1, "datum": list(DATUM), "agents": agents, "edges": {}}
    body["flight"] = {"floor": 1.0, "odometry_timeout": 1.5}
    for system, (name, y) in enumerate({"px4": 3, "ardupilot": -3}.items(), 1):
        zero = (0, y, 0)
        drones[y] = MavlinkCopter(bench.node(), wire, zero, zero, system=system, firmware=name)
        vehicle = {"type": "mavlink", "url": wire.url, "system": system, "origin": "gps"}
        agents[name] = {"stalk": ["position"], "initial": [0, y, 2], "vehicle": vehicle}
        edge = {"between": [name, "target"], "restrict": ["position"]}
        body["edges"][name] = edge | {"potential": {"offset": [0, y, 0]}}
    with started(*SHEAF, "fly", path := saved(body, tmp_path / "field.yaml"), "--json") as flight:
        bench.until(drones[3].has_stream, 60)
        status, said = verb(bench, "doctor", path, "--json", "--timeout", 20)
        assert status == 0, said
        assert json.loads(said)["positions"]["px4"] == pytest.approx([0, 3, 0], abs=0.02)
        assert not any(drone.armed for drone in drones.values())
        for words in (("takeoff", "--height", 2), ("engage",)):
            status, said = verb(bench, *words)
            assert status == 0, said
        bench.until(lambda: all(math.dist(d.position, (1, y, 3)) < 0.1 for y, d in drones.items()))
        status, said = verb(bench, "land")
        assert status == 0, said
        assert "Traceback" not in flight.stderr()
    assert not any(drone.armed or drone.airborne or drone.broken_rules for drone in drones.values())
