"""One agent's services: ready, engage, hold and reshape."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rcl_interfaces.srv import SetParametersAtomically
from rclpy.node import Node
from std_msgs.msg import String
from std_srvs.srv import Trigger

from sheaf_coordination.errors import Failure, InputError
from sheaf_coordination.flight.agent import FlyingAgent
from sheaf_coordination.ros.agent.edge_topics import EdgeTopics
from sheaf_coordination.ros.transport.codecs import best_effort
from sheaf_coordination.ros.transport.parameters import FixedParameters, from_messages
from sheaf_coordination.ros.transport.topics import HOLDING, service
from sheaf_coordination.scenario.slices.read import agent_config


class AgentServices:
    def __init__(
        self,
        node: Node,
        agent: FlyingAgent,
        edges: EdgeTopics,
        parameters: FixedParameters,
        now: Callable[[], float],
    ) -> None:
        self._agent, self._edges, self._parameters, self._now = agent, edges, parameters, now
        self._wired = agent.config
        self._coming: dict[str, Any] = {}
        edges.wire(agent.config.edges)
        name = agent.config.name
        for verb, order, done in (
            ("ready", lambda: agent.blocker(now()), "ready"),
            ("engage", lambda: agent.engage(now()), "engaged"),
            ("hold", agent.hold, "holding"),
        ):
            node.create_service(Trigger, service(name, verb), _answering(order, done))
        node.create_service(SetParametersAtomically, service(name, "reshape"), self._reshape)
        node.create_subscription(String, HOLDING, self._hold_if_named, best_effort(4))

    def follow_reshape(self) -> None:
        """Bring topics and parameters into line if the agent has switched to another slice."""
        if self._agent.config is not self._wired:
            self._wired = self._agent.config
            self._edges.wire(self._wired.edges)
            self._parameters.replace(self._coming)

    def _hold_if_named(self, message: String) -> None:
        if self._agent.config.name in message.data.split():
            self._agent.hold()

    def _reshape(self, request: Any, response: Any) -> Any:
        try:
            refusal = self._phase(from_messages(request.parameters))
        except (InputError, ValueError, TypeError) as error:
            refusal = str(error)
        response.result.successful, response.result.reason = not refusal, refusal
        return response

    def _phase(self, values: dict[str, Any]) -> str:
        """A request has ``phase``, ``change`` and, to prepare, the new slice or none to leave."""
        agent, phase, change = self._agent, values.pop("phase", None), values.pop("change", None)
        if phase not in ("prepare", "commit", "abandon") or not isinstance(change, int):
            return "not a reshape request; use `sheaf reshape` or the service /sheaf/reshape"
        if phase == "commit":
            switched = agent.commit(change, self._now())
            self.follow_reshape()
            return "" if switched else "it has no such change prepared; reshape again"
        if phase == "abandon":
            agent.abandon(change)
            self._edges.wire(agent.config.edges)
            return ""
        if values:
            config = agent_config(values)
        else:
            config = replace(agent.config, edges=(), anchored=False, follows_goal=False)
            values = {k: v for k, v in self._parameters.values().items() if k[:6] != "edges."}
        if not (refusal := agent.prepare(config, change, self._now())):
            self._coming = values
            self._edges.wire(agent.config.edges, config.edges)
        return str(refusal or "")


def _answering(order: Callable[[], Failure | None], done: str) -> Callable[[Any, Any], Any]:
    def answer(_: Any, response: Any) -> Any:
        refusal = order()
        response.success, response.message = not refusal, str(refusal or done)
        return response

    return answer
