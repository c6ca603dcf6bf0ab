import sys

import pytest

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.settings import Choice
from sheaf_coordination.flight.stacks.catalogue import (
    STACKS,
    attachment,
    check_vehicle,
    is_attached,
    shared_commands,
    shared_link,
)


@pytest.mark.parametrize("stack", STACKS)
def test_a_type_alone_is_enough_and_only_two_stacks_need_more_to_tell_drones_apart(stack):
    choice = Choice(stack)
    check_vehicle("a", choice)
    assert is_attached(choice)
    shared = {"ardupilot": "/ap/cmd_vel", "mavlink": "system 1 on udpin:0.0.0.0:14540"}
    clash = ("a", "b", shared[stack]) if stack in shared else None
    assert shared_commands({"a": choice, "b": choice}) == clash


@pytest.mark.parametrize(
    ("stack", "keys", "state", "command"),
    [
        ("double_integrator", {"max_speed": 2}, ["/uav/odom"], "/uav/cmd_vel"),
        ("generic", {"namespace": "/"}, ["/odom"], "/cmd_vel"),
        ("generic", {"namespace": "a/b", "command_topic": "/go"}, ["/a/b/odom"], "/go"),
        ("generic", {"pose_topic": "p", "twist_topic": "t"}, ["/uav/p", "/uav/t"], "/uav/cmd_vel"),
        ("ardupilot", {"namespace": "/ap/v2", "odometry_topic": "/o"}, ["/o"], "/ap/v2/cmd_vel"),
        ("crazyswarm2", {"backend": "sim"}, ["/tf"], "/uav/cmd_full_state"),
    ],
)
def test_topics_resolve(stack, keys, state, command):
    resolved = attachment("uav", Choice(stack, keys))
    assert (list(resolved.state_topics.values()), resolved.command_topic) == (state, command)


@pytest.mark.parametrize(
    ("stack", "keys", "key", "cure"),
    [
        ("mavross", {}, "type", "did you mean 'mavros'"),
        ("fixedwing", {}, "type", "did you mean 'fixed_wing'"),
        ("fixed_wing", {"min_speed": -1}, "min_speed", "at least 0"),
        ("rotorpy", {"mass": 1}, "mass", "remove it"),
        ("mavros", {"orgin": [0, 0, 0]}, "orgin", "did you mean 'origin'"),
        ("px4", {"stamped": False}, "stamped", "not a key of 'px4'"),
        ("mavros", {"origin": [0, 0]}, "origin", "give 3"),
        ("mavros", {"origin": "gnss"}, "origin", "write gps"),
        ("gazebo", {"origin": "gps"}, "origin", "name a NavSatFix"),
        ("crazyswarm2", {"origin": "gps"}, "origin", "give metres"),
        ("mavlink", {"system": 0}, "system", "at least 1"),
        ("mavlink", {"system": 1.5}, "system", "whole number"),
        ("mavlink", {"url": "udpin:a:99999"}, "url", "udpin:HOST:PORT"),
        ("mavlink", {"url": "tcp::5760"}, "url", "tcp:HOST:PORT"),
        ("mavlink", {"url": "sitl.elf"}, "url", "not a MAVLink address"),
        ("mavlink", {"namespace": "a"}, "namespace", "not a key of 'mavlink'"),
        ("mavros", {"yaw_offset": 90}, "yaw_offset", "write 1.5708"),
        ("mavros", {"namespace": "/uav-1"}, "namespace", "not a ROS name"),
        ("mavros", {"command_topic": "{agent}"}, "command_topic", "not a ROS name"),
        ("mavros", {"command_topic": "a//b"}, "command_topic", "not a ROS name"),
        ("mavros", {"command_topic": "a" * 250}, "command_topic", "too long"),
        ("mavros", {"twist_frame": "enu"}, "twist_frame", "body, world"),
        ("generic", {"command_topic": "odom"}, "command_topic", "used twice"),
        ("generic", {"twist_topic": "t"}, "twist_topic", "needs pose_topic"),
        ("generic", {"odometry_topic": "o", "pose_topic": "p"}, "pose_topic", "remove one"),
    ],
)
def test_a_wrong_section_names_its_key_and_cure(stack, keys, key, cure):
    with pytest.raises(InputError, match=cure) as caught:
        check_vehicle("uav", Choice(stack, keys))
    assert caught.value.key == key


def test_a_rotorpy_scenario_loads_without_rotorpy(monkeypatch):
    monkeypatch.setitem(sys.modules, "rotorpy.vehicles.multirotor", None)
    check_vehicle("uav", Choice("rotorpy"))
    assert not is_attached(Choice("rotorpy"))


@pytest.mark.parametrize(
    ("url", "link"),
    [
        ("udp://:14540", "udpin:0.0.0.0:14540"),
        ("udpout:drone.local:14550", "udpout:drone.local:14550"),
        ("serial:///dev/ttyACM0:921600", "serial:/dev/ttyACM0:921600"),
        ("/dev/ttyUSB0", "serial:/dev/ttyUSB0:57600"),
        ("/dev/ttyUSB0,115200", "serial:/dev/ttyUSB0:115200"),
    ],
)
def test_every_spelling_of_a_url_names_one_link(url, link):
    assert shared_link(Choice("mavlink", {"url": url})) == link
    assert shared_link(Choice("mavlink", {"url": link})) == link
