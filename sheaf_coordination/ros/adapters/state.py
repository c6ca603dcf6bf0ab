"""Reads a vehicle's state from standard messages: odometry, a pose and a twist, or a pose alone."""

import math
from typing import Any

from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry as OdometryMsg
from rclpy.node import Node

from sheaf_coordination.flight.differences import Differences
from sheaf_coordination.flight.frames import Quaternion, quaternion_yaw, rotate
from sheaf_coordination.flight.motion import ZERO, Vector
from sheaf_coordination.flight.stacks import Attachment
from sheaf_coordination.ros.adapters.base import OnOdometry, Port
from sheaf_coordination.ros.codecs import best_effort, seconds
from sheaf_coordination.ros.timing import Timing

_KINDS = {"odometry_topic": OdometryMsg, "pose_topic": PoseStamped, "twist_topic": TwistStamped}
_TWIST_LASTS = 0.5  # Seconds for which a twist may be paired with newer poses.


def state_ports(attachment: Attachment) -> dict[str, Port]:
    return {key: Port(topic, _KINDS[key]) for key, topic in attachment.state_topics.items()}


class StateReader:
    def __init__(self, node: Node, attachment: Attachment, on_odometry: OnOdometry) -> None:
        self.position: Vector = ZERO
        self.attitude: Quaternion | None = None
        """With ``position``, the last pose, in the vehicle's own frame."""
        self._on_odometry = on_odometry
        self._frame = attachment.frame
        self._body_twist = attachment.twist_frame == "body"
        self._now = Timing(node).now
        self._twist, self._twist_at = ZERO, -math.inf
        self._differences = Differences()
        readers = {
            "odometry_topic": self._read_odometry,
            "pose_topic": self._read_pose if attachment.twist_topic else self._read_lone_pose,
            "twist_topic": self._read_twist,
        }
        # Best effort and volatile matches a publisher of any kind.
        for key, port in state_ports(attachment).items():
            node.create_subscription(port.kind, port.topic, readers[key], best_effort())

    def _read_odometry(self, message: OdometryMsg) -> None:
        self._report(message.pose.pose, _xyz(message.twist.twist.linear), self._body_twist)

    def _read_twist(self, message: TwistStamped) -> None:
        self._twist, self._twist_at = _xyz(message.twist.linear), self._now()

    def _read_pose(self, message: PoseStamped) -> None:
        # Poses drive the reports, so the loss of either topic is a loss of odometry.
        if abs(self._now() - self._twist_at) <= _TWIST_LASTS:
            self._report(message.pose, self._twist, self._body_twist)

    def _read_lone_pose(self, message: PoseStamped) -> None:
        stamp = seconds(message.header.stamp) or self._now()
        velocity = self._differences.velocity(_xyz(message.pose.position), stamp)
        self._report(message.pose, velocity, False)

    def _report(self, pose: Any, velocity: Vector, in_body: bool) -> None:
        turn = pose.orientation
        self.position = position = _xyz(pose.position)
        self.attitude = attitude = (turn.x, turn.y, turn.z, turn.w)
        if in_body:
            velocity = rotate(velocity, attitude)
        self._on_odometry(self._frame.to_map(position, velocity, quaternion_yaw(*attitude)))


def _xyz(value: Any) -> Vector:
    return value.x, value.y, value.z
