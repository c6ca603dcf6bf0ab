"""Seeded forests, doorways and crowds, and how a fleet fares in them, by true positions."""

import math
from typing import NamedTuple

import numpy as np
from support.courses import body_of, error_of, places_of, stock
from support.scenarios import CASES, edited
from support.virtual import fleet_of, flown, status

RADIO = {"delay": 0.2, "jitter": 0.1, "loss": 0.2}
SPEED = 1.5


class Outcome(NamedTuple):
    seed: int
    clearance: float
    separation: float
    """As a share of min_separation, with height counting half."""
    error: float
    faults: int


def forest(seed, drones=7, trees=40):
    """Trees of 0.2 to 0.5 m radius, anywhere in 60 m by 28 m, from x = 15."""
    rng = np.random.default_rng(seed)
    body = stock("v" if drones < 10 else "grid", drones, speed=SPEED, link=RADIO)
    body["obstacles"] = {
        f"tree{index}": {"type": "cylinder", "at": [x, y], "radius": radius}
        for index, (x, y, radius) in enumerate(
            rng.uniform((15, -14, 0.2), (75, 14, 0.5), (trees, 3)).tolist()
        )
    }
    return body


def doorway(seed, door=None):
    """A wall up to the ceiling at x = 20, with a door 3 m square within 4 m of the route."""
    door = door or float(np.random.default_rng(seed).uniform(-4, 4))
    body = stock("v", 7, {"flight.geofence": [-30, -20, 0, 500, 20, 10]}, speed=SPEED, link=RADIO)
    body["obstacles"] = {
        name: {"type": "box", "corners": [20, south, bottom, 20.3, north, top]}
        for name, south, north, bottom, top in (
            ("right", -20, door - 1.5, 0, 10),
            ("left", door + 1.5, 20, 0, 10),
            ("lintel", door - 1.5, door + 1.5, 6.5, 10),
            ("sill", door - 1.5, door + 1.5, 0, 3.5),
        )
    }
    return body


def crowd(seed):
    """Sixteen rovers on a 2 m grid, each sent to another point of it."""
    body = edited(body_of((CASES / "dense_rovers.yaml").read_text()), {"link": RADIO})
    body["agents"]["target"] = body["agents"].pop("post")
    for index, point in enumerate(np.random.default_rng(seed).permutation(16).tolist()):
        body["agents"][f"r{index}"]["initial"] = [2 * (point // 4), 2 * (point % 4), 0, 0]
        body["edges"][f"e{index}"]["between"][1] = "target"
    return body


def clearance_of(points, obstacles):
    """Worked out here, not by the product's own geometry."""
    least = math.inf
    for obstacle in obstacles.values():
        if obstacle["type"] == "cylinder":
            gaps = np.linalg.norm(points[..., :2] - obstacle["at"], axis=-1) - obstacle["radius"]
        else:
            low, high = obstacle["corners"][:3], obstacle["corners"][3:]
            gaps = np.linalg.norm(points - np.clip(points, low, high), axis=-1)
        least = min(least, float(gaps.min()))
    return least


def fly(body, seed, limit=150):
    """Until 15 s after all have passed the last obstacle; with none, until all arrive."""
    fleet, places, obstacles = fleet_of(body, seed), places_of(body), body.get("obstacles", {})
    last = max(
        (o["at"][0] if "at" in o else o["corners"][3] for o in obstacles.values()), default=0
    )
    track, end = [], limit
    while fleet.time < end:
        for at in flown(fleet, 0.5):
            track.append([at[name] for name in places])
        if not obstacles and error_of(at, places) < 0.1:
            break
        if obstacles and end == limit and min(x for x, _, _ in track[-1]) > last:
            end = fleet.time + 14.5
    points = np.array(track)
    first, second = np.triu_indices(len(places), 1)
    closest = np.linalg.norm((points[:, first] - points[:, second]) / (1, 1, 2), axis=-1).min()
    faults = sum(status(fleet, name).last_fault is not None for name in places)
    separation = float(closest) / body["flight"]["min_separation"]
    return Outcome(seed, clearance_of(points, obstacles), separation, error_of(at, places), faults)
