"""What the commands so far should have done to a vehicle."""

import math
from collections import deque
from typing import NamedTuple

from sheaf_coordination.flight.model.motion import ZERO, Odometry, Vector, along

_MEMORY = 1.6  # Seconds: the oldest that odometry can be and still be flown by.
_RECENT = 0.06  # Over fewer seconds than this, going straight on is as good as the model.


class Response(NamedTuple):
    """The model at one moment."""

    time: float
    commanded: Vector
    """The integral of the commands, in metres."""
    velocity: Vector
    """Of a vehicle that lags them by ``response_time``."""
    slowest: Vector
    """Of the most sluggish vehicle that is still taken to obey."""


class VehicleModel:
    """A first-order lag on the commanded velocity, with a short memory for late odometry."""

    def __init__(self, response_time: float) -> None:
        self.response_time = response_time
        self.command = ZERO
        """The velocity that is being commanded."""
        self._past = deque([Response(0.0, ZERO, ZERO, ZERO)])

    def restart(self, velocity: Vector, now: float) -> None:
        """Begin from a known velocity, after a time in which the vehicle did not follow us."""
        self.command = velocity
        self._past = deque([Response(now, ZERO, velocity, velocity)])

    def advance(self, now: float) -> None:
        """Let the standing command act until now."""
        past, command = self._past, self.command
        then, commanded, velocity, slowest = past[-1]
        if (dt := now - then) <= 0:
            return
        lag = self.response_time
        quick, slow = -math.expm1(-dt / (lag + 1e-9)), -math.expm1(-dt / (2 * lag + 0.1))
        velocity = along(velocity, along(command, velocity, -1.0), quick)
        slowest = along(slowest, along(command, slowest, -1.0), slow)
        past.append(Response(now, along(commanded, command, dt), velocity, slowest))
        while past[0].time < now - _MEMORY:
            past.popleft()

    def at(self, time: float) -> Response:
        """The model when a sample was taken."""
        later = None
        for earlier in reversed(self._past):
            if earlier.time <= time:
                break
            later = earlier
        if later is None or later is earlier:
            return earlier
        share = (time - earlier.time) / (later.time - earlier.time)
        return Response(
            time,
            along(earlier.commanded, along(later.commanded, earlier.commanded, -1.0), share),
            along(earlier.velocity, along(later.velocity, earlier.velocity, -1.0), share),
            later.slowest,
        )

    def travel(self, earlier: Response, later: Response) -> Vector:
        """How far the vehicle should have moved, in still air."""
        commanded = along(later.commanded, earlier.commanded, -1.0)
        return along(commanded, along(later.velocity, earlier.velocity, -1.0), -self.response_time)

    def present(self, seen: Odometry, taken_at: float, now: float) -> Odometry:
        """A sample brought up to now, through the commands that it has not felt yet."""
        if now - taken_at < _RECENT:
            return seen.after(now - taken_at)
        then, last = self.at(taken_at), self._past[-1]
        change = along(last.velocity, then.velocity, -1.0)
        gained = along(self.travel(then, last), then.velocity, then.time - last.time)
        position = along(along(seen.position, seen.velocity, now - taken_at), gained, 1.0)
        position = along(position, change, now - last.time)
        return Odometry(position, along(seen.velocity, change, 1.0), seen.yaw)
