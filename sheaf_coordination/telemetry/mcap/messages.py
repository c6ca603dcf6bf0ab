"""The five standard ROS 2 messages of a recording, as little-endian CDR, with no ROS installed.

Packing these fixed layouts directly is several times quicker than a general serialiser, which
matters in a process that also watches a hundred drones in real time.
"""

import json
import struct
from collections.abc import Mapping

from sheaf_coordination.flight.model.frames import quaternion_yaw, rotate_z, yaw_quaternion
from sheaf_coordination.flight.model.motion import ZERO, Odometry
from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.telemetry.scenery import Changes

ODOMETRY = "nav_msgs/msg/Odometry"
TRANSFORMS = "tf2_msgs/msg/TFMessage"
DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"
NUMBER = "std_msgs/msg/Float64"
TEXT = "std_msgs/msg/String"

_FIELDS = {
    "builtin_interfaces/Time": "int32 sec, uint32 nanosec",
    "std_msgs/Header": "builtin_interfaces/Time stamp, string frame_id",
    "std_msgs/Float64": "float64 data",
    "std_msgs/String": "string data",
    "geometry_msgs/Point": "float64 x, float64 y, float64 z",
    "geometry_msgs/Vector3": "float64 x, float64 y, float64 z",
    "geometry_msgs/Quaternion": "float64 x 0, float64 y 0, float64 z 0, float64 w 1",
    "geometry_msgs/Pose": "geometry_msgs/Point position, geometry_msgs/Quaternion orientation",
    "geometry_msgs/PoseWithCovariance": "geometry_msgs/Pose pose, float64[36] covariance",
    "geometry_msgs/Twist": "geometry_msgs/Vector3 linear, geometry_msgs/Vector3 angular",
    "geometry_msgs/TwistWithCovariance": "geometry_msgs/Twist twist, float64[36] covariance",
    "geometry_msgs/Transform": "geometry_msgs/Vector3 translation, "
    "geometry_msgs/Quaternion rotation",
    "geometry_msgs/TransformStamped": "std_msgs/Header header, string child_frame_id, "
    "geometry_msgs/Transform transform",
    "nav_msgs/Odometry": "std_msgs/Header header, string child_frame_id, "
    "geometry_msgs/PoseWithCovariance pose, geometry_msgs/TwistWithCovariance twist",
    "tf2_msgs/TFMessage": "geometry_msgs/TransformStamped[] transforms",
    "diagnostic_msgs/KeyValue": "string key, string value",
    "diagnostic_msgs/DiagnosticStatus": "byte OK=0, byte WARN=1, byte ERROR=2, byte STALE=3, "
    "byte level, string name, string message, string hardware_id, "
    "diagnostic_msgs/KeyValue[] values",
    "diagnostic_msgs/DiagnosticArray": "std_msgs/Header header, "
    "diagnostic_msgs/DiagnosticStatus[] status",
}
_ENCAPSULATION = b"\x00\x01\x00\x00"
_ERROR = 2
_MOTION = "7d288x3d312x"  # Pose, its covariance, linear twist, then angular twist and covariance.


def schema(kind: str) -> bytes:
    """The ``ros2msg`` definition of a type, followed by those of all the types in it."""
    names = [kind.replace("/msg/", "/")]
    parts: list[str] = []
    for name in names:
        fields = _FIELDS[name].split(", ")
        for inner in (field.split()[0].rstrip("[]") for field in fields):
            if "/" in inner and inner not in names:
                names.append(inner)
        parts.append("\n".join(["=" * 80, f"MSG: {name}", *fields] if parts else fields))
    return ("\n".join(parts) + "\n").encode()


class _Packer:
    def __init__(self) -> None:
        self.data = bytearray(_ENCAPSULATION)

    def put(self, alignment: int, layout: str, *values: float) -> "_Packer":
        # Alignment counts from the end of the encapsulation header.
        self.data += bytes((4 - len(self.data)) % alignment) + struct.pack("<" + layout, *values)
        return self

    def text(self, value: str) -> "_Packer":
        encoded = value.encode(errors="replace") + b"\0"
        self.put(4, "I", len(encoded)).data += encoded
        return self

    def header(self, stamp: int, frame: str = "map") -> "_Packer":
        return self.put(4, "iI", *divmod(stamp, 10**9)).text(frame)


class _Unpacker:
    """Raises ValueError or struct.error on bytes that are not the message."""

    def __init__(self, data: bytes) -> None:
        if data[:2] != _ENCAPSULATION[:2]:
            raise ValueError("not little-endian CDR")
        self._data, self._at = data, 4

    def take(self, alignment: int, layout: str) -> tuple:
        start = self._at + (4 - self._at) % alignment
        self._at = start + struct.calcsize("<" + layout)
        return struct.unpack_from("<" + layout, self._data, start)

    def count(self) -> int:
        return self.take(4, "I")[0]

    def text(self) -> str:
        return self.take(1, f"{self.count()}s")[0][:-1].decode()

    def past_header(self) -> "_Unpacker":
        self.take(4, "iI")
        self.text()
        return self


def pack_number(value: float) -> bytes:
    """A Float64."""
    return bytes(_Packer().put(8, "d", value).data)


def pack_text(value: str) -> bytes:
    """A String."""
    return bytes(_Packer().text(value).data)


def unpack_text(data: bytes) -> str:
    """The inverse of ``pack_text``."""
    return _Unpacker(data).text()


def pack_obstacles(changes: Changes) -> bytes:
    """A String of JSON, with eight numbers or null for each."""
    return pack_text(json.dumps({key: own and own[:8] for key, own in changes.items()}))


def unpack_obstacles(data: bytes) -> Changes:
    """The inverse of ``pack_obstacles``."""
    changes: dict[str, Obstacle | None] = {}
    try:
        for key, numbers in json.loads(unpack_text(data)).items():
            changes[key] = own = None if numbers is None else Obstacle._make([*numbers, ZERO])
            if own and not own.is_finite():
                raise ValueError("not finite")
    except (AttributeError, TypeError, OverflowError, RecursionError) as error:
        raise ValueError("no obstacles") from error
    return changes


def pack_odometry(stamp: int, body: str, seen: Odometry) -> bytes:
    """``stamp`` is in nanoseconds. The twist is in the level body frame, as on the live topic."""
    motion = (*seen.position, *yaw_quaternion(seen.yaw), *rotate_z(seen.velocity, -seen.yaw))
    return bytes(_Packer().header(stamp).text(body).put(8, _MOTION, *motion).data)


def unpack_stamp(data: bytes) -> int:
    """The nanoseconds in the header of a message that begins with one."""
    seconds, nanoseconds = _Unpacker(data).take(4, "iI")
    return seconds * 10**9 + nanoseconds


def unpack_odometry(data: bytes) -> Odometry:
    """The inverse of ``pack_odometry``."""
    message = _Unpacker(data).past_header()
    message.text()
    motion = message.take(8, _MOTION)
    yaw = quaternion_yaw(*motion[3:7])
    return Odometry(motion[:3], rotate_z(motion[7:], yaw), yaw)


def pack_transforms(stamp: int, bodies: Mapping[str, Odometry]) -> bytes:
    """A TFMessage, from ``map`` to each body's frame."""
    message = _Packer().put(4, "I", len(bodies))
    for body, seen in bodies.items():
        message.header(stamp).text(body).put(8, "7d", *seen.position, *yaw_quaternion(seen.yaw))
    return bytes(message.data)


def pack_diagnostics(stamp: int, entries: Mapping[tuple[str, str], Mapping[str, str]]) -> bytes:
    """The values of each (agent, edge), named as agents do. An agent's own entry has no edge."""
    message = _Packer().header(stamp, "").put(4, "I", len(entries))
    for (agent, edge), values in entries.items():
        cause = values.get("death_cause") or values.get("fault_cause") or ""
        message.put(1, "B", _ERROR if cause else 0).text(f"sheaf/{agent}/{edge}".rstrip("/"))
        message.text(cause).text(agent).put(4, "I", len(values))
        for key, value in values.items():
            message.text(key).text(value)
    return bytes(message.data)


def unpack_diagnostics(data: bytes) -> dict[tuple[str, str], dict[str, str]]:
    """The inverse of ``pack_diagnostics``."""
    message, entries = _Unpacker(data).past_header(), {}
    for _ in range(message.count()):
        message.take(1, "B")
        name, _, agent = message.text(), message.text(), message.text()
        values = {message.text(): message.text() for _ in range(message.count())}
        entries[agent, f"{name}//".split("/")[2]] = values
    return entries
