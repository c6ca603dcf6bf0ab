"""engage, hold and reshape on a live fleet, as verbs and as services."""

import math

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2 or the `ros` extra")

from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.parameter import Parameter
from std_msgs.msg import Float64
from std_srvs.srv import Trigger
from support.dds import SHEAF, Observer, sheaf, started
from support.scenarios import pair, saved

JOINED = {
    "agents.newcomer": {"stalk": ["position"], "initial": [-6, -3, 5]},
    "edges.follow": {
        "between": ["uav", "newcomer"],
        "restrict": ["position"],
        "potential": {"offset": [0, 3, 0]},
    },
    "edges.tie.potential.offset": [5, 0, 0, 0, 0, 0],
}
ENDLESS = ("--json", "--duration", "inf")


def at(observer, name, place):
    return (places := observer.positions()) and math.dist(places[name], place) < 0.05


def test_the_fleet_holds_and_engages_by_verb_and_by_service(tmp_path):
    scenario = saved(pair({"agents.target.initial": [0, 0, 5, 1, 0, 0]}), tmp_path / "pair.yaml")

    def moving():
        return observer.speed("uav") > 0.9 and observer.speed("target") > 0.9

    def still():
        return observer.speed("uav") < 0.01 and observer.speed("target") == 0

    with Observer(["target", "uav"]) as observer, started(*SHEAF, "fly", scenario, *ENDLESS):
        observer.until(moving)
        assert sheaf("hold").stdout == "holding: target, uav\n"
        observer.until(still)

        refused = sheaf("engage", "uav", "absent", "--timeout", 3)
        assert refused.returncode == 1
        assert "absent: no answer" in refused.stderr
        assert "nobody was engaged" in refused.stderr
        observer.status.clear()
        observer.until(lambda: observer.says("uav", "holding until engaged"))

        assert observer.call(Trigger, "/sheaf/engage").message == "target, uav"
        observer.until(moving)
        assert observer.call(Trigger, "/sheaf/hold").success
        observer.until(still)
        assert sheaf("engage").returncode == 0
        observer.until(moving)


def test_a_member_joins_and_leaves_and_refusals_change_nothing(tmp_path):
    first, second = saved(pair(), tmp_path / "a.yaml"), saved(pair(JOINED), tmp_path / "b.yaml")
    tight = pair({"flight.min_separation": 4} | JOINED)
    with Observer(["uav"]) as observer, started(*SHEAF, "fly", first, *ENDLESS) as flight:
        observer.until(lambda: at(observer, "uav", (-3, 0, 5)) and "uav" in observer.status)
        plan, pid = observer.status["uav"]["scenario"], flight.agent("uav").pid

        assert sheaf("reshape", saved(tight, tmp_path / "tight.yaml")).returncode == 2
        refused = sheaf("reshape", second, "--timeout", 4)
        assert refused.returncode == 1
        assert "newcomer: not running" in refused.stderr
        observer.status.clear()
        assert observer.until(lambda: observer.status.get("uav"))["scenario"] == plan

        with (
            Observer(["uav", "newcomer"]) as both,
            started(*SHEAF, "fly", second, "--agent", "newcomer"),
        ):
            both.until(lambda: both.says("newcomer", "engaged"))
            assert sheaf("reshape", second).returncode == 0
            both.until(lambda: at(both, "newcomer", (-5, -3, 5)) and at(both, "uav", (-5, 0, 5)))
            request = GetParameters.Request(names=["edges.follow.neighbour"])
            reply = both.call(GetParameters, "/uav/agent/get_parameters", request)
            assert reply.values[0].string_value == "newcomer"
            # The monitor judges by the new scenario.
            both.listen(Float64, "/sheaf/formation_error")
            both.until(lambda: "/sheaf/formation_error" in both.latest)
            both.until(lambda: both.latest["/sheaf/formation_error"].data < 0.2)

            back = Parameter("scenario", value=first).to_parameter_msg()
            request = SetParametersAtomically.Request(parameters=[back])
            assert both.call(SetParametersAtomically, "/sheaf/reshape", request).result.successful
            both.until(lambda: at(both, "uav", (-3, 0, 5)))
            assert math.dist(both.positions()["newcomer"], (-5, -3, 5)) < 0.3
        assert flight.agent("uav").pid == pid


def test_a_neighbour_that_is_not_found_blocks_engaging_but_can_be_dropped(tmp_path):
    scenario = saved(pair(), tmp_path / "pair.yaml")
    alone = saved(pair({"agents.uav": None, "edges": None}), tmp_path / "alone.yaml")
    with Observer() as observer, started(*SHEAF, "fly", scenario, "--agent", "target"):
        observer.until(lambda: observer.says("target", "engaged"))
        refused = sheaf("engage", "--timeout", 4)
        assert refused.returncode == 1
        assert "uav: no answer" in refused.stderr
        assert sheaf("reshape", alone, "--timeout", 4).returncode == 0


def test_orders_with_nobody_there_say_so():
    result = sheaf("hold", "--timeout", 0.5)
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert "ROS_DOMAIN_ID" in result.stderr
    assert sheaf("engage", "not a name").returncode == 2
