"""/sheaf/engage, /sheaf/hold and /sheaf/reshape: the verbs of those names, as services."""

import threading
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from rcl_interfaces.srv import SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from std_srvs.srv import Trigger

from sheaf_coordination.errors import InputError, SheafError
from sheaf_coordination.ros.client.orders import Orders
from sheaf_coordination.ros.transport import topics
from sheaf_coordination.ros.transport.parameters import from_messages
from sheaf_coordination.ros.transport.runtime import ORDER_TIMEOUT
from sheaf_coordination.scenario.check.flyable import require_flyable
from sheaf_coordination.scenario.parse.load import load_scenario, parse_scenario


class FleetServices:
    """Each has a thread of its own, so that a hold never waits behind a slow engage or reshape."""

    def __init__(self, members: Callable[[], list[str]]) -> None:
        self._members = members
        self._running = True
        # Made now, so that DDS has matched it with the agents by the time a hold is needed.
        standing = Orders(ORDER_TIMEOUT)
        self._threads = [
            self._serve("engage", Trigger, self._trigger(Orders.engage)),
            self._serve("hold", Trigger, self._trigger(Orders.hold, standing)),
            self._serve("reshape", SetParametersAtomically, self._reshape),
        ]

    def stop(self) -> None:
        self._running = False
        for thread in self._threads:
            thread.join(0.3)

    def _serve(self, verb: str, kind: Any, answer: Callable[[Any, Any], Any]) -> threading.Thread:
        node = Node(
            f"{verb}_service",
            namespace=topics.FLEET,
            start_parameter_services=False,
            use_global_arguments=False,
        )
        node.create_service(kind, topics.service(topics.FLEET, verb), answer)
        executor = SingleThreadedExecutor()
        executor.add_node(node)

        def spin() -> None:
            try:
                while self._running:
                    executor.spin_once(timeout_sec=0.2)
            except Exception:
                # An order that is cut short by shutdown fails in whichever call it was in.
                if self._running:
                    raise

        thread = threading.Thread(target=spin, daemon=True)
        thread.start()
        return thread

    def _trigger(
        self, order: Callable[..., list[str]], standing: Orders | None = None
    ) -> Callable[[Any, Any], Any]:
        def answer(_: Any, response: Any) -> Any:
            response.success, response.message = _attempt(
                lambda orders: order(orders, self._members(), everyone=True), standing
            )
            return response

        return answer

    def _reshape(self, request: Any, response: Any) -> Any:
        def reshape(orders: Orders) -> list[str]:
            values = from_messages(request.parameters)
            if values.keys() == {"scenario"} and isinstance(values["scenario"], str):
                scenario = load_scenario(values["scenario"])
            elif values.keys() == {"text"} and isinstance(values["text"], str):
                scenario = parse_scenario(values["text"], "the request")
            else:
                raise InputError("give one string: `scenario`, a path or name, or `text`, the YAML")
            require_flyable(scenario)
            return orders.reshape(scenario)

        response.result.successful, response.result.reason = _attempt(reshape)
        return response


def _attempt(
    order: Callable[[Orders], list[str]], standing: Orders | None = None
) -> tuple[bool, str]:
    try:
        with nullcontext(standing) if standing else Orders(ORDER_TIMEOUT) as orders:
            return True, ", ".join(order(orders))
    except SheafError as error:
        return False, str(error)
