"""Agents that should not be talking to each other, on separate hosts."""

import pytest

pytest.importorskip("rclpy")

from support import testbed
from support.dds import SHEAF
from support.scenarios import pair, saved
from support.testbed_fleet import fleet_on_testbed

if reason := testbed.why_not():
    pytest.skip(reason, allow_module_level=True)

TIE = {("target", "uav"): (3, 0, 0)}


@pytest.fixture
def flying():
    with fleet_on_testbed(pair(), spare=["other"], delay=0.05) as (fleet, watcher):
        yield fleet, watcher


def test_ends_started_from_different_files_refuse_the_edge_and_say_so(flying, tmp_path):
    fleet, watcher = flying
    files = {"target": pair(), "uav": pair({"edges.tie.potential.offset": [4, 0, 0, 0, 0, 0]})}
    runs = [
        fleet.run(name, *SHEAF, "fly", saved(body, tmp_path / name), "--agent", name, "--network")
        for name, body in files.items()
    ]
    watcher.until(lambda: all(watcher.state(f"{name}/tie") == "mismatch" for name in files), 60)
    watcher.until(lambda: all("start both from one scenario file" in run.stderr() for run in runs))
    assert watcher.value("uav/tie", "received") == 0
    assert watcher.positions()["uav"] == pytest.approx((-6, 2, 5), abs=0.01)


def test_two_agents_with_one_name_are_refused_until_one_stops(flying):
    fleet, watcher = flying
    fleet.start("uav")
    fleet.start("target")
    fleet.start("target", host="other")
    watcher.until(lambda: watcher.says("uav/tie", "two agents are named target"), 60)
    twins = fleet.agents["target"], fleet.agents["other"]
    watcher.until(lambda: all("two agents with my name" in twin.stderr() for twin in twins))
    watcher.until(lambda: watcher.says("uav", "stopped until it hears"))
    fleet.kill("other")
    watcher.until(lambda: watcher.state("uav/tie") == watcher.state("target/tie") == "live")
    watcher.until(lambda: watcher.error(TIE) < 0.1)
