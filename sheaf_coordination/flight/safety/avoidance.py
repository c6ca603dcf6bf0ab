"""The velocity nearest to the wanted one from which a drone can still stop in time.

Each other drone, and each face of the fence, allows some speed towards it. A velocity within all
of those is returned untouched, so a formation that holds is not disturbed.
"""

import math
from collections.abc import Iterable, Sequence

from sheaf_coordination.flight.model.motion import ZERO, Vector, along, dot, limited
from sheaf_coordination.flight.model.settings import AgentConfig, FlightSettings, LinkSettings
from sheaf_coordination.flight.safety.beacons import Beacon

Bound = tuple[Vector, float]
"""A unit direction, and the most speed allowed along it."""

_PAD = 1.15  # Of min_separation, for the error in following a command.
_BRAKING = 0.5  # Of max_acceleration; the rest is kept for turning at the same time.
CRAWL = 0.5  # m/s. However near another, a drone may go round it or back off this fast.
_SWEEPS = 12
_TOLERANCE = 0.01


def stopping_distance(settings: FlightSettings, speed: float) -> float:
    return speed * _reaction(settings) + speed**2 / (2 * _BRAKING * settings.max_acceleration)


def stoppable_speed(settings: FlightSettings, room: float) -> float:
    """The inverse of ``stopping_distance``. With less than no room, the speed of backing off."""
    if room < 0:
        return max(room * settings.tracking_gain, -settings.max_speed / 2)
    reaction, braking = _reaction(settings), _BRAKING * settings.max_acceleration
    return braking * (math.sqrt(reaction**2 + 2 * room / braking) - reaction)


def following_distance(settings: FlightSettings, link: LinkSettings, speed: float) -> float:
    """The gap in which a drone follows another at ``speed`` undisturbed, with two beacons lost."""
    age = _latency(settings, link) + 3 * beacon_period(settings)

    room = stopping_distance(settings, speed) - speed**2 / (2 * settings.max_acceleration)
    return _PAD * settings.min_separation + speed * age + room


def beacon_period(settings: FlightSettings) -> float:
    return 1 / min(settings.beacon_rate, settings.update_rate)


def beacon_geometry(fleet: Sequence[FlightSettings], link: LinkSettings) -> tuple[float, float]:
    """The side of the squares that share a topic, and the distance at which drones start to matter.

    That distance is where the bound first acts on two drones that meet head on at full speed.
    """
    fleet = list(set(fleet)) or [FlightSettings()]
    reach = _PAD * max(s.min_separation * s.downwash for s in fleet) + max(
        2 * stopping_distance(s, s.max_speed)
        + s.max_speed * (_latency(s, link) + 3 * beacon_period(s))
        for s in fleet
    )
    stated = [s.beacon_cell for s in fleet if s.beacon_cell is not None]
    # A power of two, so that scenarios of much the same speed agree.
    return max(stated, default=2.0 ** max(2, round(math.log2(reach)))), reach


def traffic_bounds(
    config: AgentConfig,
    position: Vector,
    speed: float,
    drones: Iterable[tuple[Beacon, float]],
    now: float,
) -> tuple[list[Bound], float]:
    """A bound for each drone that could hinder up to ``speed``, and the most speed of passing them.

    A bound says nothing of motion across it. But drones that wheel round each other turn it faster
    than stale beacons show, so the nearer they are, the more slowly they pass.
    """
    bounds: list[Bound] = []
    tangent = math.inf  # The shortest, squared, from here to the space that another must keep.
    settings = config.flight
    latency, own = _latency(settings, config.link), settings.min_separation
    clear = 2 * stopping_distance(settings, speed)
    for other, heard_at in drones:
        separation = _PAD * (own if own > other.min_separation else other.min_separation)
        silence, there = now - heard_at, other.position
        level = math.hypot(there[0] - position[0], there[1] - position[1])
        speed_there = math.hypot(*other.velocity) + other.max_acceleration * silence
        if level > separation + clear + speed_there * (latency + silence):
            continue
        # With no shared clock a beacon's age is only bounded. The drone is somewhere on the
        # segment from its report to where that age would take it: avoid the nearest point.
        age = latency + min(silence, settings.neighbour_timeout)
        squash = 1 / max(settings.downwash, other.downwash)
        # Heights are squashed, which turns the ellipsoid of downwash into a ball.
        dx, dy, dz = along(there, position, -1.0)
        gap = (dx, dy, dz * squash)
        velocity = (other.velocity[0], other.velocity[1], other.velocity[2] * squash)
        if (closing := -dot(gap, velocity)) > 0:
            gap = along(gap, velocity, min(age, closing / dot(velocity, velocity)))
        distance = math.hypot(*gap)
        if distance > 1e-9:
            normal = along(ZERO, gap, 1 / distance)
        else:
            normal = (1.0 if other.name > config.name else -1.0, 0.0, 0.0)
        room = distance - separation
        tangent = min(tangent, distance**2 - (separation / _PAD) ** 2)
        # Both may be closing, so each uses half of the room.
        # And one whose beacons are being lost may have turned this way meanwhile.
        doubt = _BRAKING * other.max_acceleration * min(silence, 1.0) ** 2 / 2
        allowed = stoppable_speed(settings, max(room - doubt, 0.0) / 2 if room > 0 else room)
        if (receding := dot(velocity, normal)) > 0 and silence < settings.neighbour_timeout:
            # One that is moving away may be followed, as it too needs room to stop.
            its_stop = receding**2 / (2 * other.max_acceleration)
            following = min(receding + allowed, stoppable_speed(settings, room + its_stop))
            allowed = max(allowed, following)
        direction = (normal[0], normal[1], normal[2] * squash)
        length = math.hypot(*direction)
        bounds.append((along(ZERO, direction, 1 / length), allowed / length))
    passing = math.sqrt(max(tangent, 0.0)) / (latency + _reaction(settings))
    return bounds, max(passing, CRAWL)


def nearest_within(velocity: Vector, bounds: Sequence[Bound], max_speed: float) -> Vector:
    """Project onto all the bounds at once, by Hildreth's method."""
    pushes = [0.0] * len(bounds)
    for _ in range(_SWEEPS):
        moved = 0.0
        for index, (normal, most) in enumerate(bounds):
            push = max(dot(velocity, normal) - most, -pushes[index])
            if push:
                pushes[index] += push
                velocity = along(velocity, normal, -push)
                moved += abs(push)
        if moved < _TOLERANCE / 10:
            break
    velocity = limited(velocity, max_speed)
    # If the sweeps ran out or the bounds conflict, slow down: standing still approaches nothing.
    for normal, most in bounds:
        ceiling = max(most, 0.0) + _TOLERANCE
        if (speed := dot(velocity, normal)) > ceiling:
            velocity = along(ZERO, velocity, ceiling / speed)
    return velocity


def _reaction(settings: FlightSettings) -> float:
    return settings.response_time + 1 / settings.update_rate


def _latency(settings: FlightSettings, link: LinkSettings) -> float:
    return settings.latency + link.delay + link.jitter
