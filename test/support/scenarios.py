"""Scenarios for tests, made by editing the known cases."""

import math
from pathlib import Path

import yaml

from sheaf_coordination.scenario.parse.load import parse_scenario

CASES = Path(__file__).parents[1] / "cases"
FOLLOWERS = {
    ("uav1", "uav2"): (2, 2, 0),
    ("uav1", "uav3"): (2, -2, 0),
    ("uav4", "uav5"): (2, 2, 0),
    ("uav4", "uav6"): (2, -2, 0),
}
LEADERS = {("target", "uav1"): (0, -5, 0), ("target", "uav4"): (0, 5, 0)}


def case(name="moving_uav", changes=None):
    """A case's body, with values set by dotted key. None removes a key."""
    body = yaml.safe_load((CASES / f"{name}.yaml").read_text())["/**"]["ros__parameters"]
    return edited(body, changes or {})


def edited(body, changes):
    for key, value in changes.items():
        *path, last = key.split(".")
        holder = body
        for part in path:
            holder = holder.setdefault(part, {})
        if value is None:
            del holder[last]
        else:
            holder[last] = value
    return body


def pair(changes=None):
    """A target at rest, and one drone that belongs 3 m west of it."""
    stalk = ["position", "velocity"]
    edge = {
        "between": ["target", "uav"],
        "restrict": list(stalk),
        "potential": {"offset": [3, 0, 0, 0, 0, 0]},
    }
    agents = {
        "target": {"stalk": list(stalk), "initial": [0, 0, 5, 0, 0, 0], "pinned": True},
        "uav": {"stalk": list(stalk), "initial": [-6, 2, 5, 0, 0, 0]},
    }
    return edited({"format": 1, "agents": agents, "edges": {"tie": edge}}, changes or {})


def scenario_of(body):
    return parse_scenario(yaml.safe_dump(body, sort_keys=False), "test.yaml")


def saved(body, path):
    path.write_text(yaml.safe_dump(body, sort_keys=False))
    return str(path)


def worst_offset(positions, offsets=FOLLOWERS):
    """Worked out here from the positions, not by the product's own gauge."""
    return max(
        math.dist([p - q for p, q in zip(positions[a], positions[b], strict=True)], offset)
        for (a, b), offset in offsets.items()
    )
