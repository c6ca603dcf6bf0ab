"""Seeded random encounters, each with at most one fault, judged by true positions."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from support import mishaps
from support.virtual import fleet_of, flown, status

from sheaf_coordination.flight.model.settings import FlightSettings, LinkSettings
from sheaf_coordination.flight.safety.avoidance import following_distance

SCRIPTED = ("freeze", "land", "silence", "kill")
FAULTS = (*SCRIPTED, "stuck", "taken over", "turned", "stall", "none", "none", "none")
SECONDS = 22
STALK = ["position", "velocity"]


class Outcome(NamedTuple):
    seed: int
    fault: str
    closest: float
    """Of the pairs that count, as a share of min_separation."""
    unavoidable: bool
    """Whether a pair that does not count came too close."""
    fly_aways: list
    false_alarms: list


def scattered(rng, count, gap, half_width):
    points = []
    while len(points) < count:
        point = [*rng.uniform(-half_width, half_width, 2), rng.uniform(5, 7)]
        if all(math.dist(point[:2], other[:2]) >= gap for other in points):
            points.append([round(float(value), 2) for value in point])
        else:
            half_width *= 1.01
    return points


def encounter(seed):
    """Two to eight drones cross each other's way to places round a target, still or moving."""
    rng = np.random.default_rng(seed)

    def between(low, high, chance=1.0):
        return round(float(rng.uniform(low, high) * (rng.random() < chance)), 3)

    count, fault, speed = int(rng.integers(2, 9)), FAULTS[seed % len(FAULTS)], between(0.5, 2, 0.5)
    flight = {"max_speed": between(3, 5) + speed, "min_separation": between(0.5, 1.0)}
    delay = between(0, 0.3, 0.8)
    link = {"delay": delay, "jitter": between(0, delay / 2), "loss": between(0, 0.4, 0.8)}
    wind, heading = between(0, 1, 0.6), between(0, math.tau)
    trouble = {
        "wind": [wind * math.cos(heading), wind * math.sin(heading), 0.0],
        "gust": between(0, 0.15 * wind),
        "noise": between(0, 0.15, 0.4),
        "odometry_age": between(0, 0.2, 0.3),
    }
    lags = [between(0.1, 1.0) for _ in range(count)]
    slowest = FlightSettings(**flight, response_time=max(lags))
    gap = following_distance(slowest, LinkSettings(**link), speed) + 1.0
    starts, places = scattered(rng, count, 2.5, 5), scattered(rng, count, gap, 5)
    if not speed:
        edge = max(abs(value) for point in starts + places for value in point[:2]) + 1.5
        flight["geofence"] = [-edge, -edge, 2.0, edge, edge, 10.0]
    agents = {"target": {"stalk": STALK, "initial": [0, 0, 0, speed, 0, 0], "pinned": True}}
    if speed and rng.random() < 0.5:
        agents["target"]["path"] = {"type": "circle", "radius": between(8, 20)}
    edges = {}
    for index, (start, place, lag) in enumerate(zip(starts, places, lags, strict=True)):
        agents[f"d{index}"] = {
            "stalk": STALK,
            "initial": [*start, 0, 0, 0],
            "vehicle": {"time_constant": lag},
            "flight": {"response_time": lag},
        }
        ties = {"target": place}
        if index:
            ties[f"d{index - 1}"] = np.subtract(place, places[index - 1]).tolist()
        for other, offset in ties.items():
            edges[f"d{index}_{other}"] = {
                "between": [f"d{index}", other],
                "restrict": STALK,
                "potential": {"offset": [*offset, 0, 0, 0]},
            }
    moment = between(2, 9)
    if fault in SCRIPTED:
        agents["d0"]["trouble"] = {f"{fault}_at": moment}
    body = {"flight": flight, "link": link, "trouble": trouble, "agents": agents, "edges": edges}
    return body, fault, moment, places, between(0, math.tau)


def strike(fleet, fault, angle):
    if fault == "stuck":
        mishaps.overrule(fleet, "d0", (0.0, 0.0, 0.0))
    elif fault == "taken over":
        mishaps.overrule(fleet, "d0", (1.5 * math.cos(angle), 1.5 * math.sin(angle), 0.0))
    elif fault == "turned":
        mishaps.turn_commands(fleet, "d0", math.pi / 2 + angle / 2)
    elif fault == "stall":
        mishaps.pause(fleet, "d0", 4.0)


def fly(seed, seconds=SECONDS):
    """A pair with the faulty drone does not count if the healthy one could not have kept clear.

    That is so while the faulty one drifts on the wind with a frozen pose, since nobody knows where
    it is, and when it flies at the other before that one can have learnt of it and moved.
    """
    body, fault, moment, places, angle = encounter(seed)
    fleet = fleet_of(body, seed)
    track = [list(at.values()) for at in flown(fleet, moment)]
    struck = len(track)
    strike(fleet, fault, angle)
    noticed = struck
    for at in flown(fleet, seconds - moment):
        track.append(list(at.values()))
        if fault in ("freeze", "turned") and fleet.agents["d0"].engaged:
            noticed = len(track) - 1
    target, drones = np.array(track)[:, 0], np.array(track)[:, 1:]
    healthy = range(fault != "none", len(places))
    wind = np.array(body["trouble"]["wind"])
    closest, unavoidable = math.inf, False
    for a, b in itertools.combinations(range(len(places)), 2):
        gaps = np.linalg.norm((drones[:, a] - drones[:, b]) / (1, 1, 2), axis=1)
        gaps /= body["flight"]["min_separation"]
        if a not in healthy and gaps.min() < 1:
            late = (int((gaps < 1).argmax()) - struck) * fleet.step
            reaction = (
                1 + body["link"]["delay"] + 2 * body["agents"][f"d{b}"]["vehicle"]["time_constant"]
            )
            lost = fault == "freeze" and wind.any() and late > 0
            if lost or (fault in ("taken over", "turned", "land") and 0 < late < reaction):
                unavoidable = True
                continue
        closest = min(closest, gaps.min())
    fly_aways = []
    fence = body["flight"].get("geofence")
    for index in healthy:
        errors = np.linalg.norm(drones[:, index] - target - places[index], axis=1)
        outside = fence and ((drones[:, index] < fence[:3]) | (drones[:, index] > fence[3:])).any()
        leaving = errors[-1] > max(errors[:-1].max(initial=0), 5.0)
        if leaving and seconds == SECONDS:
            # It may only be going round something, which a longer flight shows.
            return fly(seed, 2 * SECONDS)
        if outside or leaving:
            fly_aways.append(f"d{index}")
    if fault in ("freeze", "turned", "silence", "kill", "stall"):
        # From 6 s after the fault, nothing but the wind may move it. A fault that strikes a drone
        # at rest shows only later, and until then it must stay within 6 m.
        due = struck + round(6 / fleet.step)
        later, wandered = (
            drones[max(due, noticed) :, 0],
            math.dist(*drones[[due, max(due, noticed)], 0]),
        )
        drift = (np.linalg.norm(wind) + body["trouble"]["gust"]) * len(later) * fleet.step
        if (
            math.dist(later[0], later[-1]) > drift * (fault in ("freeze", "turned")) + 3
            or wandered > 6
        ):
            fly_aways.append("d0")
    faults = {f"d{index}": status(fleet, f"d{index}").last_fault for index in healthy}
    alarms = [f"{name}: {failure.cause}" for name, failure in faults.items() if failure]
    return Outcome(seed, fault, float(closest), unavoidable, fly_aways, alarms)
