"""One flying agent. A ROS node, a virtual flight and a test all drive this same object."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from sheaf_coordination.diffusion.agent import update
from sheaf_coordination.diffusion.steps import step_matrix
from sheaf_coordination.errors import Failure
from sheaf_coordination.flight import reshape
from sheaf_coordination.flight.guidance.controller import Controller
from sheaf_coordination.flight.guidance.reference import Reference
from sheaf_coordination.flight.links.clock import SteadyClock
from sheaf_coordination.flight.links.link import EdgeLink
from sheaf_coordination.flight.links.neighbourhood import Neighbourhood, Rider
from sheaf_coordination.flight.model.motion import ZERO, Command, Odometry
from sheaf_coordination.flight.model.settings import AgentConfig
from sheaf_coordination.flight.model.status import ERROR, OK, WARN, AgentStatus, EdgeStatus
from sheaf_coordination.flight.safety.avoidance import beacon_period
from sheaf_coordination.flight.safety.beacons import Beacon, Cell, cells_near
from sheaf_coordination.flight.safety.engagement import Engagement
from sheaf_coordination.flight.safety.odometry_monitor import OdometryMonitor
from sheaf_coordination.sheaf.potentials import residual
from sheaf_coordination.values import LARGEST

_LISTEN_FIRST = 1.0  # Seconds of listening for other drones' beacons before engaging.


class FlyingAgent:
    """Every ``now`` is a reading of the agent's own clock, which may differ from all others."""

    def __init__(self, config: AgentConfig, rng: Generator, boot: int) -> None:
        """``boot`` is 48 bits, never zero, drawn afresh at each start."""
        self.odometry_publishers = 1
        self.beacons_matched = True
        self.vehicle_fault: Failure | None = None
        """Why the autopilot would not obey. Whoever sees the transport updates all three."""
        self.change = 0
        self._boot = boot
        slowest = min(config.flight.update_rate, config.flight.broadcast_rate)
        self._clock = SteadyClock(max(2.0, 3 / slowest))
        self._neighbours = Neighbourhood(config, self._boot, rng)
        self._sensor = OdometryMonitor(config.flight) if config.vehicle else None
        self._controller = Controller(config, rng) if config.vehicle and not config.pinned else None
        self._engagement = Engagement(config.auto_engage or config.stalk.position is None)
        self.reference = Reference(config)
        self._offer = reshape.Offer()
        self._advanced_at = self._updated_at = self._beacon_due = 0.0
        self._located_at = math.inf
        self._beacons_sent = 0
        self._configure(config)
        if self._sensor is None and self._engagement.wanted:
            self._engagement.engage()
            self.reference.pace = float(config.pinned)

    @property
    def engaged(self) -> bool:
        return self._engagement.engaged

    def carry(self, label: str, rider: Rider) -> None:
        """Send and hear a further labelled part of the edge messages."""
        self._neighbours.riders[label] = rider

    # Inputs.

    def hear(self, edge: str, data: Sequence[float], now: float, waited: float = 0.0) -> None:
        """``waited`` is how long before ``now`` the message came."""
        self._neighbours.hear(edge, data, self._clock.read(now) - waited)

    def hear_beacon(self, beacon: Beacon, now: float) -> None:
        if self._controller and self._sensor and (latest := self._sensor.latest):
            if math.dist(beacon.position, latest.position) <= self.config.beacon_range:
                self._controller.traffic.hear(beacon, self._clock.read(now))
            else:
                self._controller.traffic.forget(beacon.name)

    def observe(self, odometry: Odometry, now: float, age: float = 0.0) -> None:
        """``age`` is how old it was on arrival, by a stamp that can be trusted."""
        if self._sensor:
            now = self._clock.read(now)
            self._sensor.observe(odometry, now)
            self._located_at = min(self._located_at, now)

    # The two timers.

    def update(self, now: float) -> Command | None:
        """One step of Algorithm 1, and the command for the vehicle if this agent flies one."""
        now = self._catch_up(now)
        dt, self._updated_at = min(now - self._updated_at, 2 * self._period), now
        if (offered := self._offer.change) and self._neighbours.names_change(offered):
            self._commit(offered, now)
        here = self._supervise(now)
        if self._engagement.engaged and not self.config.pinned:
            self._diffuse(now)
        if self._controller is None:
            return None
        if here is None or not self._engagement.engaged:
            self._controller.traffic.drones(now)
            return Command()
        reference = self.reference
        reference.position = place = self._controller.leash(reference.position, here)
        return Command(
            self._controller.steer(place, reference.motion(), here, now, dt), engaged=True
        )

    def broadcast(self, now: float) -> dict[str, list[float]]:
        """The message for each edge."""
        now = self._catch_up(now)
        reference, active = self.reference, self._engagement.engaged
        state, motion = reference.state, reference.motion()
        if self.config.pinned and self._sensor:
            motion, active = reference.velocity, not self._sensor.fault(now)
        elif self.config.pinned:
            # A target that is held is still there to gather round, at rest.
            state, active = reference.paced_state(), True
        rate = reference.rate(motion)
        return self._neighbours.messages(state, rate, now, active=active, change=self.change)

    # Other outputs.

    def beacon(self, now: float) -> Beacon | None:
        """The position beacon, if one is due. Ask after each update."""
        now = self._clock.read(now)
        if now < self._beacon_due or not (here := self._sensor and self._sensor.present(now)):
            return None
        settings = self.config.flight
        self._beacon_due = now + beacon_period(settings) - self._period / 2
        self._beacons_sent += 1
        return Beacon(
            self.config.name,
            float(self._boot),
            float(self._beacons_sent),
            here.position,
            here.velocity,
            float(settings.min_separation),
            float(settings.downwash),
            float(settings.max_acceleration),
        )

    def cells(self, beacon: Beacon) -> set[Cell]:
        """The squares that matter from where this agent's own beacon puts it."""
        config = self.config
        return cells_near(beacon.position, beacon.velocity, config.beacon_range, config.cell_size)

    def target_odometry(self) -> Odometry | None:
        """Where a pinned target with no vehicle is."""
        if self._sensor or self.config.stalk.position is None:
            return None
        heading = self.reference.velocity
        yaw = math.atan2(heading[1], heading[0])
        return Odometry(self.reference.position, self.reference.motion(), yaw)

    def status(self, now: float) -> AgentStatus:
        now = self._catch_up(now)
        engagement = self._engagement
        level, message, failure = OK, "engaged", None
        if not engagement.engaged:
            blocker = self._blocker(now)
            level = ERROR if engagement.fault else WARN if blocker else OK
            message, failure = engagement.describe(blocker), engagement.fault or blocker
        elif not self.config.pinned and (lost := self._neighbours.cut_off(now)):
            level, message = WARN, f"engaged, but stopped until it hears {lost}"
        return AgentStatus(
            self.config.name,
            engagement.engaged,
            level,
            message,
            bool(engagement.engaged and self._controller and self._controller.avoiding),
            self._clock.jumps,
            self.config.plan,
            tuple(self._edge_status(link, now) for link in self._neighbours.links.values()),
            failure,
        )

    # Orders.

    def blocker(self, now: float) -> Failure | None:
        """Why ``engage`` would be refused."""
        now = self._catch_up(now)
        return None if self._engagement.engaged else self._blocker(now)

    def engage(self, now: float) -> Failure | None:
        """Follow the formation from the measured pose. Returns why not."""
        now = self._catch_up(now)
        return None if self._engagement.engaged else self._engage(now)

    def hold(self) -> None:
        self._engagement.hold()

    def dismiss(self, name: str) -> None:
        """Stop avoiding the place where this drone fell silent."""
        if self._controller:
            self._controller.traffic.forget(name)

    def head_for(self, x: float, y: float) -> None:
        if self.config.follows_goal and abs(x) + abs(y) < LARGEST:
            self.reference.head_for(x, y)

    def prepare(self, config: AgentConfig, change: int, now: float) -> Failure | None:
        """Keep a new slice ready under the id ``change``. Returns why not.

        The agent switches when told to, or when a neighbour's message shows that it has.
        """
        if not (refusal := reshape.refusal(self.config, config)):
            self._offer.make(config, change, self._clock.read(now))
        return refusal

    def commit(self, change: int, now: float) -> bool:
        self._commit(change, self._catch_up(now))
        return self.change == change

    def abandon(self, change: int) -> None:
        self._offer.take(change, math.inf)

    def _commit(self, change: int, now: float) -> None:
        if config := self._offer.take(change, now):
            self.change = change
            self._configure(config)

    def _configure(self, config: AgentConfig) -> None:
        self.config = config
        self._period = 1 / config.flight.update_rate
        self._ends = [edge.end for edge in config.edges]
        self._step = step_matrix(config.step, self._ends, config.stalk.dim)
        self._neighbours.configure(config)
        self.reference.configure(config)
        if self._sensor:
            self._sensor.settings = config.flight
        if self._controller:
            self._controller.configure(config)

    def _catch_up(self, raw: float) -> float:
        """Bring the inbox and the state up to this moment, and return it in steady time."""
        now = self._clock.read(raw)
        self._neighbours.collect(now)
        dt, self._advanced_at = now - self._advanced_at, now
        engaged, reference = self._engagement.engaged, self.reference
        if self._sensor is None or (engaged and self._controller):
            free_to_go = self.config.pinned or not self._neighbours.cut_off(now)
            reference.advance(dt, moving=engaged and free_to_go)
        elif here := self._sensor.present(now):
            reference.position, reference.pace = here.position, 0.0
            if self.config.pinned:
                reference.velocity = here.velocity
        return now

    def _supervise(self, now: float) -> Odometry | None:
        """Hold on a fault, engage if that is automatic, and return where the vehicle is."""
        engagement = self._engagement
        if not engagement.engaged:
            # A piloted leader takes no commands, so it has nothing to wait for.
            if engagement.wanted or (self.config.pinned and self._sensor):
                self._engage(now)
        elif self._sensor and (fault := self._sensor.fault(now) or self.vehicle_fault):
            engagement.trip(fault)
        return self._sensor.present(now) if self._sensor else None

    def _blocker(self, now: float) -> Failure | None:
        if self._sensor is None:
            return None
        if self.odometry_publishers > 1:
            count = self.odometry_publishers
            cause = f"{count} publishers share its odometry topic"
            return Failure("shared_odometry", cause, "give each vehicle its own")
        if fault := self._sensor.fault(now) or self.vehicle_fault:
            return fault
        if self._controller is None or (here := self._sensor.present(now)) is None:
            return None
        if (
            now - self._located_at < _LISTEN_FIRST + self.config.link.delay
            or not self.beacons_matched
        ):
            return Failure("listening", "it is still listening for other drones")
        return self._controller.obstacle(here, now)

    def _engage(self, now: float) -> Failure | None:
        if blocker := self._blocker(now):
            return blocker
        self._engagement.engage()
        if self._controller and self._sensor and (here := self._sensor.present(now)):
            self._controller.take_over(here)
        return None

    def _diffuse(self, now: float) -> None:
        links = self._neighbours.links.values()
        inbox = [link.value(now) for link in links]
        weights = [link.weight(now) for link in links]
        state = update(self.reference.state, self._ends, self._step, inbox, weights)
        if sum(map(abs, state.tolist())) < LARGEST:
            self.reference.state = state
            return
        self.reference.state = np.array(self.config.initial, dtype=float)
        self.reference.velocity = ZERO
        self._engagement.hold()
        self._engagement.trip(
            Failure("diverged", "its state is no longer finite", "use a smaller step")
        )

    def _edge_status(self, link: EdgeLink, now: float) -> EdgeStatus:
        edge, heard, error = link.edge, link.value(now), math.nan
        if heard is not None:
            own = self.reference.paced_state() if self.config.pinned else self.reference.state
            error = math.hypot(*residual(edge.end.potential, edge.end.disagreement(own, heard)))
        state, dropped = link.state(now), dict(link.dropped)
        return EdgeStatus(
            edge.name, edge.neighbour, state, link.age(now), error, link.received, dropped
        )
