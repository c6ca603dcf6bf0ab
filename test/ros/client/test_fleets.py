"""Named fleets, the monitor's part in orders, and reshapes over DDS."""

import json
from importlib.util import find_spec

import pytest
from support.scenarios import pair, saved, scenario_of

pytestmark = pytest.mark.skipif(not find_spec("rclpy"), reason="needs ROS 2")

ALONE = {"agents.uav": None, "edges": None}


def agent(body, name, folder):
    from sheaf_coordination.ros.bringup.processes import flight_processes

    folder.mkdir()
    return flight_processes(scenario_of(body), folder, agent=name)[0].command()


def test_only_a_hold_is_for_every_fleet(tmp_path):
    from geometry_msgs.msg import PoseStamped
    from std_msgs.msg import String
    from support.dds import Observer, sheaf, started

    def last_report():
        report = json.loads(seen.latest.get("/sheaf/reports", String(data="{}")).data)
        return report.get("fleet"), report.get("peers")

    def engaged():
        entries = {name: seen.status.get(f"{name}/sheaf/target", {}) for name in ("red", "blue")}
        return {name: entry.get("engaged") == "true" for name, entry in entries.items()}

    red, blue = (agent(pair(ALONE | {"fleet": n}), "target", tmp_path / n) for n in ("red", "blue"))
    with Observer(["red/target", "blue/target"]) as seen, started(*red), started(*blue):
        seen.until(lambda: all(engaged().values()))
        seen.listen(String, "/sheaf/reports")
        for fleet in ("red", "blue"):
            seen.until(lambda fleet=fleet: last_report() == (fleet, 2))
        goal, publisher = (
            PoseStamped(),
            seen.node.create_publisher(PoseStamped, "/red/goal_pose", 1),
        )
        goal.pose.position.x = 5.0
        seen.node.create_timer(1.0, lambda: publisher.publish(goal))
        seen.until(lambda: seen.speed("red/target") > 0.1)
        assert seen.speed("blue/target") == 0

        assert sheaf("hold").stdout == "holding: blue/target, red/target\n"
        refused = sheaf("engage")
        assert refused.returncode == 1
        assert "blue, red; choose with --fleet" in refused.stderr
        assert sheaf("engage", "--fleet", "red").stdout == "engaged: target\n"
        seen.until(lambda: engaged() == {"red": True, "blue": False})
        status = json.loads(sheaf("status", "--fleet", "blue", "--json").stdout)
        assert (status["fleet"], status["agents"]["target"]["state"]) == ("blue", "holding")


@pytest.mark.parametrize("peers", [1, 2])
def test_a_verb_looks_for_longer_while_an_agent_knows_of_another(peers):
    from sheaf_coordination.flight.orders.report import Report
    from sheaf_coordination.ros.client.connect import live_channel

    with live_channel(local=True) as channel:
        settled = []
        for now in (0.0, 1.5, 4.5):
            channel.now = lambda now=now: now
            channel.roll.note(Report("target", "holding", "blue", peers=peers), now)
            settled.append(channel.settled())
    assert settled == [False, peers == 1, True]


def test_a_reshape_changes_types_and_a_monitor_that_starts_later_learns_of_it(tmp_path):
    from rcl_interfaces.srv import GetParameters
    from std_msgs.msg import Float64
    from support.dds import Observer, sheaf, started

    from sheaf_coordination.ros.bringup.processes import HOST

    # Two targets, so that no vehicle has to fly: the old edge is 3 m out, and the new one is right.
    pinned = {"agents.uav.initial": [-6, 0, 5, 0, 0, 0], "agents.uav.pinned": True, "fleet": "red"}
    old = pair(pinned | {"edges.tie.potential.weight": 1, "flight.floor": 0})
    new = pair(pinned | {"edges.tie.potential": {"offset": [6, 0, 0, 0, 0, 0], "weight": 1.5}})
    first, second = (agent(old, name, tmp_path / name) for name in ("target", "uav"))
    with Observer() as seen, started(*first), started(*second):
        result = sheaf("reshape", saved(new, tmp_path / "new.yaml"))
        assert result.returncode == 0, result.stderr
        for name, value in (("edges.tie.potential.weight", [1.5]), ("flight.floor", [])):
            request = GetParameters.Request(names=[name])
            reply = seen.call(GetParameters, "/red/uav/agent/get_parameters", request)
            assert [each.double_value for each in reply.values if each.type] == value
        seen.listen(Float64, error := "/red/sheaf/formation_error")
        options = "--ros-args", "-p", f"scenario:={saved(old, tmp_path / 'old.yaml')}"
        with started(*HOST, "--monitor", *options):
            seen.until(lambda: error in seen.latest and seen.latest[error].data < 0.01)


def test_a_hold_does_not_queue_behind_one_that_waits_for_a_missing_member(tmp_path):
    from std_srvs.srv import Trigger
    from support.dds import Observer, sheaf, started

    from sheaf_coordination.ros.bringup.processes import HOST

    options = "--ros-args", "-p", f"scenario:={saved(pair(), tmp_path / 'pair.yaml')}"
    target = agent(pair(), "target", tmp_path / "target")
    with Observer() as seen, started(*target), started(*HOST, "--monitor", *options) as monitor:
        client = seen.node.create_client(Trigger, "/sheaf/hold")
        seen.until(client.service_is_ready)
        answers = []
        for _ in range(2):
            assert seen.call(Trigger, "/target/engage").success
            seen.until(lambda: seen.status.get("target", {}).get("engaged") == "true")
            answers.append(client.call_async(Trigger.Request()))
            seen.until(lambda: seen.status["target"]["engaged"] == "false")
        assert not any(answer.done() for answer in answers)
        monitor.process.terminate()
        assert (monitor.process.wait(20), "Traceback" in monitor.stderr()) == (0, False)
        status = sheaf("status")
        assert status.returncode == 1
        assert status.stdout.splitlines()[2].split()[:2] == ["uav", "silent"]
        assert sheaf("dismiss", "uav").stdout == "dismissed: uav\n"
        assert sheaf("hold").stdout == "holding: target\n"
