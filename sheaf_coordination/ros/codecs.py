"""Between ROS messages and the values that the logic uses."""

from array import array
from collections.abc import Mapping, Sequence
from typing import Any

from nav_msgs.msg import Odometry as OdometryMsg
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from sheaf_coordination.flight.frames import quaternion_yaw, rotate_z, yaw_quaternion
from sheaf_coordination.flight.message import LINK_SIZE
from sheaf_coordination.flight.motion import Odometry
from sheaf_coordination.flight.settings import Choice
from sheaf_coordination.ros import topics

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def best_effort(depth: int = 1) -> QoSProfile:
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def labelled(parts: Mapping[str, int]) -> Float64MultiArray:
    """An array whose layout names its consecutive parts."""
    message = Float64MultiArray()
    message.layout.dim = [
        MultiArrayDimension(label=label, size=size, stride=size) for label, size in parts.items()
    ]
    return message


class EdgePublisher:
    def __init__(self, node: Node, topic: str, dim: int) -> None:
        self.publisher = node.create_publisher(Float64MultiArray, topic, best_effort())
        self.resize(dim)

    def resize(self, dim: int) -> None:
        self._message = labelled({"value": dim, "rate": dim, "link": LINK_SIZE})

    def publish(self, numbers: Sequence[float]) -> None:
        self._message.data = array("d", numbers)
        self.publisher.publish(self._message)


class OdometryPublisher:
    """Pose in ``map``, and twist in the level body frame, as nav_msgs/Odometry is defined."""

    def __init__(self, node: Node, agent: str, vehicle: Choice | None) -> None:
        # Reliable, so that subscribers of either kind match.
        topic = topics.odometry_topic(agent, vehicle)
        self._publisher = node.create_publisher(OdometryMsg, topic, 1)
        self._message = OdometryMsg(child_frame_id=topics.body_frame(agent, vehicle))
        self._message.header.frame_id = topics.FRAME

    def publish(self, odometry: Odometry, stamp: Any) -> None:
        message = self._message
        message.header.stamp = stamp
        pose = message.pose.pose
        set_xyz(pose.position, odometry.position)
        set_yaw(pose.orientation, odometry.yaw)
        set_xyz(message.twist.twist.linear, rotate_z(odometry.velocity, -odometry.yaw))
        self._publisher.publish(message)


def read_odometry(message: OdometryMsg) -> Odometry:
    """The inverse of ``OdometryPublisher``."""
    pose, twist = message.pose.pose, message.twist.twist.linear
    place, turn = pose.position, pose.orientation
    yaw = quaternion_yaw(turn.x, turn.y, turn.z, turn.w)
    return Odometry((place.x, place.y, place.z), rotate_z((twist.x, twist.y, twist.z), yaw), yaw)


def set_xyz(target: Any, vector: Sequence[float]) -> Any:
    target.x, target.y, target.z = map(float, vector)
    return target


def set_yaw(quaternion: Any, yaw: float) -> None:
    quaternion.x, quaternion.y, quaternion.z, quaternion.w = yaw_quaternion(yaw)


def seconds(stamp: Any) -> float:
    return stamp.sec + stamp.nanosec * 1e-9
