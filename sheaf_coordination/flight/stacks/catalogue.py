"""Other people's flight stacks: where each one's topics are, and how a scenario overrides them."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sheaf_coordination.errors import InputError, suggest
from sheaf_coordination.flight.model.frames import LocalFrame
from sheaf_coordination.flight.model.motion import ZERO, Odometry, Vector
from sheaf_coordination.flight.model.settings import Choice
from sheaf_coordination.flight.stacks.link_address import link_address
from sheaf_coordination.flight.vehicles.base import VEHICLES
from sheaf_coordination.values import flag, integer, number, shown, text, vector


@dataclass(frozen=True)
class Attachment:
    """How one vehicle is reached. Each field's name is its key under ``vehicle``.

    A topic that does not start with a slash is under ``namespace``; an empty one is unused.
    """

    namespace: str = "/{agent}"
    odometry_topic: str = ""
    pose_topic: str = ""
    twist_topic: str = ""
    command_topic: str = ""
    heartbeat_topic: str = ""
    mode_topic: str = ""
    gps_topic: str = ""
    url: str = ""
    system: int = 1
    """The MAVLink system id."""
    twist_frame: str = "body"
    """The axes of the measured velocity. Several stacks put the wrong name in ``frame_id``."""
    command_frame: str = "world"
    frame_id: str = "map"
    """The label on commands."""
    stamped: bool = True
    backend: str = "cpp"
    """Crazyswarm2's launch argument of the same name."""
    origin: Vector = ZERO
    gps: bool = False
    """True for ``origin: gps``. ``origin`` is then zero, and the true one is found in flight."""
    yaw_offset: float = 0.0

    @property
    def frame(self) -> LocalFrame:
        """The vehicle's own frame, as the scenario states it."""
        return LocalFrame(self.origin, self.yaw_offset)

    @property
    def state_topics(self) -> dict[str, str]:
        """Key to name, for the topics that the vehicle publishes."""
        return {key: topic for key in _STATE_TOPICS if (topic := getattr(self, key))}


TF = "/tf"
"""As a ``pose_topic``: the transform of the frame that is named like the namespace."""

STACKS = {
    "generic": Attachment(odometry_topic="odom", command_topic="cmd_vel"),
    "gazebo": Attachment(
        odometry_topic="/model/{agent}/odometry",
        command_topic="cmd_vel",
        command_frame="body",
        stamped=False,
    ),
    "mavros": Attachment(
        namespace="/{agent}/mavros",
        odometry_topic="local_position/odom",
        command_topic="setpoint_velocity/cmd_vel",
        mode_topic="state",
        gps_topic="global_position/global",
    ),
    "ardupilot": Attachment(
        namespace="/ap",
        pose_topic="pose/filtered",
        twist_topic="twist/filtered",
        command_topic="cmd_vel",
        mode_topic="status",
        gps_topic="geopose/filtered",
        twist_frame="world",
    ),
    "aerostack2": Attachment(
        pose_topic="self_localization/pose",
        twist_topic="self_localization/twist",
        command_topic="motion_reference/twist",
        mode_topic="controller/info",
        gps_topic="sensor_measurements/gps",
        frame_id="earth",
    ),
    "px4": Attachment(
        odometry_topic="fmu/out/vehicle_odometry",
        command_topic="fmu/in/trajectory_setpoint",
        heartbeat_topic="fmu/in/offboard_control_mode",
        mode_topic="fmu/out/vehicle_control_mode",
        gps_topic="fmu/out/vehicle_local_position",
    ),
    "crazyswarm2": Attachment(pose_topic="pose", command_topic="cmd_full_state", frame_id="world"),
    "mavlink": Attachment(url="udpin:0.0.0.0:14540"),
}

OWN_ZERO = ("mavlink", "px4", "mavros", "ardupilot")
"""The stacks whose drones each measure from where they started, unless they are set up not to."""

_STATE_TOPICS = ("odometry_topic", "pose_topic", "twist_topic")
_TOPICS = (*_STATE_TOPICS, "command_topic", "heartbeat_topic", "mode_topic", "gps_topic")
_SHARED_KEYS = ("namespace", "origin", "yaw_offset", "odometry_topic", "command_topic")
_STANDARD_KEYS = (
    *_SHARED_KEYS,
    *("pose_topic", "twist_topic", "twist_frame", "command_frame", "frame_id", "stamped"),
    "gps_topic",
)
_KEYS = {
    "px4": (*_SHARED_KEYS, "heartbeat_topic", "mode_topic", "gps_topic"),
    "crazyswarm2": (*_SHARED_KEYS, "pose_topic", "backend"),
    "mavlink": ("url", "system", "origin", "yaw_offset"),
    **dict.fromkeys(("mavros", "ardupilot", "aerostack2"), (*_STANDARD_KEYS, "mode_topic")),
}
_WORDS = {
    "twist_frame": ("body", "world"),
    "command_frame": ("body", "heading", "world"),
    "backend": ("cpp", "cflib", "sim"),
}
_ROS_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_LONGEST_NAME = 240  # DDS allows 255 characters, and ROS adds a prefix.


def is_attached(choice: Choice) -> bool:
    """Whether someone else runs this vehicle, be it real or simulated."""
    return choice.type in STACKS


def needs_datum(choice: Choice | None) -> bool:
    """Whether this vehicle has ``origin: gps``."""
    return choice is not None and is_attached(choice) and attachment("any", choice).gps


def shared_link(choice: Choice | None) -> str:
    """The port or device that only one process can open for this vehicle; empty if none."""
    return attachment("any", choice).url if choice and choice.type == "mavlink" else ""


def check_vehicle(agent_name: str, choice: Choice) -> None:
    """Refuse a wrong ``vehicle`` section, with the key inside it."""
    if is_attached(choice):
        attachment(agent_name, choice)
    elif choice.type == "rotorpy":
        # It is not built here, so that its scenarios load where RotorPy is not installed.
        for key in choice.options:
            raise InputError("not a key of 'rotorpy'; remove it", key)
    elif choice.type in VEHICLES.built_in or choice.type in VEHICLES.names():
        VEHICLES.build(choice.type, choice.options, Odometry(ZERO))
    else:
        cure = suggest(choice.type, [*VEHICLES.names(), *STACKS])
        raise InputError(f"unknown vehicle {shown(choice.type)}; {cure}", "type")


def shared_commands(vehicles: Mapping[str, Choice]) -> tuple[str, str, str] | None:
    """Two of these flown agents that would command one vehicle, and the topic, if any would."""
    owners: dict[str, str] = {}
    for name, choice in vehicles.items():
        reached = attachment(name, choice)
        topic = reached.command_topic or f"system {reached.system} on {reached.url}"
        if owners.setdefault(topic, name) != name:
            return owners[topic], name, topic
    return None


def attachment(agent_name: str, choice: Choice) -> Attachment:
    """The stack's profile under the scenario's keys, with every topic absolute.

    A built-in vehicle is reached as a ``generic`` one is.
    """
    stack, options = (choice.type, choice.options) if is_attached(choice) else ("generic", {})
    keys = _KEYS.get(stack, _STANDARD_KEYS)
    for key in options:
        if key not in keys:
            raise InputError(f"not a key of {stack!r}; {suggest(key, keys)}", key)
    given = {key: _checked(key, value) for key, value in options.items()}
    if given.get("origin") == "gps":
        given |= {"origin": ZERO, "gps": True}
    merged = replace(STACKS[stack], **_displaced(given), **given)
    if merged.gps and not (merged.gps_topic or merged.url):
        cure = "name a NavSatFix as gps_topic" if "gps_topic" in keys else "give metres instead"
        raise InputError(f"{stack!r} reports no global position; {cure}", "origin")
    if stack == "crazyswarm2":
        merged = _for_backend(merged, given)
    if merged.twist_topic and not merged.pose_topic:
        raise InputError("needs pose_topic beside it; add that", "twist_topic")
    namespace = merged.namespace.format(agent=agent_name).strip("/")
    namespace = f"/{namespace}" if namespace else ""
    names: dict[str, Any] = {}
    for key in _TOPICS:
        if topic := getattr(merged, key).format(agent=agent_name):
            topic = topic if topic.startswith("/") else f"{namespace}/{topic}"
            if len(topic) > _LONGEST_NAME:
                raise InputError(f"is too long for ROS; keep it under {_LONGEST_NAME}", key)
            if topic in names.values():
                raise InputError(f"{topic} is used twice; give each topic its own name", key)
            names[key] = topic
    return replace(merged, namespace=namespace, **names)


def _for_backend(crazyflie: Attachment, given: Mapping[str, Any]) -> Attachment:
    """Crazyswarm2's simulator publishes only TF, and its two servers differ on odom's twist."""
    if crazyflie.backend == "sim" and not given.keys() & _STATE_TOPICS:
        return replace(crazyflie, pose_topic=TF)
    return replace(crazyflie, twist_frame="body" if crazyflie.backend == "cflib" else "world")


def _displaced(given: Mapping[str, Any]) -> dict[str, Any]:
    """State comes as odometry or as a pose, so naming one drops the profile's other."""
    if "odometry_topic" not in given:
        return {"odometry_topic": ""} if "pose_topic" in given else {}
    for key in ("pose_topic", "twist_topic"):
        if key in given:
            raise InputError("cannot be used with odometry_topic; remove one", key)
    return {"pose_topic": "", "twist_topic": ""}


def _checked(key: str, value: Any) -> Any:
    if key == "url":
        return str(link_address(text(value, key)))
    if key == "system":
        return integer(value, key, at_least=1, at_most=255)
    if key == "origin" and isinstance(value, str):
        if value != "gps":
            raise InputError(f"{shown(value)} is unknown; write gps, or [east, north, up]", key)
        return value
    if key == "origin":
        return tuple(vector(value, key, 3).tolist())
    if key == "yaw_offset":
        if abs(turn := number(value, key)) > math.tau:
            raise InputError(f"is in radians; for {turn:g}° write {math.radians(turn):.4f}", key)
        return turn
    if key == "stamped":
        return flag(value, key)
    name = text(value, key)
    if key in _WORDS:
        if name not in _WORDS[key]:
            raise InputError(f"{shown(name)} is unknown; {suggest(name, _WORDS[key])}", key)
    elif not (_ROS_NAME.fullmatch(name) or (key, name) == ("namespace", "/")):
        cure = "use letters, digits and _ between single slashes, and start no part with a digit"
        raise InputError(f"{shown(name)} is not a ROS name; {cure}", key)
    return name
