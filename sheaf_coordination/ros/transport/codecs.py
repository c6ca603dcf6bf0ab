"""Between ROS messages and the values that the logic uses."""

from array import array
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry as OdometryMsg
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from sheaf_coordination.flight.model.frames import quaternion_yaw, rotate_z, yaw_quaternion
from sheaf_coordination.flight.model.motion import Odometry, Vector
from sheaf_coordination.flight.model.settings import Choice
from sheaf_coordination.ros.transport import topics
from sheaf_coordination.ros.transport.wire import Form, Template, subscribe

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_UNKNOWN = (0.0,) * 36  # A covariance.


def best_effort(depth: int = 1) -> QoSProfile:
    """Keeps the newest ``depth`` messages and repairs no loss."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def xyz(value: Any) -> Vector:
    """A point or vector message as a tuple."""
    return value.x, value.y, value.z


def _twist_numbers(twist: Any) -> tuple[float, ...]:
    return (*xyz(twist.linear), *xyz(twist.angular))


def _odometry_numbers(message: Any) -> tuple[float, ...]:
    pose, twist = message.pose, message.twist
    place = (*xyz(pose.pose.position), *xyz(pose.pose.orientation), pose.pose.orientation.w)
    return (*place, *pose.covariance, *_twist_numbers(twist.twist), *twist.covariance)


def _fill_array(message: Any, numbers: Sequence[float]) -> None:
    message.data = array("d", numbers)


def _fill_twist(message: Any, numbers: Sequence[float]) -> None:
    set_xyz(message.twist.linear, numbers[:3])
    set_xyz(message.twist.angular, numbers[3:6])


def _fill_odometry(message: Any, numbers: Sequence[float]) -> None:
    pose, twist = message.pose, message.twist
    set_xyz(pose.pose.position, numbers[:3])
    set_xyz(pose.pose.orientation, numbers[3:6]).w = float(numbers[6])
    _fill_twist(twist, numbers[43:49])
    pose.covariance, twist.covariance = list(numbers[7:43]), list(numbers[49:])


ARRAY = Form(Float64MultiArray, lambda message: message.data, _fill_array, stamped=False)
ODOMETRY = Form(OdometryMsg, _odometry_numbers, _fill_odometry, stamped=True)
COMMAND = Form(TwistStamped, lambda m: _twist_numbers(m.twist), _fill_twist, stamped=True)


def labelled(parts: Mapping[str, int]) -> Template:
    """An array whose layout names its consecutive parts."""
    message = Float64MultiArray(data=[0.0] * sum(parts.values()))
    message.layout.dim = [
        MultiArrayDimension(label=label, size=size, stride=size) for label, size in parts.items()
    ]
    return Template(ARRAY, message)


class OdometryPublisher:
    """Pose in ``map``, and twist in the level body frame, as nav_msgs/Odometry is defined."""

    def __init__(self, node: Node, agent: str, vehicle: Choice | None, topic: str = "") -> None:
        """``agent`` is a qualified name, and ``topic`` replaces its odometry topic."""
        topic = topic or topics.odometry_topic(agent, vehicle)
        # Reliable, so that subscribers of either kind match.
        self._publisher = node.create_publisher(OdometryMsg, topic, 1)
        message = OdometryMsg(child_frame_id=topics.body_frame(agent, vehicle))
        message.header.frame_id = topics.FRAME
        self._template = Template(ODOMETRY, message)

    def publish(self, odometry: Odometry, nanoseconds: int) -> None:
        """Send it with this stamp, in ROS time."""
        pose = (*odometry.position, *yaw_quaternion(odometry.yaw))
        twist = (*rotate_z(odometry.velocity, -odometry.yaw), 0.0, 0.0, 0.0)
        numbers = (*pose, *_UNKNOWN, *twist, *_UNKNOWN)
        self._publisher.publish(self._template.filled(numbers, nanoseconds))


def subscribe_odometry(node: Node, topic: str, heard: Callable[[Odometry, float], None]) -> Any:
    """The other end of ``OdometryPublisher``. ``heard`` also gets the stamp, in seconds."""

    def read(numbers: Sequence[float], stamp: float, _: Any) -> None:
        if numbers:
            yaw = quaternion_yaw(*numbers[3:7])
            velocity = rotate_z((numbers[43], numbers[44], numbers[45]), yaw)
            heard(Odometry((numbers[0], numbers[1], numbers[2]), velocity, yaw), stamp)

    return subscribe(node, ODOMETRY, topic, read, best_effort())


class CommandPublisher:
    """A velocity in ``map`` and a yaw rate, for a simulated vehicle."""

    def __init__(self, node: Node, agent: str) -> None:
        self._publisher = node.create_publisher(TwistStamped, topics.command_topic(agent), 1)
        message = TwistStamped()
        message.header.frame_id = topics.FRAME
        self._template = Template(COMMAND, message)

    def publish(self, velocity: Vector, nanoseconds: int, yaw_rate: float = 0.0) -> None:
        """Send m/s as ``linear`` and rad/s as ``angular.z``."""
        self._publisher.publish(self._template.filled((*velocity, 0.0, 0.0, yaw_rate), nanoseconds))


def subscribe_twists(node: Node, agent: str, heard: Callable[[Vector, float], None]) -> None:
    """The other end of ``CommandPublisher``. ``heard`` gets the velocity and the yaw rate."""

    def read(numbers: Sequence[float], *_: Any) -> None:
        if numbers:
            heard((numbers[0], numbers[1], numbers[2]), numbers[5])

    subscribe(node, COMMAND, topics.command_topic(agent), read, best_effort())


def set_xyz(target: Any, vector: Sequence[float]) -> Any:
    """Fill a point or vector message, and return it."""
    target.x, target.y, target.z = map(float, vector)
    return target


def set_yaw(quaternion: Any, yaw: float) -> None:
    """Fill a quaternion message with a level heading, in radians."""
    quaternion.x, quaternion.y, quaternion.z, quaternion.w = yaw_quaternion(yaw)


def seconds(stamp: Any) -> float:
    """A ROS stamp in seconds."""
    return stamp.sec + stamp.nanosec * 1e-9
