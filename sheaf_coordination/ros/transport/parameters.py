"""A node's parameters as a plain mapping, fixed while it runs."""

from collections.abc import Iterable, Mapping
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from sheaf_coordination.errors import Failure

_OWNED_BY_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides.")


class FixedParameters:
    """Refuses ``ros2 param set``, which would otherwise succeed and change nothing."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._open = False
        node.add_on_set_parameters_callback(self._judge)

    def values(self) -> dict[str, Any]:
        """Every parameter but those of ROS itself."""
        held = self._node.get_parameters_by_prefix("")
        return {key: item.value for key, item in held.items() if not key.startswith(_OWNED_BY_ROS)}

    def replace(self, values: Mapping[str, Any]) -> None:
        """Hold just these, whatever type each had."""
        for key in self.values():
            self._node.undeclare_parameter(key)
        self._open = True
        try:
            # rclpy would otherwise prefer the values, and so the types, that the node started with.
            self._node.declare_parameters("", list(values.items()), ignore_override=True)
        finally:
            self._open = False

    def _judge(self, _: list[Parameter]) -> SetParametersResult:
        reason = "" if self._open else "fixed in flight; edit the scenario and run `sheaf reshape`"
        return SetParametersResult(successful=self._open, reason=reason)


def to_messages(values: Mapping[str, Any]) -> list[Any]:
    """A mapping as rcl_interfaces/Parameter messages."""
    return [Parameter(key, value=value).to_parameter_msg() for key, value in values.items()]


def from_messages(messages: Iterable[Any]) -> dict[str, Any]:
    """The inverse of ``to_messages``."""
    return {message.name: Parameter.from_parameter_msg(message).value for message in messages}


def refusal_text(failure: Failure) -> str:
    """A failure in a service's one string: ``cause; cure [kind]``."""
    return f"{failure} [{failure.kind}]"


def read_refusal(result: Any) -> Failure | None:
    """The failure in a SetParametersResult, if it has one."""
    if result.successful:
        return None
    text, bracket, kind = result.reason.removesuffix("]").rpartition(" [")
    if not bracket:
        text, kind = result.reason or "refused", "refused"
    cause, semicolon, cure = text.rpartition("; ")
    return Failure(kind, cause, cure) if semicolon else Failure(kind, text)
