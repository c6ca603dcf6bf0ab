"""Everything that one flying agent is told: its slice of the scenario.

Each field's name is its key in a scenario file. Lengths are metres, times seconds, rates hertz.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sheaf_coordination.diffusion.agent import EdgeEnd
from sheaf_coordination.diffusion.steps import Step
from sheaf_coordination.errors import InputError, suggest
from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.flight.model.stalk import Stalk
from sheaf_coordination.values import Array, flag, number, shown, vector

YAWS = ("keep", "travel", "formation")


@dataclass(frozen=True)
class FlightSettings:
    """The ``flight`` section."""

    drift: bool = True
    update_rate: float = 20.0
    broadcast_rate: float = 20.0
    beacon_rate: float = 10.0
    max_speed: float = 3.0
    max_acceleration: float = 4.0
    tracking_gain: float = 1.5
    """Metres a second commanded for each metre between the vehicle and its reference."""
    response_time: float = 0.2
    """How long the vehicle takes to follow a change of command. It lengthens every margin."""
    min_separation: float = 0.5
    """Zero turns collision avoidance off."""
    downwash: float = 2.0
    """Directly above or below another drone, keep this many times ``min_separation``."""
    latency: float = 0.1
    """The longest that a beacon takes over the real radio. Emulated delay is added to it."""
    neighbour_timeout: float = 2.0
    odometry_timeout: float = 0.5
    max_jump: float = 0.5
    """A step in measured position that speed does not explain, beyond which the drone holds."""
    beacon_cell: float | None = None
    """Side of the squares that share a beacon topic. None suits it to the fleet's speed."""
    floor: float | None = None
    geofence: tuple[float, ...] | None = None
    """x, y, z of the box's lowest corner, then of its highest."""
    clearance: float = 0.5
    """From obstacles."""
    relay: bool = True
    """False turns the carried frame off."""
    yaw: str | float = "keep"
    """Where the nose points: one of ``YAWS``, or radians anticlockwise from east."""
    odometry_delay: float = 0.0
    """The age of odometry on arrival, where its stamps cannot tell."""
    max_wind: float | None = None
    """The m/s by which a vehicle may drift from its command. None suits it to ``max_speed``."""

    def __post_init__(self) -> None:
        flag(self.drift, "drift")
        flag(self.relay, "relay")
        _check_yaw(self.yaw)
        number(self.odometry_delay, "odometry_delay", at_least=0.0, at_most=1.0)
        if self.max_wind is not None:
            number(self.max_wind, "max_wind", above=0.0)
        for key in ("update_rate", "broadcast_rate", "beacon_rate"):
            number(getattr(self, key), key, at_least=0.1, at_most=1000.0)
        for key in ("max_speed", "max_acceleration", "tracking_gain"):
            number(getattr(self, key), key, above=0.0)
        for key in ("response_time", "min_separation", "latency", "clearance"):
            number(getattr(self, key), key, at_least=0.0)
        for key in ("neighbour_timeout", "odometry_timeout", "max_jump"):
            number(getattr(self, key), key, above=0.0)
        number(self.downwash, "downwash", at_least=1.0)
        if self.beacon_cell is not None:
            number(self.beacon_cell, "beacon_cell", at_least=1.0)
        if self.floor is not None:
            number(self.floor, "floor")
        if self.geofence is not None:
            corners = vector(self.geofence, "geofence", 6)
            if (corners[:3] >= corners[3:]).any():
                cure = "give x, y, z of the lowest corner, then of the highest"
                raise InputError(f"the box is empty; {cure}", "geofence")
            if self.floor is not None and self.floor >= corners[5]:
                raise InputError("is above the geofence; lower it", "floor")
            object.__setattr__(self, "geofence", tuple(corners.tolist()))

    @cached_property
    def reaction(self) -> float:
        """Seconds from a need to brake until the vehicle does: ``response_time`` and one update."""
        return self.response_time + 1 / self.update_rate

    @cached_property
    def braking(self) -> float:
        """The m/s² that are counted on for stopping. The rest is kept for turning meanwhile."""
        return self.max_acceleration / 2

    @cached_property
    def wind_limit(self) -> float:
        """``max_wind``, or its default."""
        return self.max_wind or min(1.25, self.max_speed / 2)


def _check_yaw(yaw: str | float) -> None:
    if isinstance(yaw, str):
        if yaw not in YAWS:
            raise InputError(f"{shown(yaw)} is unknown; {suggest(yaw, YAWS)}, or radians", "yaw")
    elif abs(number(yaw, "yaw")) > math.tau:
        raise InputError(f"is in radians; for {yaw:g}° write {math.radians(yaw):.4f}", "yaw")


@dataclass(frozen=True)
class Trouble:
    """The ``trouble`` section: what a rehearsal does to a simulated vehicle and its agent.

    A key that ends in ``_at`` is seconds since the vehicle, or its agent, started.
    """

    wind: tuple[float, ...] = (0.0, 0.0, 0.0)
    """m/s by which the vehicle drifts from its command."""
    gust: float = 0.0
    """The standard deviation of each level axis of the wind, in m/s."""
    noise: float = 0.0
    """The standard deviation of each axis of a reported position."""
    odometry_age: float = 0.0
    """How late odometry comes. Its stamps tell the truth."""
    freeze_at: float | None = None
    """Odometry repeats itself, while the vehicle goes on obeying."""
    land_at: float | None = None
    """The vehicle ignores its commands and lands."""
    silence_at: float | None = None
    """The agent's radio neither sends nor hears."""
    kill_at: float | None = None
    """The agent dies without a word."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "wind", tuple(vector(self.wind, "wind", 3).tolist()))
        for key, most in (("gust", 100.0), ("noise", 100.0), ("odometry_age", 10.0)):
            number(getattr(self, key), key, at_least=0.0, at_most=most)
        for key in ("freeze_at", "land_at", "silence_at", "kill_at"):
            if getattr(self, key) is not None:
                number(getattr(self, key), key, at_least=0.0)

    @cached_property
    def is_calm(self) -> bool:
        """Whether there is no trouble at all."""
        return self == Trouble()


@dataclass(frozen=True)
class LinkSettings:
    """The ``link`` section: an emulated radio, with delay uniform in delay ± jitter."""

    delay: float = 0.0
    jitter: float = 0.0
    loss: float = 0.0

    def __post_init__(self) -> None:
        number(self.delay, "delay", at_least=0.0, at_most=60.0)
        number(self.jitter, "jitter", at_least=0.0, at_most=60.0)
        number(self.loss, "loss", at_least=0.0, at_most=1.0)


@dataclass(frozen=True)
class Choice:
    """A plugin as a scenario names it: its ``type`` and the keys beside it."""

    type: str
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class EdgeConfig:
    """One of an agent's edges."""

    name: str
    neighbour: str
    end: EdgeEnd
    fingerprint: int
    """48 bits that are equal at both ends only if both read the same definition of the edge."""


@dataclass(frozen=True, eq=False)
class AgentConfig:
    """One agent's slice. It holds no other agent's state or restriction map."""

    name: str
    stalk: Stalk
    initial: Array
    edges: tuple[EdgeConfig, ...] = ()
    pinned: bool = False
    vehicle: Choice | None = None
    """None for an agent with no position, and for a pinned target that follows ``path``."""
    path: Choice | None = None
    """None keeps the initial velocity."""
    step: Step = field(default_factory=Step)
    """``paper`` needs the whole sheaf, so it arrives here as ``fixed`` with gamma = 1/K."""
    flight: FlightSettings = field(default_factory=FlightSettings)
    link: LinkSettings = field(default_factory=LinkSettings)
    anchored: bool = False
    """Whether edges lead from a pinned agent to this one, so that losing it means stopping."""
    auto_engage: bool = True
    """False for an attached vehicle, and for a target that must wait for attached vehicles."""
    follows_goal: bool = False
    """True for the one target that RViz's goal tool moves."""
    cell_size: float = 40.0
    """Side of the squares that share a beacon topic. Every agent of a fleet has the same."""
    beacon_range: float = 20.0
    """How far away another drone can start to matter. Every agent of a fleet has the same."""
    plan: int = 0
    """48 bits that name the scenario as a whole."""
    fleet: str = ""
    """The namespace of the fleet's own topics and services, if it has one."""
    datum: tuple[float, ...] | None = None
    """Latitude and longitude, in degrees, and altitude above mean sea level, of ``map``'s zero."""
    trouble: Trouble = field(default_factory=Trouble)
    turns: bool = False
    """For a target: offsets are in its own axes, x forward and y left."""
    trail: float = 0.0
    """For a piloted leader: the formation follows where it was this many seconds ago."""
    obstacles: tuple[Obstacle, ...] = ()
    fleet_size: int = 0
    """How many agents the scenario has; 0 if that is not known."""
    carrier: str = ""
    """The target in whose carried frame it flies, if it does."""
    course_lag: float = 0.0
    """The seconds that a course usually takes to reach that target's farthest follower."""
    envelope: tuple[float, ...] | None = None
    """For a target: its followers' least max_speed and max_acceleration, and their longest arm."""
    leaders: tuple[int, ...] = ()
    """Where there are several pinned agents, the numbers of those that this one is or must hear."""
