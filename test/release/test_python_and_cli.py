"""What release 0b01d9d promised to programs and files. Add to this; never loosen it.

The files in `0b01d9d/` were written by that release, and must never be written again.
"""

import csv
import inspect
import json
import math
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import sheaf_coordination as sc
from sheaf_coordination.cli.main import main

RELEASED = Path(__file__).with_name("0b01d9d")
SURFACE = json.loads((RELEASED / "surface.json").read_text(encoding="utf-8"))
PLUGINS = """
from sheaf_coordination import Odometry

class Blimp:
    def __init__(self, start, top_speed=1.0):
        self.position, self.top_speed = start.position, top_speed

    def step(self, velocity, dt):
        flown = tuple(max(-self.top_speed, min(self.top_speed, v)) for v in velocity)
        self.position = tuple(p + v * dt for p, v in zip(self.position, flown))
        return Odometry(self.position, flown)

class North:
    def __init__(self, speed):
        self.speed = speed

    def advance(self, position, velocity, dt):
        x, y, z = position
        return (x, y + self.speed * dt, z), (0.0, self.speed, 0.0)

class Above:
    def __init__(self, dim, height):
        self.convexity = self.smoothness = 1.0
        self.offset = [0, 0, height, 0, 0, 0][:dim]

    def value(self, y):
        return 0.5 * float((y - self.offset) @ (y - self.offset))

    def gradient(self, y):
        return y - self.offset
"""
WITH_PLUGINS = """
agents:
  target: {stalk: [position, velocity], pinned: true, path: {type: north, speed: 0.5}}
  uav:
    stalk: [position, velocity]
    initial: [2, 0, 5, 0, 0, 0]
    vehicle: {type: blimp, top_speed: 2}
edges:
  tie:
    between: [uav, target]
    restrict: [position, velocity]
    potential: {type: above, height: 4}
"""


def test_every_name_is_still_exported():
    assert set(SURFACE["names"]) <= set(sc.__all__)
    assert issubclass(sc.InputError, sc.SheafError) and issubclass(sc.InputError, ValueError)


@pytest.mark.parametrize("name", SURFACE["calls"])
def test_every_call_still_binds(name):
    now = inspect.signature(getattr(sc, name)).parameters
    old = set()
    for place, spelling in enumerate(SURFACE["calls"][name]):
        stars, key, optional, default = re.fullmatch(r"(\**)(\w+)(=?)(.*)", spelling).groups()
        old.add(key)
        assert stars or list(now)[place] == key
        assert key in now and (not optional or now[key].default is not now[key].empty)
        assert not default or repr(now[key].default) == default
    assert all(now[key].default is not now[key].empty for key in now.keys() - old)


def test_every_member_is_still_there():
    sheaf = sc.constant_sheaf(nx.path_graph(2), 1)
    values = {
        "Sheaf": sheaf,
        "Run": sc.simulate(sheaf, [0, 1], engine="agents"),
        "Flight": sc.fly_virtual(sc.load_scenario("moving_uav"), 0.1),
        "Odometry": sc.Odometry((0, 0, 0)),
    }
    for kind, members in SURFACE["members"].items():
        assert set(members) <= set(dir(values[kind])), kind


@pytest.mark.parametrize("verb", SURFACE["verbs"])
def test_every_verb_keeps_its_flags(verb, capsys):
    with pytest.raises(SystemExit):
        main([verb, "--help"])
    assert set(SURFACE["verbs"][verb]) <= set(re.findall(r"--[\w-]+", capsys.readouterr().out))


@pytest.mark.parametrize("name", SURFACE["scenarios"])
def test_every_shipped_scenario_keeps_its_name(name):
    assert sc.initial_state(sc.load_scenario(name))


def test_plugins_of_all_three_kinds_fly(tmp_path, monkeypatch):
    (tmp_path / "first_lab.py").write_text(PLUGINS)
    (info := tmp_path / "first_lab-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: first_lab\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[sheaf_coordination.vehicles]\nblimp = first_lab:Blimp\n"
        "[sheaf_coordination.paths]\nnorth = first_lab:North\n"
        "[sheaf_coordination.potentials]\nabove = first_lab:Above\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "plugins.yaml").write_text(WITH_PLUGINS)
    ends = sc.fly_virtual(sc.load_scenario(tmp_path / "plugins.yaml"), 20).positions
    assert 8 < ends["target"][-1][1] <= 10.01
    assert math.dist(ends["uav"][-1] - ends["target"][-1], (0, 0, 4)) < 0.05


def test_its_scenario_flies_to_the_same_shape(capsys):
    assert main(["fly", str(RELEASED / "v3.yaml"), "--virtual", "--duration", "20", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result.keys() >= json.loads((RELEASED / "v3.json").read_text()).keys()
    offset = np.subtract(result["positions"]["uav2"], result["positions"]["target"])
    assert offset == pytest.approx((-0.7071, 2.1213, 0), abs=0.02)


def test_its_recording_opens_whole(tmp_path):
    pytest.importorskip("mcap", reason="recordings need mcap")
    assert main(["plot", str(RELEASED / "v3.mcap"), "--out", str(tmp_path), "--no-animation"]) == 0
    with (tmp_path / "positions.csv").open() as file:
        rows = list(csv.DictReader(file))
    ends = {row["agent"]: [float(row[axis]) for axis in "xyz"] for row in rows}
    assert len(rows) == 4 * 101
    for name, place in json.loads((RELEASED / "v3.json").read_text())["positions"].items():
        assert ends[name] == pytest.approx(place, abs=1e-4)
