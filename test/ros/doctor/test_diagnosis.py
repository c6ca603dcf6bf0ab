import math
from dataclasses import replace

import pytest
from support.scenarios import pair, scenario_of

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.flight.model.status import ERROR, OK, WARN
from sheaf_coordination.flight.stacks.claims import Claim
from sheaf_coordination.ros.doctor.diagnosis import diagnose
from sheaf_coordination.ros.doctor.survey import End, Need, Survey, Topic

ODOMETRY, TWIST = "nav_msgs/msg/Odometry", "geometry_msgs/msg/TwistStamped"
SCENARIO = scenario_of(pair({"agents.uav.vehicle": "generic", "agents.target.vehicle": "generic"}))
SOURCE, SINK = End("/stack", ODOMETRY), End("/stack", TWIST)
CLOCK = End("/bridge", "rosgraph_msgs/msg/Clock")


class Entry:
    def __init__(self, level=OK, message="", scenario="000000000007", engaged="false", kind=None):
        self.level, self.message = level, message
        self.failure = kind and Failure(kind, message)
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
    return [f"{each.level} {each.failure.kind}: {each.failure}" for each in found]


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


def test_a_fleets_own_agent_is_no_rival_on_its_command_topic():
    ours = {"/uav/cmd_vel": Topic((End("/red/uav/agent", TWIST),), (SINK,))}
    assert findings(topics=ours, fleet="red") == []
    assert "/red/uav/agent can also command" in findings(topics=ours)[0]


def test_standing_on_the_ground_is_no_error_but_a_flat_battery_there_is():
    grounded = {("uav", ""): Entry(WARN, "it is on the ground", kind="on_ground")}
    assert findings(reports=grounded) == []
    flat = {"uav": Failure("battery", "its battery is at 9%", "change it")}
    assert findings(reports=grounded, faults=flat) == [f"error battery: {flat['uav']}"]


def test_a_mode_that_ignores_our_commands_is_named_once():
    hover = {"uav": Failure("wrong_mode", "in hover")}
    assert findings(faults=hover) == ["warning wrong_mode: in hover"]
    said = {("uav", ""): Entry(WARN, "cannot engage: in hover", kind="wrong_mode")}
    (found,) = findings(faults=hover, reports=said)
    assert found.startswith("error agent: cannot engage: in hover")


def test_missing_origins_are_found_however_far_the_drones_have_drifted():
    scenario = scenario_of(
        pair({"agents.uav.vehicle": "mavros", "agents.target.vehicle": "mavros"})
    )
    (found,) = findings(scenario=scenario)
    assert found.startswith("warning origin: ")
    claims = {
        name: Claim(name, "", name, True, 1.0, zero=(47.0 + index * 4e-5, 8.0, 0.0))
        for index, name in enumerate(("target", "uav"))
    }
    (found,) = findings(scenario=scenario, claims=claims)
    assert found.startswith(
        "error origin: its origin and target's disagree with their GPS by 4.4 m"
    )


@pytest.mark.parametrize(
    ("topic", "graph", "words"),
    [
        (
            "/cf1/pose",
            {"/tf": Topic((SOURCE,)), "/cf1/cmd_full_state": Topic((), (SINK,))},
            "agents.uav.vehicle.backend to sim",
        ),
        ("/a/mavros/odom", {"/a/mavros/mavros/odom": Topic((SOURCE,))}, "from 2.15 on"),
    ],
)
def test_the_stacks_own_traps_have_their_own_cures(topic, graph, words):
    (found,) = findings(needs=[Need("uav", "pose_topic", topic, ODOMETRY, True)], topics=graph)
    assert words in found


def test_a_mode_that_is_not_heard_is_a_warning():
    (found,) = findings(needs=[Need("uav", "mode_topic", "/ap/status", "a/msg/B", True, True)])
    assert found.startswith("warning mode: nothing comes on /ap/status")
