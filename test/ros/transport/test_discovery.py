"""What keeps a rehearsal on this machine, and how another terminal finds it."""

import os
import sys
from pathlib import Path

import pytest

from sheaf_coordination.ros.transport.discovery import (
    joining_notices,
    local_environment,
    mark_rehearsal,
    rehearsals,
)

HUMBLE = {"ROS_DISTRO": "humble", "ROS_LOCALHOST_ONLY": "0"}


def test_nothing_that_names_another_host_is_kept():
    sourced = {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_STATIC_PEERS": "drone",
        "ROS_DISCOVERY_SERVER": "drone",
        "FASTDDS_DEFAULT_PROFILES_FILE": "peers.xml",
    }
    local = local_environment(sourced)
    assert local == {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    assert joining_notices(sourced, local) == []


def test_on_humble_fast_dds_gets_a_profile_that_any_terminal_can_meet():
    terminal = HUMBLE | {"RMW_IMPLEMENTATION": "rmw_fastrtps_cpp"}
    local = local_environment(terminal)
    assert "127.0.0.1" in Path(local["FASTRTPS_DEFAULT_PROFILES_FILE"]).read_text()
    assert local["ROS_LOCALHOST_ONLY"] == "0"
    assert joining_notices(terminal, local) == []
    assert local_environment(local) == local


def test_on_humble_cyclone_gets_room_and_the_user_is_told_how_to_join():
    terminal = HUMBLE | {"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp", "CYCLONEDDS_URI": "own.xml"}
    local = local_environment(terminal)
    assert local["ROS_LOCALHOST_ONLY"] == "1"
    assert "Index>32<" in local["CYCLONEDDS_URI"]
    assert local["CYCLONEDDS_URI"].endswith(",own.xml")
    (notice,) = joining_notices(terminal, local)
    assert "export ROS_LOCALHOST_ONLY='1' CYCLONEDDS_URI='<" in notice
    assert local_environment(local) == local


@pytest.mark.skipif(sys.platform != "linux", reason="needs abstract sockets")
def test_a_rehearsal_shows_in_its_own_domain_while_it_lasts(monkeypatch):
    longest = "x" * 64
    with mark_rehearsal(""), mark_rehearsal(longest), mark_rehearsal(longest):
        assert rehearsals() >= {"", longest}
        with monkeypatch.context() as patch:
            patch.setenv("ROS_DOMAIN_ID", str(int(os.environ["ROS_DOMAIN_ID"]) + 1))
            assert longest not in rehearsals()
    assert longest not in rehearsals()
