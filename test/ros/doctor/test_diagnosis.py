import math
from dataclasses import replace

import pytest
from support.scenarios import pair, scenario_of

from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.flight.model.status import ERROR, OK, WARN
from sheaf_coordination.ros.doctor.diagnosis import diagnose
from sheaf_coordination.ros.doctor.survey import End, Need, Survey, Topic

ODOMETRY, TWIST = "nav_msgs/msg/Odometry", "geometry_msgs/msg/TwistStamped"
SCENARIO = scenario_of(pair({"agents.uav.vehicle": "generic", "agents.target.vehicle": "generic"}))
SOURCE, SINK = End("/stack", ODOMETRY), End("/stack", TWIST)
CLOCK = End("/bridge", "rosgraph_msgs/msg/Clock")


class Entry:
    def __init__(self, level=OK, message="", scenario="000000000007", engaged="false"):
        self.level, self.message = level, message
        self.values = {"scenario": scenario, "neighbour": "target", "engaged": engaged}


HEALTHY = Survey(
    needs=[
        Need("target", "odometry_topic", "/target/odom", ODOMETRY, True),
        Need("uav", "odometry_topic", "/uav/odom", ODOMETRY, True),
        Need("uav", "command_topic", "/uav/cmd_vel", TWIST, False),
    ],
    topics={
        "/target/odom": Topic((SOURCE,), rate=30.0),
        "/uav/odom": Topic((SOURCE,), rate=30.0),
        "/uav/map_odom": Topic((End("/uav/agent", ODOMETRY),)),
        "/uav/cmd_vel": Topic((End("/uav/agent", TWIST),), (SINK,)),
    },
    odometry={"target": Odometry((0, 0, 5)), "uav": Odometry((3, 0, 5))},
    reports={("target", ""): Entry(), ("uav", ""): Entry(), ("uav", "tie"): Entry()},
)


def findings(sim_time=False, scenario=SCENARIO, **changes):
    for key in changes.keys() & {"topics", "odometry", "reports"}:
        merged = {**getattr(HEALTHY, key), **changes[key]}
        changes[key] = {name: value for name, value in merged.items() if value is not None}
    found = diagnose(scenario, 7, replace(HEALTHY, **changes), sim_time=sim_time)
    return [f"{each.level} {each.check}: {each.cause}; {each.cure}" for each in found]


def test_a_healthy_fleet_has_no_findings():
    assert findings() == []
    assert findings(True, topics={"/clock": Topic((CLOCK,), on_sim_time())}, clock=[1, 2]) == []


def on_sim_time():
    return tuple(replace(CLOCK, node=f"/{name}/agent") for name in ("uav", "target"))


@pytest.mark.parametrize(
    ("topics", "kind", "words"),
    [
        ({"/uav/odom": None}, "error silent", "nothing publishes /uav/odom; start"),
        ({"/uav/odom": None, "/uav/odom_v1": Topic((SOURCE,))}, "error silent", "/uav/odom_v1?"),
        ({"/uav/odom": Topic((SOURCE,), rate=0.0)}, "error silent", "no message arrives"),
        ({"/uav/cmd_vel": None}, "error silent", "nothing subscribes to /uav/cmd_vel"),
        ({"/uav/odom": Topic((SOURCE,), rate=1.0)}, "error slow", "1.0 Hz"),
        ({"/uav/odom": Topic((SOURCE,), rate=3.0)}, "warning slow", "3.0 Hz"),
        ({"/uav/odom": Topic((SOURCE, SOURCE), rate=9.0)}, "error duplicate", "2 publishers"),
        ({"/uav/cmd_vel": Topic((End("/joy", TWIST),), (SINK,))}, "warning duplicate", "/joy"),
        (
            {"/uav/odom": Topic((End("/a", "geometry_msgs/msg/PoseStamped"),))},
            "error type",
            "agents.uav.vehicle.pose_topic",
        ),
        (
            {"/uav/cmd_vel": Topic((), (End("/a", "geometry_msgs/msg/Twist"),))},
            "error type",
            "agents.uav.vehicle.stamped to false",
        ),
        ({"/uav/cmd_vel": Topic((), (replace(SINK, refuses="why"),))}, "error qos", "why"),
        (
            {"/uav/odom": Topic((SOURCE,), (End("/rviz", ODOMETRY, "why"),), 9.0)},
            "warning qos",
            "/rviz will hear nothing",
        ),
        ({"/clock": Topic((), on_sim_time())}, "error clock", "nothing publishes"),
    ],
)
def test_a_topics_trouble_has_its_cause_and_cure(topics, kind, words):
    (found,) = findings(topics=topics)
    assert found.startswith(kind)
    assert words in found


@pytest.mark.parametrize(
    ("position", "words"),
    [
        ((0.1, 0, 5), "error origin: it and target both report [0.1, 0, 5]; set agents.uav."),
        ((0.1, 0, 8), "warning origin: it and target seem to be one above the other"),
        ((math.nan, 0, 0), "error odometry"),
    ],
)
def test_shared_origins_and_nonsense_positions(position, words):
    (found,) = findings(odometry={"uav": Odometry(position)})
    assert found.startswith(words)


@pytest.mark.parametrize(
    ("publishers", "times", "words"),
    [
        (0, [], "nothing publishes"),
        (2, [1, 2], "2 publishers"),
        (1, [2, 3, 1], "backwards"),
        (1, [2, 2], "stands still"),
        (1, [1, 2], "--use-sim-time"),
    ],
)
def test_the_clock(publishers, times, words):
    (found,) = findings(True, topics={"/clock": Topic((CLOCK,) * publishers)}, clock=times)
    assert words in found


@pytest.mark.parametrize(
    ("reports", "words"),
    [
        ({("uav", "tie"): Entry(WARN, "target has not been heard yet")}, "target runs, so check"),
        ({("uav", "tie"): Entry(ERROR, "refused: it differs; restart")}, "it differs; restart"),
        ({("uav", ""): Entry(WARN, "cannot engage: low; climb")}, "cannot engage: low; climb"),
        ({("uav", ""): Entry(WARN, "stopped", engaged="true")}, "warning waiting"),
        ({("uav", ""): Entry(scenario="8")}, "warning scenario"),
        ({("target", ""): None}, "--agent target"),
        (dict.fromkeys(HEALTHY.reports), "warning agent: no agent is running"),
    ],
)
def test_what_agents_say_or_do_not(reports, words):
    (found,) = findings(reports=reports)
    assert words in found


def test_a_simulated_fleet_that_is_not_running_is_one_error():
    nobody = dict.fromkeys(HEALTHY.reports)
    (found,) = findings(scenario=scenario_of(pair()), reports=nobody, topics={"/uav/odom": None})
    assert found.startswith("error agent: no agent is running")


def test_setpoints_too_rare_for_a_watchdog():
    slow = scenario_of(pair({"agents.uav.vehicle": "generic", "flight.update_rate": 2}))
    (found,) = findings(scenario=slow)
    assert "raise flight.update_rate" in found
