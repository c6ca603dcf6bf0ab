"""One flying agent. A ROS node, a virtual flight and a test all drive this same object."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from numpy.random import Generator

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.drone import Drone
from sheaf_coordination.flight.estimation.odometry_monitor import OdometryMonitor
from sheaf_coordination.flight.guidance.heading import nose
from sheaf_coordination.flight.guidance.target import PathTarget
from sheaf_coordination.flight.links.clock import SteadyClock
from sheaf_coordination.flight.links.neighbourhood import Rider
from sheaf_coordination.flight.member import ALONE, Member
from sheaf_coordination.flight.model.motion import Command, Odometry, Vector
from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.flight.model.settings import AgentConfig
from sheaf_coordination.flight.model.status import ERROR, OK, WARN, AgentStatus
from sheaf_coordination.flight.safety.avoidance import beacon_period
from sheaf_coordination.flight.safety.beacons import Beacon, Cell, beacon_name, cells_near
from sheaf_coordination.flight.safety.engagement import Engagement
from sheaf_coordination.values import LARGEST

_LISTEN_FIRST = 1.0  # Seconds of listening for other drones' beacons before engaging.
_PAUSE = 0.3  # Seconds beyond its period for which an agent may not run, and think nothing of it.
_STALL = 3.0  # After this many, the fleet has gone on without it.

_LISTENING = Failure("listening", "it is still listening for other drones")
_STALLED = Failure("stalled", "its agent stalled", "see that its computer is not overloaded")


class FlyingAgent:
    """Every ``now`` is a reading of the agent's own clock, which may differ from all others."""

    def __init__(
        self,
        config: AgentConfig,
        rng: Generator,
        boot: int,
        wall: Callable[[], float] | None = None,
    ) -> None:
        """``boot`` is 48 bits, never zero, drawn afresh at each start.

        ``wall`` gives real seconds, if its own clock is simulated and so may jump with no stall.
        """
        self.odometry_publishers = 1
        self.in_touch = True
        """Whether its transport has found the drones around it, and the obstacles."""
        self.vehicle_fault: Failure | None = None
        """Why the autopilot would not obey. Whoever sees the transport updates all three."""
        self.change = 0
        self.config, self._boot = config, boot
        slowest = min(config.flight.update_rate, config.flight.broadcast_rate)
        self._clock = SteadyClock(max(_STALL, 3 / slowest), wall)
        self._member = Member(config, boot, rng)
        self._sensor = OdometryMonitor(config.flight) if config.vehicle else None
        self._drone = None
        if self._sensor and not config.pinned:
            self._drone = Drone(config, self._sensor, rng)
        self._engagement = Engagement(config.auto_engage or config.stalk.position is None)
        self._period = 1 / config.flight.update_rate
        self._updated_at = self._beacon_due = 0.0
        self._located_at = math.inf
        self._here: Odometry | None = None
        self._beacons_sent = self._stalls = 0
        silence_at = config.trouble.silence_at
        self._silent_from = math.inf if silence_at is None else silence_at
        if self._sensor is None and self._engagement.wanted:
            self._engagement.engage()

    @property
    def engaged(self) -> bool:
        """Whether it follows the formation, rather than holding."""
        return self._engagement.engaged

    def carry(self, label: str, rider: Rider) -> None:
        """Send and hear a further labelled part of the edge messages."""
        self._member.neighbours.riders[label] = rider

    # Inputs.

    def hear(self, edge: str, data: Sequence[float], now: float, waited: float = 0.0) -> None:
        """Take in an edge message that came ``waited`` seconds before ``now``."""
        if (now := self._clock.read(now)) < self._silent_from:
            self._member.neighbours.hear(edge, data, now - waited)

    def hear_beacon(self, beacon: Beacon, now: float, waited: float = 0.0) -> None:
        """Take in another drone's beacon, which came ``waited`` seconds before ``now``."""
        if self._drone and (now := self._clock.read(now)) < self._silent_from:
            self._drone.traffic.hear(beacon, now - waited)

    def observe(self, odometry: Odometry, now: float, age: float = 0.0) -> None:
        """Take in odometry that was ``age`` seconds old on arrival, by a stamp that is trusted."""
        if self._sensor:
            self._sensor.observe(odometry, self._clock.read(now), age)

    def see_obstacle(
        self, key: str, obstacle: Obstacle | None, now: float, lasts: float = 0.0
    ) -> None:
        """Add, move or remove an obstacle that another node reports; see ``ObstacleMap.report``."""
        if self._drone:
            self._drone.navigator.map.report(key, obstacle, self._clock.read(now), lasts)

    def forget_obstacles(self) -> None:
        """Remove all that other nodes have reported."""
        if self._drone:
            self._drone.navigator.map.clear_reports()

    # The two timers.

    def update(self, now: float) -> Command | None:
        """One step of Algorithm 1, and the command for the vehicle if this agent flies one."""
        now, member, drone = self._clock.read(now), self._member, self._drone
        gap, self._updated_at = now - self._updated_at, now
        if gap > self._period + _PAUSE or self._stalls != self._clock.stalls:
            self._resume(now)
        here = self._sense(now)
        member.advance(now, engaged=self.engaged, here=here)
        self._supervise(now)
        if failure := member.update(now, engaged=self.engaged):
            self._engagement.latch(failure)
        if drone is None:
            return None
        if here is None or self.vehicle_fault or (self._sensor and self._sensor.fault(now)):
            return drone.let_go()
        dt = min(gap, 2 * self._period)
        if not self.engaged or member.stopped is ALONE:
            return drone.hold(here, now, dt, engaged=self.engaged)
        assert member.reference is not None
        setpoint = member.reference.setpoint()
        command = drone.follow(setpoint, here, now, dt)
        if drone.navigator.behind:
            member.waiting.ask(now)
        if member.waiting.is_asked(now):
            drone.navigator.waited_at = now
        yaw, rate = nose(self.config.flight.yaw, setpoint, member.reference.origin, here.yaw)
        return command if yaw is None else replace(command, yaw=yaw, yaw_rate=rate)

    def broadcast(self, now: float) -> dict[str, list[float]]:
        """The message for each edge."""
        if (now := self._catch_up(now)) >= self._silent_from:
            return {}
        active = self.engaged
        if self.config.pinned:
            # A target that is held is still there to gather round, at rest.
            active = not (self._sensor and self._sensor.fault(now))
        return self._member.messages(now, active=active, change=self.change)

    # Other outputs.

    def beacon(self, now: float) -> Beacon | None:
        """The position beacon, if one is due. Ask after each update."""
        now, here, settings = self._updated_at, self._here, self.config.flight
        if here is None or not self._beacon_due <= now < self._silent_from:
            return None
        self._beacon_due = now + beacon_period(settings) - self._period / 2
        self._beacons_sent += 1
        beacon = Beacon(
            beacon_name(self.config),
            float(self._boot),
            float(self._beacons_sent),
            here.position,
            here.velocity,
            float(settings.min_separation),
            float(settings.downwash),
            float(settings.max_acceleration),
        )
        return self._drone.beacon(beacon) if self._drone else beacon

    def cells(self, beacon: Beacon) -> set[Cell]:
        """The squares that matter from where this agent's own beacon puts it."""
        config = self.config
        cells = cells_near(beacon.position, beacon.velocity, config.beacon_range, config.cell_size)
        if self._drone:
            links = self._member.neighbours.links
            self._drone.traffic.listen(beacon.position, cells, links, self._updated_at)
        return cells

    def target_odometry(self, now: float | None = None) -> Odometry | None:
        """Where a pinned target with no vehicle is, by default at its last update."""
        now = self._updated_at if now is None else self._clock.read(now)
        return self._member.leader.odometry(now) if self._member.leader else None

    def odometry(self, now: float) -> Odometry | None:
        """Where it is by its last update, if that can be trusted."""
        if self._sensor is None:
            return self.target_odometry(now)
        now = self._clock.read(now)
        if self._here is None or self._sensor.is_stale(now) or self._sensor.fault(now):
            return None
        return self._here.after(now - self._updated_at)

    def silenced(self, now: float) -> bool:
        """Whether a rehearsal has cut its radio."""
        return self._clock.read(now) >= self._silent_from

    def status(self, now: float) -> AgentStatus:
        """What it says about itself."""
        now, engagement, drone = self._catch_up(now), self._engagement, self._drone
        level, message, failure = OK, "engaged", None
        if not engagement.engaged:
            blocker = self._blocker(now)
            level = ERROR if engagement.fault else WARN if blocker else OK
            message, failure = engagement.describe(blocker), engagement.fault or blocker
            if not failure and drone and (failure := drone.adrift):
                level, message = WARN, f"holding by zero velocity alone, since {failure}"
        elif failure := self._member.stopped or (drone.navigator.failure if drone else None):
            level, message = WARN, f"engaged, but {failure}"
        return AgentStatus(
            self.config.name,
            engagement.engaged,
            level,
            message,
            bool(engagement.engaged and drone and drone.controller.avoiding),
            self._clock.jumps,
            self.config.plan,
            self._member.edge_statuses(now),
            failure,
            drone.check.response.response_time if drone else math.nan,
            engagement.last_fault,
            tuple(self._member.states(now).absolute) if self.config.stalk.has_more else (),
            tuple(leader.ahead(now)) if (leader := self._member.leader) else (),
            self._place(),
        )

    # Orders.

    def blocker(self, now: float) -> Failure | None:
        """Why ``engage`` would be refused."""
        now = self._catch_up(now)
        return None if self.engaged else self._blocker(now)

    def is_blocked(self, at: Vector, z: float, now: float) -> bool:
        """Whether an obstacle is on the straight way from a point up or down to this height."""
        return bool(self._drone and self._drone.navigator.is_blocked(at, z, self._clock.read(now)))

    def engage(self, now: float) -> Failure | None:
        """Follow the formation from the measured pose. Returns why not."""
        now = self._catch_up(now)
        return None if self.engaged else self._engage(now)

    def hold(self) -> None:
        """Leave the formation, brake, and keep station."""
        self._engagement.hold()
        if self._drone:
            self._drone.station.goal = None

    def hold_at(self, position: Vector) -> None:
        """Hold, but first fly to this point, clear of the others."""
        self._engagement.hold()
        if self._drone:
            self._drone.station.goal = position

    def dismiss(self, name: str) -> None:
        """Stop avoiding the place where this drone fell silent."""
        if self._drone:
            self._drone.traffic.dismiss(name, self._updated_at)

    def head_for(self, x: float, y: float, z: float | None = None) -> None:
        """Send the target that follows goals to a point, by default at its present height."""
        if (target := self._steered()) and abs(x) + abs(y) + abs(z or 0.0) < LARGEST:
            target.head_for(x, y, z, self._updated_at)

    def set_velocity(self, velocity: Vector) -> None:
        """Have the target that follows goals keep a velocity."""
        if (target := self._steered()) and math.hypot(*velocity) < LARGEST:
            target.set_velocity(velocity, self._updated_at)

    def switch(self, config: AgentConfig, change: int, now: float) -> None:
        """Fly a new slice, under the id ``change``. ``reshape.refusal`` says which it can."""
        now = self._catch_up(now)
        self.change, self.config = change, config
        self._member.configure(config, now)
        if self._sensor:
            self._sensor.settings = config.flight
        if self._drone:
            self._drone.configure(config)

    def _place(self) -> Vector | None:
        if not (self.engaged and self._here and (reference := self._member.reference)):
            return None
        x, y, z = reference.setpoint().position
        return x, y, z if self.config.stalk.span("position") else self._here.position[2]

    def _steered(self) -> PathTarget | None:
        target = self._member.leader and self._member.leader.target
        return target if self.config.follows_goal and isinstance(target, PathTarget) else None

    def _catch_up(self, raw: float) -> float:
        """Bring the inbox up to this moment, and return it in steady time."""
        now = self._clock.read(raw)
        if now - self._updated_at > self._period + _PAUSE or self._stalls != self._clock.stalls:
            self._resume(now)
        self._member.neighbours.collect(now)
        return now

    def _resume(self, now: float) -> None:
        """After a pause it reads what has arrived before it judges. After a stall it holds."""
        if self._stalls != self._clock.stalls and self._sensor:
            self._sensor.forget()
            if self._drone and self.engaged:
                self._engagement.latch(_STALLED)
        self._stalls = self._clock.stalls
        if self._drone:
            self._drone.resume(now)
        elif self._sensor:
            self._sensor.excuse(now)

    def _sense(self, now: float) -> Odometry | None:
        """Where the vehicle is now, if its odometry is recent."""
        sensor, drone, self._here = self._sensor, self._drone, None
        if sensor is None:
            return None
        if drone:
            drone.sense(now)
        else:
            sensor.fuse()
        if (seen := sensor.latest) and not sensor.is_stale(now):
            self._located_at = min(self._located_at, now)
            if drone:
                self._here = drone.model.present(seen, sensor.taken_at, now)
            else:
                self._here = seen.after(now - sensor.taken_at)
        return self._here

    def _supervise(self, now: float) -> None:
        """Hold on a fault, and engage if that is automatic."""
        engagement, drone = self._engagement, self._drone
        if not engagement.engaged:
            # A piloted leader takes no commands, so it has nothing to wait for.
            if engagement.wanted or (self.config.pinned and self._sensor):
                self._engage(now)
        elif self._sensor and (fault := self.vehicle_fault or self._sensor.fault(now)):
            engagement.trip(fault)
        elif drone and drone.doubt:
            engagement.latch(drone.doubt)
        if drone and self.vehicle_fault:
            if self.vehicle_fault.kind == "landing":
                # An order to land is now why it holds, and why it goes below the floor.
                engagement.fault = None
            drone.handed_away(landed=self.vehicle_fault.kind == "on_ground")

    def _blocker(self, now: float) -> Failure | None:
        if self._sensor is None:
            return None
        if self.odometry_publishers > 1:
            cause = f"{self.odometry_publishers} publishers share its odometry topic"
            return Failure("shared_odometry", cause, "give each vehicle its own")
        if fault := self._sensor.fault(now) or self.vehicle_fault:
            return fault
        if self._drone is None:
            return None
        listened = now - self._located_at >= _LISTEN_FIRST + self.config.link.delay
        if self._here is None or not (listened and self.in_touch):
            return _LISTENING
        return self._drone.refusal(self._here, now)

    def _engage(self, now: float) -> Failure | None:
        if blocker := self._blocker(now):
            return blocker
        self._engagement.engage()
        if self._drone and self._here:
            self._drone.engage(self._here)
        self._member.join(now)
        return None
