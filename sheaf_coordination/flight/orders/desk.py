"""An agent's side of orders: it hears them, obeys, passes them on, and reports."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.agent import FlyingAgent
from sheaf_coordination.flight.links.clock import SteadyClock
from sheaf_coordination.flight.links.message import LINK_SIZE, LinkPart, split
from sheaf_coordination.flight.model.motion import Command, Odometry, Vector
from sheaf_coordination.flight.model.settings import AgentConfig
from sheaf_coordination.flight.model.status import AgentStatus
from sheaf_coordination.flight.orders.autopilot import Autopilot, VelocityAutopilot
from sheaf_coordination.flight.orders.book import LIFETIME, Book, Entry
from sheaf_coordination.flight.orders.offers import Offer, Offers
from sheaf_coordination.flight.orders.order import Order, go_ahead
from sheaf_coordination.flight.orders.relay import Relay
from sheaf_coordination.flight.orders.report import Link, Report
from sheaf_coordination.flight.reshape import refusal
from sheaf_coordination.flight.stacks.catalogue import is_attached
from sheaf_coordination.values import LARGEST

_MOST_ANSWERS = 6
_MOST_DISMISSED = 256
_LONG_AGO = 1e9
_BLOCKED = Failure("blocked", "an obstacle is in its way up or down", "move it aside")
_NOTICE = 0.5  # Seconds for which a reshape's go-ahead rides on the old edges before they go.


class OrderDesk:
    """Stands between an agent and whoever drives it. Every ``now`` is by the agent's clock."""

    def __init__(
        self, agent: FlyingAgent, boot: int, clock: Callable[[], float] | None = None
    ) -> None:
        """``clock`` gives the seconds that people live by, if the agent's are simulated."""
        self.agent = agent
        self.offers = Offers()
        self.flown: Offer | None = None
        """The last reshape that it made."""
        self.news = False
        """Whether it has obeyed or refused anything since its last report."""
        config = agent.config
        self._book = Book(config.name, boot)
        self._relay = Relay(self._book, boot, self._note)
        self._clock, self._steady = clock, SteadyClock(math.inf)
        self._inbox: list[Entry] = []
        self._answers: dict[int, Failure | None] = {}
        self._dismissed: dict[str, None] = {}
        self._go_aheads: dict[int, float] = {}
        self._stand_in = _stand_in(config)
        self._autopilot: Autopilot | None = self._stand_in
        self._ground = 0.0
        self._own_fault: Failure | None = None
        agent.carry("orders", self._relay)

    def use(self, autopilot: Autopilot) -> None:
        """Take off and land by the vehicle's own autopilot, and not by velocity commands."""
        self._autopilot, self._stand_in = autopilot, None

    def knows(self, order: Order) -> bool:
        """Whether an order would be no news."""
        return order.fleet not in (None, self.agent.config.fleet) or self._book.knows(order.id)

    def receive(self, order: Order, now: float) -> None:
        """Take an order straight from its giver."""
        if not self.agent.silenced(now):
            self._tick(now)
            self._note(order, 0.0)
            self._obey_all(now)

    def overhear(self, data: Sequence[float]) -> None:
        """Take a message on an edge that only an offer has, whose other end may have switched."""
        if len(head := split(data)[0]) >= LINK_SIZE:
            with suppress(ValueError, OverflowError):
                self._relay.changes.add(int(LinkPart(*head[-LINK_SIZE:]).change))

    def update(self, now: float) -> Command | None:
        """Obey what has come, then take the agent's step."""
        time = self._tick(now)
        if self._book.passing:
            self._book.expire(time)
        if self.offers.ready:
            self._follow_reshapes(time, now)
        self._relay.changes.clear()
        self._obey_all(now)
        stand_in, velocity = self._stand_in, None
        if stand_in and stand_in.fault:
            velocity = stand_in.steer(self.agent.odometry(now), now)
        self._pass_fault()
        command = self.agent.update(now)
        return command if velocity is None else Command(velocity)

    def hold(self, now: float) -> None:
        """Hold this agent alone. It beats every order that is on its way."""
        self._book.hold_here(self._tick(now))
        self._hold()

    def status(self, now: float) -> AgentStatus:
        """The agent's, which allows for a take-off or a landing."""
        self._pass_fault()
        return self.agent.status(now)

    def blocker(self, now: float) -> Failure | None:
        """Why ``engage`` would be refused."""
        self._pass_fault()
        return self.agent.blocker(now)

    def engage(self, now: float) -> Failure | None:
        """Engage this agent alone. Returns why not."""
        self._pass_fault()
        self.news = True
        return self.agent.engage(now)

    def prepare(self, change: int, offer: Offer | None, now: float) -> Failure | None:
        """Keep a new slice ready, or with None get ready to leave the fleet. Returns why not."""
        config = self.agent.config
        offer = offer or Offer(replace(config, edges=(), anchored=False, follows_goal=False), {})
        if not (failure := refusal(config, offer.config)) and change != self.agent.change:
            self.offers.make(change, offer, self._tick(now))
        return failure

    def commit(self, change: int, now: float) -> bool:
        """Switch to an offer at once, and say whether the agent now flies it."""
        self.offers.expire(self._tick(now))
        if offer := self.offers.withdraw(change):
            self.agent.switch(offer.config, change, now)
            self.flown, self.news = offer, True
            self._dismissed.clear()
            for older in [key for key in self.offers.ready if key < change]:
                self.offers.withdraw(older)
        return self.agent.change == change

    def report(self, status: AgentStatus, now: float) -> Report:
        """What to tell whoever gives orders. ``status`` is that of this moment."""
        agent, config, autopilot = self.agent, self.agent.config, self._autopilot
        time, here, self.news = self._tick(now), self._locate(now), False
        for edge in status.edges:
            if edge.state in ("live", "holding"):
                self._dismissed.pop(edge.neighbour, None)
        state = "engaged" if status.engaged else "holding"
        if autopilot and not status.engaged:
            state = autopilot.activity or ("holding" if autopilot.airborne else "landed")
        place = status.place
        return Report(
            config.name,
            state,
            config.fleet,
            config.fleet_size,
            self._left,
            status.failure,
            self.blocker(now),
            tuple(Link(edge.neighbour, edge.state, _short(edge.residual)) for edge in status.edges),
            _rounded(here.position) if here else None,
            _rounded(here.velocity) if here else None,
            _short(here.yaw) if here else 0.0,
            _short(math.dist(here.position, place)) if here and place else 0.0,
            (config.flight.min_separation or 0.5) if config.vehicle else 0.0,
            _fence(config),
            config.follows_goal,
            self._ground if autopilot else None,
            autopilot.unready() if autopilot else None,
            autopilot.failure if autopilot else None,
            {key: round(min(time - at, _LONG_AGO), 3) for key, at in self._book.holds.items()},
            self._book.serial,
            dict(self._answers),
            tuple(self._dismissed),
            agent.change,
            tuple(self.offers.ready),
            bool(self.flown and self.flown.text),
        )

    @property
    def _left(self) -> bool:
        return bool(self.flown and not self.flown.parameters)

    def _tick(self, now: float) -> float:
        self._relay.now = self._steady.read(self._clock() if self._clock else now)
        return self._relay.now

    def _locate(self, now: float) -> Odometry | None:
        here = self.agent.odometry(now)
        if self._stand_in:
            self._stand_in.here = here
        return here

    def _pass_fault(self) -> None:
        """Tell the agent that the stand-in has the vehicle, unless its driver knows of worse."""
        if self._stand_in and self.agent.vehicle_fault in (None, self._own_fault):
            self.agent.vehicle_fault = self._own_fault = self._stand_in.fault

    def _note(self, order: Order, age: float) -> None:
        """It can be called from within the agent, so obeying is left for later."""
        if not self.knows(order) and (order.verb == "hold" or age <= LIFETIME):
            self._book.note(order, self._relay.now - age)
            self._inbox.append(Entry(order, self._relay.now - age))

    def _obey_all(self, now: float) -> None:
        while self._inbox:
            # Holds first, so that the drone does not start on what one of them beats.
            inbox, self._inbox = sorted(self._inbox, key=lambda e: e.order.verb != "hold"), []
            for order, given in inbox:
                if order.is_for(self.agent.config.name) and not (self._left and _skips(order)):
                    failure = self._book.admit(order, given) or self._obey(order, now)
                    self._answers[order.id], self.news = failure, True
                    if len(self._answers) > _MOST_ANSWERS:
                        del self._answers[next(iter(self._answers))]

    def _obey(self, order: Order, now: float) -> Failure | None:
        agent = self.agent
        if order.verb == "engage":
            return self.engage(now)
        if order.verb == "hold":
            self._hold()
        elif order.verb == "reshape":
            self._go_aheads.setdefault(order.serial, self._relay.now)
        elif order.verb == "dismiss":
            for name in list(order.about)[: _MOST_DISMISSED - len(self._dismissed)]:
                agent.dismiss(name.removeprefix(f"{agent.config.fleet}/").removeprefix("/"))
                if "/" not in name:
                    self._dismissed[name] = None
        elif order.verb == "goto":
            agent.head_for(*order.numbers)
        elif order.verb == "velocity":
            agent.set_velocity((order.numbers[0], order.numbers[1], order.numbers[2]))
        elif order.verb == "move":
            if point := order.about.get(agent.config.name):
                self._hold()
                agent.hold_at((point[0], point[1], point[2]))
        else:
            return self._manoeuvre(order, now)
        return None

    def _manoeuvre(self, order: Order, now: float) -> Failure | None:
        if (autopilot := self._autopilot) is None:
            return Failure("cannot_hover", "it cannot take off or land", "leave it out")
        here = self._locate(now)
        if order.verb == "land":
            self.agent.hold()
            if here and self.agent.is_blocked(here.position, self._ground, now):
                return _BLOCKED
            autopilot.land()
        elif not self.agent.engaged:
            if failure := autopilot.unready():
                return failure
            if here and not autopilot.airborne and not autopilot.activity:
                self._ground = _short(here.position[2])
                if self.agent.is_blocked(here.position, self._ground + order.numbers[0], now):
                    return _BLOCKED
            self.agent.hold()
            autopilot.take_off(order.numbers[0])
        self._pass_fault()
        return None

    def _hold(self) -> None:
        self.agent.hold()
        self.news = True
        if self._autopilot and self._autopilot.activity:
            self._autopilot.cancel()
            self._pass_fault()

    def _follow_reshapes(self, time: float, now: float) -> None:
        self.offers.expire(time)
        for change in self._relay.changes & self.offers.ready.keys():
            self._note(go_ahead(change, self.agent.config.fleet), 0.0)
        self._go_aheads = {
            key: at for key, at in self._go_aheads.items() if key > self.agent.change
        }
        notice = max(_NOTICE, 3 / self.agent.config.flight.broadcast_rate)
        due = [key for key, at in self._go_aheads.items() if time - at >= notice]
        if ready := self.offers.ready.keys() & due:
            self.commit(max(ready), now)


def _skips(order: Order) -> bool:
    """Whether a member that has left lets this order pass."""
    return order.verb == "engage" and not order.agents


def _stand_in(config: AgentConfig) -> VelocityAutopilot | None:
    vehicle, span = config.vehicle, config.stalk.position
    if not vehicle or config.pinned or vehicle.type == "fixed_wing":
        return None
    if span is None or span.stop - span.start < 3:
        return None
    return VelocityAutopilot(config.flight.max_speed, simulated=not is_attached(vehicle))


def _fence(config: AgentConfig) -> tuple[float, ...]:
    box, floor = config.flight.geofence, config.flight.floor
    if floor is None:
        return box or ()
    box = box or (*[-LARGEST] * 3, *[LARGEST] * 3)
    return (*box[:2], max(box[2], floor), *box[3:])


def _rounded(vector: Vector) -> Vector:
    return _short(vector[0]), _short(vector[1]), _short(vector[2])


def _short(value: float) -> float:
    """To a tenth of a millimetre, and zero in place of what JSON cannot hold."""
    return round(float(value), 4) if abs(value) < LARGEST else 0.0
