"""Orders and reports for a fleet in virtual time."""

from collections.abc import Callable, Iterable

from numpy.random import Generator

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.orders.giving.commander import Slices
from sheaf_coordination.flight.orders.giving.roll import SILENT, Roll
from sheaf_coordination.flight.orders.offers import Offer
from sheaf_coordination.flight.orders.order import Order
from sheaf_coordination.scenario.slices.read import agent_config
from sheaf_coordination.virtual.fleet import VirtualFleet

_REPORT_EVERY = 0.2


class VirtualChannel:
    """A ``Channel`` whose waits are what makes the fleet fly."""

    def __init__(self, fleet: VirtualFleet, rng: Generator) -> None:
        self.roll = Roll()
        self.reaches: Callable[[str], bool] = lambda name: True
        """Whether an order gets to this agent directly."""
        self.hears: Callable[[str], bool] = lambda name: True
        """Whether this agent's report comes back."""
        self._fleet, self._rng, self._due = fleet, rng, 0.0

    def now(self) -> float:
        """Virtual time."""
        return self._fleet.time

    def wait(self, seconds: float) -> None:
        """Fly on, and then take the reports that are due."""
        fleet = self._fleet
        fleet.run_until(fleet.time + seconds)
        due = fleet.time >= self._due - 1e-9
        self._due = fleet.time + _REPORT_EVERY if due else self._due
        for name, desk in fleet.desks.items():
            now = fleet.now(name)
            if (due or desk.news) and self.hears(name) and not desk.agent.silenced(now):
                self.roll.note(desk.report(desk.status(now), now), fleet.time)

    def send(self, order: Order) -> None:
        """Hand an order to each agent."""
        for name, desk in self._fleet.desks.items():
            if self.reaches(name):
                desk.receive(order, self._fleet.now(name))

    def draw(self, limit: int) -> int:
        """From the seeded generator."""
        return int(self._rng.integers(1, limit))

    def settled(self) -> bool:
        """There is nothing to discover."""
        return True

    def prepare(
        self, fleet: str, change: int, slices: Slices, text: str, timeout: float
    ) -> dict[str, Failure | None]:
        """Offer each agent its slice, by way of the parameters that a node would be sent."""
        desks, now = self._fleet.desks, self._fleet.now
        offers = {name: Offer(agent_config(one), one) for name, one in slices.items() if one}
        return {
            name: desks[name].prepare(change, offers.get(name), now(name))
            if name in desks
            else SILENT
            for name in slices
        }

    def abandon(self, fleet: str, change: int, names: Iterable[str]) -> None:
        """Withdraw the offers."""
        for name in names:
            self._fleet.desks[name].offers.withdraw(change)

    def announce(self, fleet: str, text: str) -> None:
        """Nothing records a virtual fleet's topics."""
