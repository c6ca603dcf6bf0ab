"""What an adapter is, and which one a vehicle gets. Importing this needs no ROS."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from sheaf_coordination.errors import Failure, SheafError
from sheaf_coordination.flight.model.motion import Command, Odometry
from sheaf_coordination.flight.model.settings import AgentConfig, Choice, FlightSettings
from sheaf_coordination.flight.stacks.autopilot import Autopilot
from sheaf_coordination.flight.stacks.catalogue import TF, Attachment, attachment, is_attached

if TYPE_CHECKING:
    from rclpy.node import Node

    from sheaf_coordination.ros.adapters.attached import AttachedAdapter

OnOdometry = Callable[[Odometry, float], None]
"""Takes a measurement in ``map``, finite or not, and the seconds since it was made."""

_PACKAGES = {
    "px4_msgs": "PX4/px4_msgs, on the branch of your firmware",
    "crazyflie_interfaces": "IMRCLab/crazyswarm2",
    "tf2_msgs": "ros2/geometry2",
    "mavros_msgs": "mavlink/mavros",
    "ardupilot_msgs": "ArduPilot/ardupilot, in Tools/ros2",
    "geographic_msgs": "ros-geographic-info/geographic_info",
    "as2_msgs": "aerostack2/aerostack2",
}
_REQUIRED = {"px4": "px4_msgs", "crazyswarm2": "crazyflie_interfaces"}
_FOR_GPS = {"mavros": ("mavros_msgs",), "ardupilot": ("ardupilot_msgs", "geographic_msgs")}

OPTIONAL = {"mavros": "mavros_msgs", "ardupilot": "ardupilot_msgs", "aerostack2": "as2_msgs"}
"""Stacks that fly on standard messages, and the package that adds their mode and take-off."""


class Adapter(Protocol):
    """An agent's end of one vehicle. No method waits."""

    odometry_topics: tuple[str, ...]
    """The topics that must each have one publisher."""
    polled: set[Any]
    """The subscriptions that ``poll`` empties, and that an executor is to leave alone."""
    autopilot: Autopilot | None
    """None where the stack has no commands to take off and land."""

    def poll(self) -> None:
        """Called before every update: pass on the newest odometry, if any has come."""
        ...

    def send(self, command: Command) -> None:
        """Called at every update, engaged or not."""
        ...

    def fault(self) -> Failure | None:
        """Why the vehicle would not follow commands now."""
        ...

    def close(self) -> None:
        """After the last ``send``: leave the vehicle safe without us. Takes under 1.5 s."""
        ...


class Port(NamedTuple):
    """A topic that an adapter uses, and its message class. It can fly without an optional one."""

    topic: str
    kind: Any
    incoming: bool = True
    optional: bool = False


class Wiring(NamedTuple):
    """All that an adapter is built from."""

    agent: str
    stack: str
    attachment: Attachment
    on_odometry: OnOdometry
    commands: bool
    claims: bool
    flight: FlightSettings
    fleet: str
    datum: tuple[float, ...] | None


def missing_package(stack: str, package: str) -> Failure | None:
    """What to do if this message package cannot be imported."""
    try:
        import_module(f"{package}.msg")
    except ImportError:
        cure = f"install or build it ({_PACKAGES[package]}) and source that workspace"
        return Failure("package", f"vehicle {stack!r} needs {package}", cure)
    return None


def missing_dependency(choice: Choice) -> Failure | None:
    """The first thing that this vehicle needs and that is not installed."""
    stack, reached = choice.type, attachment("any", choice)
    packages = [_REQUIRED[stack]] if stack in _REQUIRED else []
    packages += ["tf2_msgs"] * (reached.pose_topic == TF)
    packages += _FOR_GPS.get(stack, ()) if reached.gps else ()
    for package in packages:
        if failure := missing_package(stack, package):
            return failure
    for module, name, needed in (
        ("pymavlink", "pymavlink", reached.url),
        ("serial", "pyserial", reached.url.startswith("serial")),
        ("pymap3d", "pymap3d", reached.gps),
    ):
        try:
            if needed:
                import_module(module)
        except ImportError:
            return Failure("package", f"vehicle {stack!r} needs {name}", f"pip install {name}")
    return None


def require_adapter(choice: Choice) -> None:
    """Fail in one line if something that the vehicle needs is not installed."""
    if failure := missing_dependency(choice):
        raise SheafError(str(failure))


def open_adapter(
    node: "Node",
    agent_name: str,
    choice: Choice,
    on_odometry: OnOdometry,
    *,
    commands: bool,
    config: AgentConfig | None = None,
    claims: bool = True,
) -> "AttachedAdapter":
    """Without ``commands`` it only listens, and without ``claims`` no agent knows of it."""
    shared = (config.flight, config.fleet, config.datum) if config else (FlightSettings(), "", None)
    reached = attachment(agent_name, choice)
    wiring = Wiring(agent_name, choice.type, reached, on_odometry, commands, claims, *shared)
    return _adapter_class(choice)(node, wiring)


def adapter_ports(agent_name: str, choice: Choice, *, commands: bool) -> dict[str, Port]:
    """The topics that ``open_adapter`` would use, by the key that overrides each."""
    return _adapter_class(choice).ports(attachment(agent_name, choice), commands)


def _adapter_class(choice: Choice) -> Any:
    require_adapter(choice)
    module = choice.type
    lacking = module in OPTIONAL and missing_package(module, OPTIONAL[module])
    if lacking or module in ("generic", "gazebo") or not is_attached(choice):
        module = "standard"
    return getattr(import_module(f"{__package__}.{module}"), f"{module.capitalize()}Adapter")
