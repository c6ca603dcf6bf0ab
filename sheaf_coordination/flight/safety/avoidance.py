"""The velocity nearest to the wanted one from which a drone can still stop in time.

Each other drone, each obstacle and each face of the fence allows some speed towards it. A velocity
within all of those is returned untouched, so a formation that holds is not disturbed.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sheaf_coordination.flight.model.motion import ZERO, Odometry, Vector, along, dot, limited
from sheaf_coordination.flight.model.settings import AgentConfig, FlightSettings, LinkSettings
from sheaf_coordination.flight.safety.beacons import MOST_CELLS, Beacon
from sheaf_coordination.flight.safety.right_of_way import BERTH

CRAWL = 0.5  # m/s. However near another, a drone may go round it or back off this fast.

_PAD = 1.15  # Of min_separation, for the error in following a command.
_INSET = 0.05  # Metres by which it aims to stop short of a surface, for the same reason.
_FOLLOWING = 0.8  # Of max_acceleration: behind another there is no turning to keep any for.
_HARDEST = 1.5  # Of its max_acceleration: how a drone may brake when its commands stop.
_FRESH = 0.7  # Seconds for which a beacon's velocity is worth running from.
_SWEEPS = 12
_TOLERANCE = 0.01


class Bound(NamedTuple):
    """The most speed allowed along a unit direction, in which there is ``room`` metres free."""

    normal: Vector
    most: float
    room: float = math.inf
    receding: float = 0.0
    """The speed at which what is in the way moves off."""

    def level(self) -> "Bound":
        """The same for a vehicle that cannot climb."""
        (x, y, _), most, room, receding = self
        length = math.hypot(x, y)
        return Bound((x / length, y / length, 0.0), most / length, room / length, receding / length)


def stopping_distance(settings: FlightSettings, speed: float, braking: float = 0.0) -> float:
    """v (response_time + one update) + v² / 2b, by default at the settings' own ``braking``."""
    return speed * settings.reaction + speed**2 / (2 * (braking or settings.braking))


def stoppable_speed(settings: FlightSettings, room: float, braking: float = 0.0) -> float:
    """The inverse of ``stopping_distance``. With less than no room, the speed of backing off."""
    if room < 0:
        return max(room * settings.tracking_gain, -settings.max_speed / 2)
    reaction, braking = settings.reaction, braking or settings.braking
    return braking * (math.sqrt(reaction**2 + 2 * room / braking) - reaction)


def allowing_for_lag(settings: FlightSettings, most: float, speed: float) -> float:
    """A vehicle that is faster than it may be coasts on the excess, so ask for that much less."""
    if speed <= most or (excess := speed - max(most, 0.0)) <= 0:
        return most
    share = settings.response_time / (0.15 + max(most, 0.0) / settings.braking)
    return most - min(share, 2.0) * excess


def surface_bound(
    settings: FlightSettings, normal: Vector, room: float, velocity: Vector, coming: float = 0.0
) -> Bound:
    """For a face of the fence, or of an obstacle that is ``coming`` this way at so many m/s."""
    room -= _INSET
    most = stoppable_speed(settings, room / 2 if room > 0 else room) - coming
    return Bound(normal, allowing_for_lag(settings, most, dot(velocity, normal)))


def following_distance(settings: FlightSettings, link: LinkSettings, speed: float) -> float:
    """The gap in which a drone follows another at ``speed`` undisturbed, bar rare losses."""
    lost = math.log(2e-3) / math.log(link.loss) if 0 < link.loss < 1 else 0.0
    age = _latency(settings, link) + min(max(lost, 3.0), 12.0) * beacon_period(settings)
    own = stopping_distance(settings, speed, _FOLLOWING * settings.max_acceleration)
    its = speed**2 / (2 * _HARDEST * settings.max_acceleration)
    return _PAD * settings.min_separation + speed * age + own - its


def beacon_period(settings: FlightSettings) -> float:
    """Seconds between beacons."""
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
    size = max(stated, default=2.0 ** max(2, round(math.log2(reach))))
    while reach > MOST_CELLS * size:
        size *= 2
    return size, reach


def traffic_bounds(
    config: AgentConfig,
    here: Odometry,
    margin: float,
    fastest: float,
    drones: Iterable[tuple[Beacon, float]],
    now: float,
    priority: float,
) -> tuple[list[Bound], float]:
    """A bound for each drone that could hinder ``fastest``, and the most speed of passing them.

    ``margin`` is the doubt in our own position, and the others are taken to have as much. It steps
    aside for those above its own ``priority``.

    A bound says nothing of motion across it. But drones that wheel round each other turn it faster
    than stale beacons show, so the nearer they are, the more slowly they pass.

    This is the hottest loop of a flight, so it is written on scalars, without min and max.
    """
    bounds: list[Bound] = []
    tangent = math.inf  # The shortest, squared, from here to the space that another must keep.
    settings, (x, y, z) = config.flight, here.position
    latency, timeout = _latency(settings, config.link), settings.neighbour_timeout
    reaction, own = settings.reaction, settings.min_separation
    reach = 2 * stopping_distance(settings, fastest) + 2 * margin
    for other, heard_at in drones:
        name, _, sequence, (gx, gy, gz), (vx, vy, vz), kept, downwash, acceleration = other
        gx, gy, silence, speed = gx - x, gy - y, now - heard_at, math.hypot(vx, vy, vz)
        kept = kept if kept > own else own
        # One that has lost its radio flies on until its time-out, and then brakes.
        coasts = timeout + reaction + speed / acceleration
        age = latency + (silence if silence < coasts else coasts)
        # One whose beacons are being lost may have turned this way meanwhile.
        doubt = acceleration / 4 * (silence * silence if silence < 1 else 1.0)
        level, closing = math.hypot(gx, gy), -gx * vx - gy * vy
        coming = speed * (2 * age + reaction) if closing > 0 else 0.0
        if level > BERTH * kept + doubt + reach + coming:
            continue
        # Heights are squashed, which turns the ellipsoid of downwash into a ball.
        squash = 1 / (downwash if downwash > settings.downwash else settings.downwash)
        gz, vz = (gz - z) * squash, vz * squash
        # With no shared clock a beacon's age is only bounded. The drone is somewhere between where
        # the hardest braking and where that age would have taken it: avoid the nearest point.
        stopping = speed / (_HARDEST * acceleration) + 1e-9
        left = 1 - silence / stopping if silence < stopping else 0.0
        flown, squared = stopping * (1 - left * left) / 2, vx * vx + vy * vy + vz * vz
        if (closing := closing - gz * vz) > flown * squared:
            flown = closing / squared if closing < age * squared else age
            if flown > latency:
                swerve = min(speed / timeout, acceleration / 2) * (flown - latency) ** 2 / 3
                doubt = max(doubt, swerve)
        gx, gy, gz = gx + flown * vx, gy + flown * vy, gz + flown * vz
        distance = math.hypot(gx, gy, gz)
        if distance < 1e-9:
            gx, distance = (1e-9 if name.rpartition("/")[2] > config.name else -1e-9), 1e-9
        room, receding = (
            distance - _PAD * kept - 2 * margin,
            (gx * vx + gy * vy + gz * vz) / distance,
        )
        if distance * distance - kept * kept < tangent:
            tangent = distance * distance - kept * kept
        fresh = silence < _FRESH
        # Both may be closing, so each uses half of the room.
        share = (room - doubt) / 2 if room > doubt else room if fresh and room < 0 else 0.0
        most = stoppable_speed(settings, share)
        if receding > 1e-6 and most < fastest + CRAWL:
            # One that is moving away may be followed, as it too needs room to stop.
            its_stop = (receding * left) ** 2 / (2 * _HARDEST * acceleration)
            braking = _FOLLOWING * settings.max_acceleration
            most = max(
                most, min(receding + most, stoppable_speed(settings, room + its_stop, braking))
            )
        elif fresh and receding < -1e-6:
            # One that does not give way is kept off all the same, by relative motion.
            most = min(most, stoppable_speed(settings, room) + receding)
        if fresh and sequence % 1 > priority + 1e-7:
            most = min(most, 2 * settings.tracking_gain * (distance - BERTH * kept))
        if most < fastest + CRAWL:
            length = math.hypot(gx, gy, gz * squash)
            normal, scale = (gx / length, gy / length, gz * squash / length), distance / length
            most = allowing_for_lag(settings, most * scale, dot(here.velocity, normal))
            bounds.append(Bound(normal, most, room * scale, receding))
    passing = math.sqrt(max(tangent, 0.0)) / (latency + reaction)
    return bounds, max(passing, CRAWL)


def nearest_within(velocity: Vector, bounds: Sequence[Bound], max_speed: float) -> Vector:
    """Project onto all the bounds at once, by Hildreth's method."""
    x, y, z = velocity
    for (a, b, c), most, _, _ in bounds:
        if a * x + b * y + c * z > most:
            break
    else:
        return limited(velocity, max_speed)
    pushes = [0.0] * len(bounds)
    for _ in range(_SWEEPS):
        moved = 0.0
        for index, ((a, b, c), most, _, _) in enumerate(bounds):
            if (push := a * x + b * y + c * z - most) > 0 or pushes[index]:
                push = max(push, -pushes[index])
                pushes[index] += push
                x, y, z = x - push * a, y - push * b, z - push * c
                moved += abs(push)
        if moved < _TOLERANCE / 10:
            break
    velocity = limited((x, y, z), max_speed)
    # If the sweeps ran out or the bounds conflict, slow down: standing still approaches nothing.
    for normal, most, _, _ in bounds:
        ceiling = max(most, 0.0) + _TOLERANCE
        if (speed := dot(velocity, normal)) > ceiling:
            velocity = along(ZERO, velocity, ceiling / speed)
    return velocity


def _latency(settings: FlightSettings, link: LinkSettings) -> float:
    return settings.latency + link.delay + link.jitter
