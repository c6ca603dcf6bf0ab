"""What an adapter is, and which one a vehicle gets. Importing this needs no ROS."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from sheaf_coordination.errors import Failure, SheafError
from sheaf_coordination.flight.model.motion import Command, Odometry
from sheaf_coordination.flight.model.settings import Choice
from sheaf_coordination.flight.stacks.catalogue import TF, attachment

if TYPE_CHECKING:
    from rclpy.node import Node

OnOdometry = Callable[[Odometry], None]

# A stack with messages of its own: their package, and the repository that has it.
_NATIVE = {
    "px4": ("px4_msgs", "PX4/px4_msgs, on the branch of your firmware"),
    "crazyswarm2": ("crazyflie_interfaces", "IMRCLab/crazyswarm2"),
}


class Adapter(Protocol):
    odometry_topics: tuple[str, ...]
    """The topics that must each have one publisher."""

    def send(self, command: Command) -> None:
        """Called at every update. A command that is not engaged means: stay where you are."""
        ...

    def fault(self) -> Failure | None:
        """Why the vehicle would not follow commands now."""
        ...

    def close(self) -> None:
        """After the last ``send``: leave the vehicle safe without us. Takes under 1 s."""
        ...


class Port(NamedTuple):
    """A topic that an adapter uses, and its message class."""

    topic: str
    kind: Any
    incoming: bool = True


def require_adapter(choice: Choice) -> None:
    """Fail in one line if the stack's own messages are missing."""
    needs = [_NATIVE[choice.type]] if choice.type in _NATIVE else []
    if attachment("any", choice).pose_topic == TF:
        needs.append(("tf2_msgs", "ros2/geometry2"))
    for package, source in needs:
        try:
            import_module(f"{package}.msg")
        except ImportError as error:
            cure = f"install or build it ({source}) and source that workspace"
            raise SheafError(f"vehicle {choice.type!r} needs {package}; {cure}") from error


def open_adapter(
    node: "Node", agent_name: str, choice: Choice, on_odometry: OnOdometry, *, commands: bool
) -> Adapter:
    """``on_odometry`` gets each measurement in ``map``, finite or not. Without ``commands`` the
    adapter only listens."""
    return _adapter_class(choice)(node, attachment(agent_name, choice), on_odometry, commands)


def adapter_ports(agent_name: str, choice: Choice, *, commands: bool) -> dict[str, Port]:
    """The topics that ``open_adapter`` would use, by the key that overrides each."""
    return _adapter_class(choice).ports(attachment(agent_name, choice), commands)


def _adapter_class(choice: Choice) -> Any:
    require_adapter(choice)
    module = choice.type if choice.type in _NATIVE else "standard"
    return getattr(import_module(f"{__package__}.{module}"), f"{module.capitalize()}Adapter")
