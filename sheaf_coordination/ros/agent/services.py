"""One agent's services: ready, engage, hold and reshape."""

from collections.abc import Callable
from typing import Any

from rcl_interfaces.srv import SetParametersAtomically
from rclpy.node import Node
from std_srvs.srv import Trigger

from sheaf_coordination.errors import Failure, InputError
from sheaf_coordination.flight.orders.desk import OrderDesk
from sheaf_coordination.flight.orders.offers import Offer
from sheaf_coordination.ros.agent.edge_topics import EdgeTopics
from sheaf_coordination.ros.transport.parameters import FixedParameters, from_messages, refusal_text
from sheaf_coordination.ros.transport.topics import qualified, service
from sheaf_coordination.scenario.slices.read import agent_config

_NO_REQUEST = Failure(
    "bad_request", "not a reshape request", "use `sheaf reshape` or the service /sheaf/reshape"
)
_NO_CHANGE = Failure("unknown_change", "it has no such change prepared", "reshape again")


class AgentServices:
    """It also keeps the node's edges and parameters in line with the slice that is flown."""

    def __init__(
        self,
        node: Node,
        desk: OrderDesk,
        edges: EdgeTopics,
        parameters: FixedParameters,
        now: Callable[[], float],
    ) -> None:
        self._desk, self._edges, self._parameters, self._now = desk, edges, parameters, now
        config = self._wired = desk.agent.config
        self._offered: tuple[int, ...] = ()
        edges.wire(config.edges)
        name = qualified(config.fleet, config.name)
        for verb, order, done in (
            ("ready", lambda: desk.blocker(now()), "ready"),
            ("engage", lambda: desk.engage(now()), "engaged"),
            ("hold", lambda: desk.hold(now()), "holding"),
        ):
            node.create_service(Trigger, service(name, verb), _answering(order, done))
        node.create_service(SetParametersAtomically, service(name, "reshape"), self._reshape)

    def follow_reshape(self) -> None:
        """Catch up with any offer or switch."""
        config, offers, flown = self._desk.agent.config, self._desk.offers.ready, self._desk.flown
        if config is self._wired and tuple(offers) == self._offered:
            return
        coming = [edge for offer in offers.values() for edge in offer.config.edges]
        self._edges.wire(config.edges, coming)
        if flown and config is not self._wired:
            edgeless = {k: v for k, v in self._parameters.values().items() if k[:6] != "edges."}
            self._parameters.replace(flown.parameters or edgeless)
        self._wired, self._offered = config, tuple(offers)

    def _reshape(self, request: Any, response: Any) -> Any:
        try:
            answer = self._phase(from_messages(request.parameters))
        except (InputError, ValueError, TypeError) as error:
            answer = Failure("bad_slice", str(error))
        self.follow_reshape()
        response.result.successful = not isinstance(answer, Failure)
        response.result.reason = (
            refusal_text(answer) if isinstance(answer, Failure) else answer or ""
        )
        return response

    def _phase(self, values: dict[str, Any]) -> Failure | str | None:
        """A request has ``phase``, ``change`` and, to prepare, the new slice or none to leave."""
        desk, phase, change = self._desk, values.pop("phase", None), values.pop("change", None)
        if type(change) is not int or not 0 < change < 2**50:
            return _NO_REQUEST
        if phase == "prepare":
            text = str(values.pop("text", ""))
            offer = Offer(agent_config(values), values, text) if values else None
            return desk.prepare(change, offer, self._now())
        if phase == "commit":
            return None if desk.commit(change, self._now()) else _NO_CHANGE
        if phase == "text":
            kept = desk.flown.text if desk.flown and desk.agent.change == change else ""
            return kept or _NO_CHANGE
        if phase == "abandon":
            desk.offers.withdraw(change)
            return None
        return _NO_REQUEST


def _answering(order: Callable[[], Failure | None], done: str) -> Callable[[Any, Any], Any]:
    def answer(_: Any, response: Any) -> Any:
        refusal = order()
        response.success, response.message = not refusal, refusal_text(refusal) if refusal else done
        return response

    return answer
