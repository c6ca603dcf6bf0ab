"""An agent's side of its vehicle: whether to trust it, and what to command."""

import math
from dataclasses import replace

from numpy.random import Generator

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.estimation.motion_check import MotionCheck
from sheaf_coordination.flight.estimation.odometry_monitor import OdometryMonitor
from sheaf_coordination.flight.estimation.vehicle_model import VehicleModel
from sheaf_coordination.flight.guidance.controller import Controller
from sheaf_coordination.flight.guidance.station import Station
from sheaf_coordination.flight.model.motion import (
    ZERO,
    Command,
    Odometry,
    Setpoint,
    along,
    limited,
    towards,
)
from sheaf_coordination.flight.model.settings import AgentConfig
from sheaf_coordination.flight.obstacles.navigator import Navigator
from sheaf_coordination.flight.safety.avoidance import (
    CRAWL,
    Bound,
    stopping_distance,
    traffic_bounds,
)
from sheaf_coordination.flight.safety.beacons import Beacon, same_place
from sheaf_coordination.flight.safety.fence import Fence
from sheaf_coordination.flight.safety.right_of_way import RightOfWay
from sheaf_coordination.flight.safety.traffic import Traffic
from sheaf_coordination.flight.stacks.catalogue import attachment, is_attached

_ON_GROUND = 0.2  # Metres above the ground within which a drone is taken to stand on it.
_ABOVE_GROUND = 0.3  # With no floor, an attached drone descends no nearer.
_NEAR = 1.5  # Metres. Farther from its place, a vehicle may be at a limit of its own.
_FARTHEST_BLIND = 6.0  # Metres that a beacon claims at most.


class Drone:
    """Flies a vehicle after a setpoint, keeps station, or, with a doubtful pose, commands zero."""

    def __init__(self, config: AgentConfig, sensor: OdometryMonitor, rng: Generator) -> None:
        assert config.vehicle is not None
        self._planar = planar = config.stalk.span("position") is None
        self.traffic = Traffic(config, rng)
        self.controller = Controller(config.flight, planar=planar)
        self.model = VehicleModel(config.flight.response_time)
        self.check = MotionCheck(config.flight, self.model, planar=planar)
        self.station, self.navigator = Station(), Navigator(config)
        self.doubt: Failure | None = None
        """Why its pose or its obedience is not trusted. It stands until it is handed over again."""
        self._sensor, self._right_of_way = sensor, RightOfWay(rng)
        self._hovers = config.vehicle.type != "fixed_wing"
        self._attached = is_attached(config.vehicle)
        self._rested_at = attachment(config.name, config.vehicle).origin[2]
        """Where the ground is: at its origin, until its autopilot says that it stands on it."""
        self._lowest, self._floor = math.inf, -math.inf
        self._flown = self._commanding = self._in_transit = False
        self._learning = 0.0
        self.configure(config)

    def configure(self, config: AgentConfig) -> None:
        """Take on a new slice."""
        self._config = config
        self.traffic.configure(config)
        self.navigator.configure(config)
        self.controller.settings = self.check.settings = config.flight
        self.model.response_time = config.flight.response_time
        self._fence = Fence(config.flight, 2 if self._planar else 3, self._floor)

    def sense(self, now: float) -> None:
        """Read the newest odometry, and weigh it against what was commanded."""
        sensor = self._sensor
        self.model.advance(now)
        if sensor.fuse() and sensor.latest:
            if not self._flown:
                self._lowest = min(self._lowest, sensor.latest.position[2])
            if self._hovers and (self._commanding or sensor.unchanged_for):
                failure = self.check.judge(sensor, self._learning, in_transit=self._in_transit)
                if self._commanding and not self.doubt:
                    self.doubt = failure

    def resume(self, now: float) -> None:
        """After a pause of the agent, in which the vehicle may have stopped by itself."""
        self._sensor.excuse(now)
        self._commanding = False

    @property
    def adrift(self) -> Failure | None:
        """Why one that we have flown keeps no station."""
        return self.doubt if self._flown else None

    def handed_away(self, *, landed: bool) -> None:
        """Its autopilot says that someone else flies it, which explains whatever it does."""
        self.doubt, self._flown = None, False
        if landed and self._sensor.latest:
            self._rested_at = self._lowest = self._sensor.latest.position[2]
        self.check.restart(keep_wind=False)

    def refusal(self, here: Odometry, now: float) -> Failure | None:
        """What about this place forbids engaging."""
        settings = self._config.flight
        same = same_place(settings.min_separation)
        for other, heard_at in self.traffic.drones(now):
            fresh = now - heard_at < settings.neighbour_timeout
            if fresh and math.dist(other.position, here.position) < same:
                cause = f"{other.name} reports the same position"
                return Failure("same_position", cause, "give each vehicle its own origin")
        if self._config.auto_engage:
            return None
        # Flying up to the floor, or to the formation, would be a take-off.
        if not Fence(settings, 2 if self._planar else 3).holds(here.position):
            cause = "it is below the floor or outside the geofence"
            return Failure("outside_fence", cause, "fly it inside first")
        if self._is_grounded(here):
            cure = "take off first, or set flight.floor"
            return Failure("on_ground", "it seems to be on the ground", cure)
        return None

    def engage(self, here: Odometry) -> None:
        """Trust it afresh, and set its floor if the scenario has none."""
        # One that moves although it was holding is being flown, and that was no wind.
        if self.doubt or (not self._flown and math.hypot(*here.velocity) > 0.75):
            self.doubt, self._commanding = None, False
            self.check.restart(keep_wind=False)
        self._flown = True
        if self._attached and not self._planar:
            self._floor = min(self._ground() + _ABOVE_GROUND, here.position[2])
            self.configure(self._config)

    def follow(self, setpoint: Setpoint, here: Odometry, now: float, dt: float) -> Command:
        """The command that flies it after a setpoint."""
        self.station.drop()
        self._take_over(here, now)
        return self._command(setpoint, here, now, dt, engaged=True, travelling=True)

    def hold(self, here: Odometry, now: float, dt: float, *, engaged: bool) -> Command:
        """The command that brakes it and keeps it there."""
        travelling = self.station.goal is not None
        if self.doubt or not self._hovers or (self._is_grounded(here) and not travelling):
            return self.let_go()
        self._take_over(here, now)
        place = self.station.place(here, self.controller.velocity, self.model.response_time)
        setpoint = None if place is None else Setpoint(place)
        command = self._command(setpoint, here, now, dt, engaged=engaged, travelling=travelling)
        return replace(command, relocating=True) if travelling else command

    def let_go(self) -> Command:
        """Zero velocity, which needs no pose."""
        self.station.drop()
        self.navigator.rest()
        self._right_of_way.drop()
        self.model.command, self._commanding, self._learning = ZERO, False, 0.0
        return Command()

    def beacon(self, beacon: Beacon) -> Beacon:
        """The beacon, with its priority. A frozen one claims all the way that it was sent."""
        if priority := self._right_of_way.priority:
            beacon = beacon._replace(sequence=beacon.sequence + priority)
        blind = limited(self.check.blind, _FARTHEST_BLIND)
        if (doubt := 0.6 * math.hypot(*blind)) < 0.05 or not self._sensor.unchanged_for:
            return beacon
        return beacon._replace(
            position=along(beacon.position, blind, 0.5),
            velocity=beacon.velocity if self._commanding else ZERO,
            min_separation=beacon.min_separation and beacon.min_separation + doubt,
        )

    def _take_over(self, here: Odometry, now: float) -> None:
        if not self._commanding:
            self._commanding = True
            self.controller.take_over(here.velocity if self._flown else ZERO)
            self.model.restart(along(self.controller.velocity, self.check.wind, -1.0), now)
            self.check.restart(keep_wind=True)

    def _command(
        self,
        setpoint: Setpoint | None,
        here: Odometry,
        now: float,
        dt: float,
        *,
        engaged: bool,
        travelling: bool,
    ) -> Command:
        settings, controller = self._config.flight, self.controller
        wanted, errand = (ZERO, ZERO), ZERO
        if setpoint:
            wanted = controller.wanted(setpoint, here)
            errand = along(setpoint.position, here.position, -1.0)
            if self._planar:
                errand = (errand[0], errand[1], 0.0)
        near, navigator = math.hypot(*errand) < _NEAR, self.navigator
        direct = setpoint if near else None
        if not (setpoint and travelling and navigator.map):
            navigator.rest()
        elif detour := navigator.detour(setpoint, here, self._fence.holds, now):
            errand, direct = along(detour[0], here.position, -1.0), None
            wanted = controller.wanted_towards(errand, math.hypot(*setpoint.velocity), detour[1])
        # Backing off from one thing must not carry it into another that was too far to matter.
        speed = min(math.hypot(*along(*wanted, 1.0)), settings.max_speed)
        speed = max(speed, math.hypot(*controller.velocity), math.hypot(*here.velocity), CRAWL)
        right = self._right_of_way
        if travelling and (separation := settings.min_separation):
            right.update(
                blocked=controller.blocked, off_place=math.hypot(*errand) / separation, dt=dt
            )
            right.inherit(here.position, separation, self.traffic.drones(now), now)
        else:
            right.drop()
        # One that holds makes way for nobody.
        priority = right.priority if travelling else 1.0
        bounds, passing = self._bounds(here, speed, priority, now, engaged=engaged)
        goes_round = travelling and not self.traffic.is_deaf(now)
        velocity = controller.steer(
            wanted, bounds, passing, errand if goes_round else None, dt, pushing=right.priority > 0
        )
        self._in_transit = not near and math.hypot(*self.model.command) > 1.2 * settings.wind_limit
        # In a hold it learns slowly, lest a push from someone else be flown back as wind.
        self._learning = max(0.3 / max(settings.response_time, 0.3), 0.6) if travelling else 0.3
        budget = settings.max_acceleration * dt
        velocity = limited(along(velocity, self.check.wind, -1.0), settings.max_speed)
        self.model.command = velocity = towards(self.model.command, velocity, budget)
        if direct and self._planar:
            direct = direct._replace(position=along(here.position, errand, 1.0))
        return Command(velocity, engaged, setpoint=direct if controller.unhindered else None)

    def _bounds(
        self, here: Odometry, speed: float, priority: float, now: float, *, engaged: bool
    ) -> tuple[list[Bound], float]:
        config, drones = self._config, self.traffic.drones(now)
        margin = 0.6 * self._sensor.noise + self.check.unrest
        reach = 2 * stopping_distance(config.flight, speed)
        bounds: list[Bound] = []
        passing = math.inf
        if config.flight.min_separation:
            bounds, passing = traffic_bounds(config, here, margin, speed, drones, now, priority)
        if self.navigator.map:
            bounds += self.navigator.bounds(here, margin, reach, now)
        if self._planar:
            bounds = [bound.level() for bound in bounds if abs(bound.normal[2]) < 0.99]
        bounds += self._fence.bounds(here, margin, reach, engaged=engaged)
        if not self._flown:
            # Nothing moves a drone that was never engaged: its origin may well be wrong.
            bounds = [bound._replace(most=max(bound.most, 0.0)) for bound in bounds]
        return bounds, passing

    def _ground(self) -> float:
        """The height that it took off from, or, if it was never seen there, the likeliest one."""
        return self._lowest if self._lowest < self._rested_at + 1.0 else self._rested_at

    def _is_grounded(self, here: Odometry) -> bool:
        if self._planar or not self._attached or self._config.auto_engage:
            return False
        if (floor := self._config.flight.floor) is not None:
            return here.position[2] < min(floor, self._ground() + _ON_GROUND)
        return abs(here.position[2] - self._rested_at) < _ON_GROUND
