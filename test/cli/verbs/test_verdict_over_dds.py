"""The verdict, from what a real monitor hears of real agents."""

import json
from importlib.util import find_spec

import pytest
from support.scenarios import pair, saved

pytestmark = pytest.mark.skipif(find_spec("rclpy") is None, reason="needs ROS 2")


def test_a_frozen_pose_is_named_and_the_drone_is_judged_by_where_it_truly_is(tmp_path):
    from support.dds import sheaf

    changes = {
        "agents.target.initial": [0, 0, 5, 1, 0, 0],
        "agents.uav.trouble": {"freeze_at": 0.0},
        "trouble.wind": [0, 0.3, 0],
    }
    done = sheaf(
        "fly", saved(pair(changes), tmp_path / "frozen.yaml"), "--duration", "10", "--json"
    )
    result = json.loads(done.stdout)
    assert done.returncode == 1
    assert [own["cause"].split()[0] for own in result["failures"]] == ["uav"]
    # Its odometry says that it never left the start.
    assert result["positions"]["uav"][1] > 3
