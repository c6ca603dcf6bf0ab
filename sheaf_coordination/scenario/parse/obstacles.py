"""Reading a scenario's ``obstacles``."""

from collections.abc import Mapping
from typing import Any

from sheaf_coordination.errors import InputError, suggest
from sheaf_coordination.flight.model.obstacle import ENDLESS, Obstacle
from sheaf_coordination.flight.obstacles.map import MOST_OBSTACLES
from sheaf_coordination.scenario.parse.sections import mapping, read_name, required, under
from sheaf_coordination.values import number, shown, vector

OBSTACLE_KEYS = {"cylinder": ("type", "at", "radius", "top"), "box": ("type", "corners")}


def read_obstacles(value: Any) -> dict[str, Obstacle]:
    """Each under its name."""
    if len(sections := mapping(value)) > MOST_OBSTACLES:
        raise InputError(f"are over the limit of {MOST_OBSTACLES:,}; join some into boxes")
    obstacles = {}
    for name, section in sections.items():
        read_name(name, name)
        with under(name):
            obstacles[name] = _obstacle(mapping(section))
    return obstacles


def _obstacle(section: Mapping[str, Any]) -> Obstacle:
    kind = required(section, "type", "add type: cylinder or type: box")
    if not isinstance(kind, str) or kind not in OBSTACLE_KEYS:
        raise InputError(f"unknown obstacle {shown(kind)}; {suggest(kind, OBSTACLE_KEYS)}", "type")
    mapping(section, OBSTACLE_KEYS[kind])
    if kind == "cylinder":
        x, y = vector(required(section, "at", "add at: [x, y]"), "at", 2).tolist()
        radius = number(required(section, "radius"), "radius", above=0.0)
        return Obstacle.cylinder(x, y, radius, number(section.get("top", ENDLESS), "top"))
    cure = "give x, y, z of the lowest corner, then of the highest"
    corners = vector(required(section, "corners", cure), "corners", 6)
    if (corners[:3] > corners[3:]).any():
        raise InputError(f"the box is inside out; {cure}", "corners")
    return Obstacle.box(corners.tolist())
