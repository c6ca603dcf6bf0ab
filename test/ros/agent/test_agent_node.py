"""The agent executable alone, with the test as its neighbour and its vehicle."""

import math
import subprocess
import sys
from array import array

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2 or the `ros` extra")

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64MultiArray, String
from std_srvs.srv import Trigger
from support.dds import Observer, lossy, started
from support.scenarios import case, pair, scenario_of

from sheaf_coordination.ros.bringup.processes import HOST, flight_processes
from sheaf_coordination.scenario.slices.parameters import parameter_file_text
from sheaf_coordination.scenario.slices.write import slice_parameters

MOVING = {"agents.target.initial": [0, 0, 5, 2, 0, 0]}
ALONE = {"agents.uav": None, "edges": None}


def command(body, name, folder, **options):
    folder.mkdir(exist_ok=True)
    return flight_processes(scenario_of(body), folder, agent=name, **options)[0].command()


def report_position(observer, topic="/uav/odom"):
    message = Odometry()
    message.pose.pose.position.x, message.pose.pose.position.z = -9.0, 5.0
    message.pose.pose.orientation.w = 1.0
    publisher = observer.node.create_publisher(Odometry, topic, 1)
    observer.node.create_timer(0.05, lambda: publisher.publish(message))
    return publisher


def test_an_agent_imports_no_plotting_graph_or_compiler_library():
    code = (
        "import sys, sheaf_coordination.ros.agent.node, sheaf_coordination.ros.adapters.standard;"
        "print([m for m in ('scipy', 'networkx', 'matplotlib', 'numba') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_it_broadcasts_alone_and_counts_what_it_drops(tmp_path):
    with Observer() as observer, started(*command(pair(), "uav", tmp_path)):
        observer.listen(Float64MultiArray, "/uav/sheaf/tie")
        own = observer.until(lambda: observer.latest.get("/uav/sheaf/tie"))
        observer.until(lambda: observer.says("uav/tie", "not been heard"))
        publisher = observer.node.create_publisher(Float64MultiArray, "/target/sheaf/tie", lossy())
        good = list(own.data)
        older = [*good[:14], good[14] - 1, *good[15:]]
        for data, counter in (
            ([1.0, 2.0], "dropped_malformed"),
            ([math.nan, *good[1:]], "dropped_non_finite"),
            (good, "dropped_repeated"),
            (older, "dropped_old"),
        ):
            message = Float64MultiArray(data=array("d", data))
            timer = observer.node.create_timer(0.05, lambda m=message: publisher.publish(m))
            observer.until(lambda counter=counter: observer.value("uav/tie", counter) > 0)
            observer.node.destroy_timer(timer)
        assert observer.value("uav/tie", "received") == 1


def test_shutdown_sends_a_stop(tmp_path):
    def commanded():
        message = observer.latest.get("/uav/cmd_vel")
        return message.twist.linear.x if message else math.nan

    with (
        Observer() as observer,
        started(*command(pair(), "target", tmp_path / "target")),
        started(*command(pair(), "uav", tmp_path)) as agent,
    ):
        report_position(observer)
        observer.listen(TwistStamped, "/uav/cmd_vel")
        observer.until(lambda: commanded() > 2)
        agent.process.terminate()
        observer.until(lambda: commanded() == 0)
        assert agent.process.wait(15) == 0
        observer.until(lambda: observer.says("target/tie", "uav"))


def test_it_holds_on_hearing_its_own_name_with_no_service_call(tmp_path):
    with Observer() as observer, started(*command(pair(), "target", tmp_path)):
        names = String(data="uav target2")
        publisher = observer.node.create_publisher(String, "/sheaf/holding", lossy())
        observer.node.create_timer(0.05, lambda: publisher.publish(names))
        observer.until(publisher.get_subscription_count)
        for ignored in ("uav target2", "target \t \t"):
            names.data = ignored
            observer.status.clear()
            observer.until(lambda: observer.status.get("target"))
            observer.status.clear()
            assert observer.until(lambda: observer.status.get("target"))["engaged"] == "true"
        names.data = "uav target"
        observer.until(lambda: observer.status["target"]["engaged"] == "false")


def test_two_publishers_on_one_odometry_topic_block_engaging(tmp_path):
    body = pair({"agents.uav.vehicle": {"type": "generic", "odometry_topic": "/shared"}})
    with Observer() as observer, started(*command(body, "uav", tmp_path)):
        report_position(observer, "/shared")
        second = observer.node.create_publisher(Odometry, "/shared", 1)
        observer.until(lambda: observer.says("uav", "2 publishers"))
        assert not observer.call(Trigger, "/uav/engage").success
        observer.node.destroy_publisher(second)
        observer.until(lambda: observer.says("uav", "holding until engaged"))
        assert observer.call(Trigger, "/uav/engage").success


def test_it_runs_on_simulated_time_and_says_when_there_is_none(tmp_path):
    launch = command(pair(MOVING | ALONE), "target", tmp_path, use_sim_time=True)
    with Observer(["target"]) as observer, started(*launch):
        observer.until(lambda: observer.says("target", "/clock"))
        assert observer.positions() is None
        publisher, ticks = observer.node.create_publisher(Clock, "/clock", 1), iter(range(10**6))

        def tick():
            message = Clock()
            # Ten times as fast as the wall, with a jump of an hour on the way.
            count = next(ticks)
            message.clock.sec, tenths = divmod(count + 36_000 * (count > 200), 10)
            message.clock.nanosec = tenths * 10**8
            publisher.publish(message)

        observer.node.create_timer(0.01, tick)
        observer.until(lambda: observer.positions() and observer.positions()["target"][0] > 60)
        seconds = observer.latest["/target/odom"].header.stamp.sec - 3600
        assert observer.positions()["target"][0] == pytest.approx(2 * seconds, abs=12)


def test_its_parameters_are_its_own_slice_and_work_under_any_namespace(tmp_path):
    values = slice_parameters(scenario_of(case()))["uav2"]
    assert not [key for key in values if "uav4" in key or "e13" in key]
    path = tmp_path / "slice.yaml"
    path.write_text(parameter_file_text({"/**": values}))
    arguments = ["--ros-args", "--params-file", path, "-r", "__ns:=/lab/left"]
    with Observer() as observer, started(*HOST, *arguments):
        observer.until(lambda: observer.says("uav2/e12", "uav1"))
        request = GetParameters.Request(names=["flight.max_speed"])
        reply = observer.call(GetParameters, "/lab/left/agent/get_parameters", request)
        assert reply.values[0].double_value == 6.0
        change = Parameter("flight.max_speed", value=1.0).to_parameter_msg()
        request = SetParameters.Request(parameters=[change])
        (result,) = observer.call(SetParameters, "/lab/left/agent/set_parameters", request).results
        assert not result.successful
        assert "reshape" in result.reason


def test_parameters_meant_for_another_node_are_not_silently_ignored(tmp_path):
    path = tmp_path / "slice.yaml"
    path.write_text(
        parameter_file_text({"/uav2/agent": slice_parameters(scenario_of(case()))["uav2"]})
    )
    with started(*HOST, "--ros-args", "--params-file", path, "-r", "__ns:=/moved") as agent:
        assert agent.process.wait(30) == 2
        (line,) = agent.stderr().splitlines()
        assert "/moved/agent" in line
        assert "namespace" in line
