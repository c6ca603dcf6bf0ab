"""Reads a vehicle's state from standard messages: odometry, a pose and a twist, or a pose alone."""

import math
from typing import Any

from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry as OdometryMsg
from rclpy.node import Node

from sheaf_coordination.flight.model.frames import Quaternion, quaternion_yaw, rotate
from sheaf_coordination.flight.model.motion import ZERO, Vector
from sheaf_coordination.flight.stacks.catalogue import TF, Attachment
from sheaf_coordination.flight.stacks.velocity_estimate import VelocityEstimate
from sheaf_coordination.ros.adapters.base import OnOdometry, Port
from sheaf_coordination.ros.transport.codecs import best_effort, seconds, xyz
from sheaf_coordination.ros.transport.timing import Timing

_KINDS = {"odometry_topic": OdometryMsg, "pose_topic": PoseStamped, "twist_topic": TwistStamped}
_TF_DEPTH = 100  # Everyone publishes there, so the newest message need not be ours.
_TWIST_LASTS = 0.5  # Seconds for which a twist may be paired with newer poses.


def state_ports(attachment: Attachment) -> dict[str, Port]:
    ports = {key: Port(topic, _KINDS[key]) for key, topic in attachment.state_topics.items()}
    if attachment.pose_topic == TF:
        from tf2_msgs.msg import TFMessage

        ports["pose_topic"] = Port(TF, TFMessage)
    return ports


class StateReader:
    def __init__(self, node: Node, attachment: Attachment, on_odometry: OnOdometry) -> None:
        self.attitude: Quaternion | None = None
        """The last one heard, in the vehicle's own frame."""
        self.own_topics = tuple(topic for topic in attachment.state_topics.values() if topic != TF)
        self._child_frame = attachment.namespace.strip("/")
        self._paired = bool(attachment.twist_topic)
        self._on_odometry = on_odometry
        self._frame = attachment.frame
        self._body_twist = attachment.twist_frame == "body"
        self._now = Timing(node).now
        self._twist, self._twist_at = ZERO, -math.inf
        self._estimate = VelocityEstimate()
        readers = {
            "odometry_topic": self._read_odometry,
            "pose_topic": self._read_transforms if attachment.pose_topic == TF else self._read_pose,
            "twist_topic": self._read_twist,
        }
        # Best effort and volatile matches a publisher of any kind.
        for key, port in state_ports(attachment).items():
            qos = best_effort(_TF_DEPTH if port.topic == TF else 1)
            node.create_subscription(port.kind, port.topic, readers[key], qos)

    def _read_odometry(self, message: OdometryMsg) -> None:
        pose, velocity = message.pose.pose, xyz(message.twist.twist.linear)
        self._report(xyz(pose.position), pose.orientation, velocity, self._body_twist)

    def _read_twist(self, message: TwistStamped) -> None:
        self._twist, self._twist_at = xyz(message.twist.linear), self._now()

    def _read_pose(self, message: PoseStamped) -> None:
        self._locate(xyz(message.pose.position), message.pose.orientation, message.header)

    def _read_transforms(self, message: Any) -> None:
        for each in message.transforms:
            if each.child_frame_id == self._child_frame:
                self._locate(xyz(each.transform.translation), each.transform.rotation, each.header)

    def _locate(self, position: Vector, turn: Any, header: Any) -> None:
        if not self._paired:
            stamp = seconds(header.stamp) or self._now()
            self._report(position, turn, self._estimate.velocity(position, stamp), False)
        # Poses drive the reports, so the loss of either topic is a loss of odometry.
        elif abs(self._now() - self._twist_at) <= _TWIST_LASTS:
            self._report(position, turn, self._twist, self._body_twist)

    def _report(self, position: Vector, turn: Any, velocity: Vector, in_body: bool) -> None:
        self.attitude = attitude = (turn.x, turn.y, turn.z, turn.w)
        if in_body:
            velocity = rotate(velocity, attitude)
        self._on_odometry(self._frame.to_map(position, velocity, quaternion_yaw(*attitude)))
