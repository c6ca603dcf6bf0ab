"""Flights on which a shape must hold, and their error by true positions."""

import cmath
import math
from collections import deque

import yaml
from support import mishaps
from support.scenarios import edited
from support.virtual import fleet_of, flown

from sheaf_coordination.scenario.generate.write import formation_text
from sheaf_coordination.scenario.parse.shipped import config_folder

RADIO = {"delay": 0.2, "jitter": 0.1, "loss": 0.2}
BAD_RADIO = {"delay": 0.5, "jitter": 0.1, "loss": 0.5}
PATHS = {
    "circle of 5 m": {"type": "circle", "radius": 5},
    "figure of eight": {"type": "figure_eight", "radius": 5, "speed": 2},
    "square": {
        "type": "waypoints",
        "points": [[20, 0, 5], [20, 20, 5], [0, 20, 5], [0, 0, 5]],
        "speed": 2,
        "loop": True,
    },
}


def body_of(text):
    body = yaml.safe_load(text)
    return body["/**"]["ros__parameters"] if "/**" in body else body


def shipped(name, changes=None):
    return edited(body_of((config_folder() / f"{name}.yaml").read_text()), changes or {})


def stock(shape, count, changes=None, *, speed=2.0, link=RADIO, **options):
    """What `sheaf new` writes."""
    text = formation_text(shape, count, speed=speed, link=link, **options)
    return edited(body_of(text), changes or {})


def places_of(body):
    """Each drone's offset from the target, added up along the edges."""
    places = {"target": (0.0, 0.0, 0.0)}
    for _ in body["agents"]:
        for edge in body["edges"].values():
            if offset := edge.get("potential", {}).get("offset"):
                offset = [*offset[: len(offset) // 2], 0.0][:3]
                for (known, other), sign in ((edge["between"], -1), (edge["between"][::-1], 1)):
                    if known in places and other not in places:
                        places[other] = [
                            p + sign * d for p, d in zip(places[known], offset, strict=True)
                        ]
    del places["target"]
    return places


def error_of(positions, places, heading=0.0, axes=3):
    """The worst distance of a drone from its place."""
    origin, turn, worst = positions["target"], cmath.rect(1, heading), 0.0
    for name, (x, y, z) in places.items():
        level = complex(x, y) * turn
        place = (origin[0] + level.real, origin[1] + level.imag, origin[2] + z)
        worst = max(worst, math.dist(place[:axes], positions[name][:axes]))
    return worst


def weaving(time):
    """A pilot's sticks: 2 m/s ahead, and 2 m to each side every 8 s."""
    return 2.0, math.pi / 2 * math.cos(math.pi / 4 * time), 0.0


def errors(body, seconds, seed=0):
    """Yield the time and the error. A turning shape is held to the direction of travel."""
    fleet, places, target = fleet_of(body, seed), places_of(body), body["agents"]["target"]
    leader = deque(maxlen=round(target.get("trail", 0) / fleet.step) + 1)
    for step in range(1, round(seconds / fleet.step) + 1):
        if "vehicle" in target:
            fleet.vehicles["target"].command(weaving(fleet.time))
        fleet.run_until(step * fleet.step)
        truth = fleet.odometry()
        leader.append(truth["target"])
        positions = {name: seen.position for name, seen in truth.items()}
        east, north, _ = leader[0].velocity
        heading = math.atan2(north, east) if target.get("turns") else 0.0
        yield fleet.time, error_of(positions | {"target": leader[0].position}, places, heading)


def worst_error(body, start=30, end=60, seed=0):
    return max(error for time, error in errors(body, end, seed) if time >= start)


def windy(body):
    """Each drone in its own steady wind, of up to 1 m/s."""
    drones = [name for name in body["agents"] if name != "target"]
    for index, name in enumerate(drones):
        wind = cmath.rect(1 - index / (2 * len(drones)), 2.4 * index)
        body["agents"][name]["trouble"] = {"wind": [wind.real, wind.imag, 0.0]}
    return body


def piloted(trail=0.0, changes=None):
    """The six drones of `moving_uav`, to either side of a leader that a pilot flies."""
    leader = {"agents.target.vehicle": "generic", "agents.target.trail": trail}
    wide = {f"edges.t{n}.potential.offset": [0, y, 0, 0, 0, 0] for n, y in ((1, -9), (4, 9))}
    return shipped("moving_uav", leader | wide | (changes or {}))


def rover_error(height, start=30, end=60, changes=None):
    """On `circle`, with uav2 as a `position_xy` vehicle that is really at this height."""
    planar = ["position_xy", "velocity_xy"]
    rover = {"agents.uav2": {"stalk": planar, "initial": [-5, 1, 0, 0]}, "edges.e23": None}
    rover |= {"edges.e12.restrict": planar, "edges.e12.potential.offset": [2, 2, 0, 0]}
    body = shipped("circle", rover | (changes or {}))
    fleet = fleet_of(body)
    mishaps.shift_pose(fleet, "uav2", (0.0, 0.0, height))
    fleet.run_until(start)
    return max(error_of(at, places_of(body), axes=2) for at in flown(fleet, end - start))
