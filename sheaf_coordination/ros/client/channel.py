"""Orders and reports over DDS.

Both topics are best effort, and their senders repeat themselves: DDS takes seconds to repair a
lost reliable message. Only slices, which are too large to repeat, go by each agent's service.
"""

import random
import threading
import time
from collections.abc import Iterable, Mapping
from typing import Any

from rcl_interfaces.srv import SetParametersAtomically
from std_msgs.msg import String

from sheaf_coordination.errors import Failure, SheafError
from sheaf_coordination.flight.orders.giving.commander import Slices
from sheaf_coordination.flight.orders.giving.roll import FRESH, SILENT, Roll
from sheaf_coordination.flight.orders.order import Order
from sheaf_coordination.flight.orders.report import read_report
from sheaf_coordination.ros.client.node import ClientNode
from sheaf_coordination.ros.transport import topics
from sheaf_coordination.ros.transport.codecs import LATCHED, best_effort
from sheaf_coordination.ros.transport.parameters import read_refusal, to_messages

_QUIET = 1.0  # Discovery is taken to be over when no agent has appeared for this long,
_QUIET_IN_DOUBT = 4.0  # or this long if more are known of. A process announces itself every 3 s.
_RESEND = 1.0  # A reply is lost if the agent has not yet discovered us.
_KEEPERS = 8  # How many agents keep a scenario's text.
_PARTING = 2.0


class LiveChannel:
    """A ``Channel`` that listens in a thread of its own. Several threads may give orders on it."""

    def __init__(self, context: Any = None) -> None:
        self.roll = Roll()
        self._context, self._closed = context, threading.Event()
        self._node = node = ClientNode("orders", context)
        self._orders = node.create_publisher(String, topics.ORDERS, best_effort(8))
        self._holding = node.create_publisher(String, topics.HOLDING, best_effort())
        node.create_subscription(String, topics.REPORTS, self._hear, best_effort(256))
        self._announcers: dict[str, Any] = {}
        self._random = random.SystemRandom()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    @property
    def is_open(self) -> bool:
        """rclpy's own signal handlers, if a program has them, end every context of its process."""
        return not self._closed.is_set() and bool(self._node.context.ok())

    def close(self) -> None:
        """Leave the graph. An order that is being given in another thread fails."""
        if not self._closed.is_set():
            self._closed.set()
            self._thread.join(5.0)
            self._node.close()

    def now(self) -> float:
        """The steady clock."""
        return time.monotonic()

    def wait(self, seconds: float) -> None:
        """Sleep."""
        if self._closed.wait(seconds) or not self.is_open:
            raise SheafError("the connection to the fleet has been closed")

    def send(self, order: Order) -> None:
        """Publish an order once."""
        self.wait(0.0)
        self._orders.publish(String(data=order.text()))
        if order.verb == "hold" and not order.fleet:
            names = order.agents or self.roll.fleets().get("", ())
            self._holding.publish(String(data=" ".join(names) + topics.ECHO))

    def draw(self, limit: int) -> int:
        """It ignores ``random.seed``, which would have two runs of a script draw the same ids."""
        return self._random.randrange(1, limit)

    def settled(self) -> bool:
        """Whether no new agent has been heard for a while."""
        quiet = self.now() - self.roll.grown_at
        if not _QUIET <= quiet < _QUIET_IN_DOUBT:
            return quiet >= _QUIET
        # The agents have had far longer to discover each other than this process has.
        expected = self.roll.expected(self.now() - FRESH)
        return bool(max(self._node.count_publishers(topics.REPORTS), expected) <= len(self.roll))

    def prepare(
        self, fleet: str, change: int, slices: Slices, text: str, timeout: float
    ) -> dict[str, Failure | None]:
        """Call each agent's ``reshape`` service with its slice."""
        if fleet not in self._announcers:
            topic = topics.scoped(fleet, topics.SCENARIO)
            self._announcers[fleet] = self._node.create_publisher(String, topic, LATCHED)
        keepers = [name for name in slices if slices[name]][:_KEEPERS]
        bodies = {
            name: {"phase": "prepare", "change": change, **values}
            | ({"text": text} if name in keepers else {})
            for name, values in slices.items()
        }
        results = self._call(fleet, bodies, timeout)
        return {name: read_refusal(results[name]) if name in results else SILENT for name in slices}

    def abandon(self, fleet: str, change: int, names: Iterable[str]) -> None:
        """Those that do not hear let the offer expire."""
        self._call(fleet, dict.fromkeys(names, {"phase": "abandon", "change": change}), _PARTING)

    def announce(self, fleet: str, text: str) -> None:
        """Publish what is now flown, for recorders. A monitor does not depend on hearing it."""
        self._announcers[fleet].publish(String(data=text))

    def scenario_text(self, fleet: str, name: str, change: int, timeout: float) -> str | None:
        """Ask an agent that keeps it for the scenario of a reshape."""
        result = self._call(fleet, {name: {"phase": "text", "change": change}}, timeout).get(name)
        return result.reason if result and result.successful else None

    def _listen(self) -> None:
        try:
            while not self._closed.is_set():
                self._node.spin_once(0.1)
        except Exception:
            # Shutdown makes whichever call it was in fail.
            if self.is_open:
                raise

    def _hear(self, message: String) -> None:
        if report := read_report(message.data):
            self.roll.note(report, self.now())

    def _call(
        self, fleet: str, bodies: Mapping[str, Mapping[str, Any]], timeout: float
    ) -> dict[str, Any]:
        """Ask all at once, and return the results that come."""
        node, kind = ClientNode("reshape", self._context), SetParametersAtomically
        try:
            clients = {
                name: node.create_client(
                    kind, topics.service(topics.qualified(fleet, name), "reshape")
                )
                for name in bodies
            }
            asked: list[tuple[str, Any]] = []
            due = dict.fromkeys(bodies, 0.0)
            results: dict[str, Any] = {}
            deadline = self.now() + timeout
            while len(results) < len(bodies) and (now := self.now()) < deadline:
                self.wait(0.0)
                for name in bodies.keys() - results.keys():
                    if now >= due[name] and clients[name].service_is_ready():
                        request = kind.Request(parameters=to_messages(bodies[name]))
                        asked.append((name, clients[name].call_async(request)))
                        due[name] = self.now() + _RESEND * (1 + len(bodies) / 20)
                node.spin_once(0.02)
                results |= {name: sent.result().result for name, sent in asked if sent.done()}
            return results
        finally:
            node.close()
