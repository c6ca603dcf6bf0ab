"""/sheaf/engage, /sheaf/hold and /sheaf/reshape: the verbs of those names, as services."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from rcl_interfaces.srv import SetParametersAtomically
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import MultiThreadedExecutor
from rclpy.node import Node
from std_srvs.srv import Trigger

from sheaf_coordination.errors import InputError, SheafError
from sheaf_coordination.flight.orders.giving.commander import Channel, Commander
from sheaf_coordination.ros.transport import topics
from sheaf_coordination.ros.transport.parameters import from_messages
from sheaf_coordination.ros.transport.runtime import ORDER_TIMEOUT
from sheaf_coordination.scenario.check.flyable import require_flyable
from sheaf_coordination.scenario.parse.load import load_scenario, parse_scenario
from sheaf_coordination.scenario.reshaping import reshape

_THREADS = 64

Giving = Callable[[Commander], list[str]]


class FleetServices:
    """Each request has a thread of its own.

    So a hold never waits behind another order, and no engage waits in a queue until after a hold.
    """

    def __init__(self, channel: Channel, fleet: str) -> None:
        self._channel, self._fleet, self._running = channel, fleet, True
        namespace = topics.qualified(fleet, topics.FLEET)
        self._node = node = Node(
            "services",
            namespace=namespace,
            start_parameter_services=False,
            use_global_arguments=False,
        )
        group = ReentrantCallbackGroup()
        for verb, kind, answer in (
            ("hold", Trigger, partial(self._trigger, Commander.hold)),
            ("engage", Trigger, partial(self._trigger, Commander.engage)),
            ("reshape", SetParametersAtomically, self._reshape),
        ):
            node.create_service(kind, topics.service(namespace, verb), answer, callback_group=group)
        self._executor = MultiThreadedExecutor(_THREADS)
        self._executor.add_node(node)
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Take no more requests. Closing the channel ends those that are being served."""
        self._running = False
        self._executor.wake()
        self._thread.join(5.0)

    def _spin(self) -> None:
        try:
            while self._running:
                self._executor.spin_once(timeout_sec=1.0)
        except Exception:
            # An order that is cut short by shutdown fails in whichever call it was in.
            if self._running:
                raise

    def _trigger(self, order: Giving, _: Any, response: Any) -> Any:
        response.success, response.message = self._attempt(order)
        return response

    def _reshape(self, request: Any, response: Any) -> Any:
        def order(commander: Commander) -> list[str]:
            values = from_messages(request.parameters)
            if values.keys() == {"scenario"} and isinstance(values["scenario"], str):
                scenario = load_scenario(values["scenario"])
            elif values.keys() == {"text"} and isinstance(values["text"], str):
                scenario = parse_scenario(values["text"], "the request")
            else:
                raise InputError("give one string: `scenario`, a path or name, or `text`, the YAML")
            require_flyable(scenario)
            return reshape(commander, scenario)

        response.result.successful, response.result.reason = self._attempt(order)
        return response

    def _attempt(self, order: Giving) -> tuple[bool, str]:
        try:
            return True, ", ".join(order(Commander(self._channel, self._fleet, ORDER_TIMEOUT)))
        except (SheafError, OSError) as error:
            return False, str(error)
