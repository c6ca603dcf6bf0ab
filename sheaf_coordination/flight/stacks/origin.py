"""Where a vehicle's own frame lies in ``map``, and where ``map`` lies on the Earth."""

import math
from dataclasses import replace
from typing import NamedTuple

from sheaf_coordination.errors import Failure, InputError
from sheaf_coordination.flight.model.frames import LocalFrame, rotate_z
from sheaf_coordination.flight.model.motion import ZERO, Command, Vector, along, limited
from sheaf_coordination.flight.stacks.catalogue import Attachment

Geodetic = tuple[float, float, float]
"""Latitude and longitude in degrees, and metres above mean sea level."""

_MOVED = 0.3  # Metres. Less is the scatter of fixes, which is not worth a step in position.
_FARTHEST = 10_000.0  # Metres from the datum, at which the ground is already 8 m below its plane.
_STIFFNESS, _NEAR = 1.0, 0.25  # Per second, on at most this many metres.
_HIGHEST = 100.0
_EARTH = 6_371_000.0


class Fix(NamedTuple):
    """One point, both on the Earth and in a vehicle's own frame."""

    place: Geodetic
    local: Vector = ZERO

    @property
    def valid(self) -> bool:
        """Whether it is a place at all. Autopilots without one report zeros or NaN."""
        latitude, longitude, altitude = self.place
        on_earth = abs(latitude) <= 90 and abs(longitude) <= 180 and abs(altitude) < 1e5
        return on_earth and (latitude, longitude) != (0, 0) and math.isfinite(sum(self.local))


class LocalCommand(NamedTuple):
    """A command in a vehicle's own z-up frame, all of it finite."""

    velocity: Vector
    """For a vehicle that takes nothing else."""
    yaw: float | None
    yaw_rate: float
    setpoint: tuple[Vector, Vector, Vector] | None
    """Position, velocity and acceleration."""

    def trimmed(self, bias: Vector, here: Vector) -> "LocalCommand":
        """v - bias + k (p - here). A bare stop stays one, since it trusts no pose.

        The last term makes up for the lag in the bias. It is bounded, so that it cannot upset a
        position controller however that is tuned.
        """
        if self.setpoint:
            position, velocity, acceleration = self.setpoint
            velocity = along(velocity, limited(along(position, here, -1.0), _NEAR), _STIFFNESS)
            setpoint = position, along(velocity, bias, -1.0), acceleration
            return self._replace(velocity=along(self.velocity, bias, -1.0), setpoint=setpoint)
        return self._replace(velocity=along(self.velocity, bias, -any(self.velocity)))


def level_offset(start: Geodetic, end: Geodetic) -> Vector:
    """Metres east and north between near places, on a sphere: good to 0.5%, for comparisons."""
    east = math.radians(math.remainder(end[1] - start[1], 360)) * math.cos(math.radians(start[0]))
    return _EARTH * east, _EARTH * math.radians(end[0] - start[0]), 0.0


class Origin:
    """The frame that a scenario states, or with ``origin: gps`` the one that fixes give."""

    def __init__(self, attachment: Attachment, datum: tuple[float, ...] | None) -> None:
        if attachment.gps and datum is None:
            raise InputError("gps needs a datum; add one to the scenario", "vehicle.origin")
        self.frame: LocalFrame = attachment.frame
        self.known = not attachment.gps
        self.zero: Geodetic | None = None
        """Where on the Earth the vehicle's own zero is."""
        self.shifts = 0
        """How often the frame has moved since it was first known."""
        self._datum = datum if attachment.gps else None

    def failure(self) -> Failure | None:
        """Why ``origin: gps`` gives no frame to fly in."""
        if not self.known:
            cure = "wait for a fix, with the drone still"
            return Failure("no_gps", "origin: gps has no global position yet", cure)
        east, north, up = self.frame.origin
        if not (self._datum and self.zero):
            return None
        if (away := math.hypot(east, north, up)) > _FARTHEST:
            cause = f"it is {away / 1000:.0f} km from the datum"
        elif abs(up) > _HIGHEST:
            cause = f"it started {abs(up):.0f} m {'above' if up > 0 else 'below'} the datum"
        else:
            return None
        cure = "set datum near it: it is at [{:.6f}, {:.6f}, {:.1f}]".format(*self.zero)
        return Failure("datum", cause, cure)

    def locate(self, fix: Fix) -> None:
        """origin = ENU(fix - datum) - Rz(yaw_offset) local, on the WGS 84 ellipsoid."""
        if not fix.valid:
            return
        east, north, up = away = rotate_z(fix.local, self.frame.yaw_offset)
        latitude, longitude, altitude = fix.place
        parallel = _EARTH * math.cos(math.radians(latitude))
        latitude -= math.degrees(north / _EARTH)
        self.zero = latitude, longitude - math.degrees(east / parallel), altitude - up
        if self._datum is None:
            return
        from pymap3d import geodetic2enu

        east, north, up = map(float, geodetic2enu(*fix.place, *self._datum))
        origin = along((east, north, up), away, -1.0)
        if not self.known or math.dist(origin, self.frame.origin) > _MOVED:
            self.shifts += self.known
            self.frame, self.known = replace(self.frame, origin=origin), True

    def to_local(self, command: Command) -> LocalCommand:
        """The command in the vehicle's frame. Any part that is not finite makes it a stop."""
        frame, setpoint, yaw = self.frame, command.setpoint, command.yaw
        numbers = sum(command.velocity) + command.yaw_rate + (yaw or 0.0)
        if not math.isfinite(numbers + sum(map(sum, setpoint or ()))):
            return LocalCommand(ZERO, None, 0.0, None)
        return LocalCommand(
            frame.from_map(command.velocity),
            None if yaw is None else math.remainder(yaw - frame.yaw_offset, math.tau),
            command.yaw_rate,
            None
            if setpoint is None
            else (
                frame.point_from_map(setpoint.position),
                frame.from_map(setpoint.velocity),
                frame.from_map(setpoint.acceleration),
            ),
        )
