"""Reads a vehicle's state from standard messages: odometry, a pose and a twist, or a pose alone."""

import math
from typing import Any

from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry as OdometryMsg
from rclpy.node import Node

from sheaf_coordination.flight.model.frames import Quaternion, quaternion_yaw, rotate
from sheaf_coordination.flight.model.motion import ZERO, Vector
from sheaf_coordination.flight.stacks.catalogue import TF, Attachment
from sheaf_coordination.flight.stacks.measurement import Repeats, StampAge
from sheaf_coordination.flight.stacks.velocity_estimate import VelocityEstimate
from sheaf_coordination.ros.adapters.attached import AttachedAdapter
from sheaf_coordination.ros.adapters.base import Port, Wiring
from sheaf_coordination.ros.transport.codecs import seconds, xyz

_KINDS = {"odometry_topic": OdometryMsg, "pose_topic": PoseStamped, "twist_topic": TwistStamped}
_TF_DEPTH = 50  # Everyone publishes there, so the newest message need not be ours.
_TWIST_LASTS = 0.5  # Seconds for which a twist may be paired with newer poses.


def state_ports(attachment: Attachment) -> dict[str, Port]:
    """The topics that carry the vehicle's state, by their keys."""
    ports = {key: Port(topic, _KINDS[key]) for key, topic in attachment.state_topics.items()}
    if attachment.pose_topic == TF:
        from tf2_msgs.msg import TFMessage

        ports["pose_topic"] = Port(TF, TFMessage)
    return ports


class StateReader(AttachedAdapter):
    """The reading half of every adapter whose stack reports in standard messages."""

    def __init__(self, node: Node, wiring: Wiring) -> None:
        super().__init__(node, wiring)
        reached = wiring.attachment
        self.odometry_topics = tuple(t for t in reached.state_topics.values() if t != TF)
        self._attitude: Quaternion | None = None
        self._child_frame = reached.namespace.strip("/")
        self._newest: tuple[Vector, Any, Vector | None, float, float] | None = None
        self._twist, self._twist_at = ZERO, -math.inf
        self._estimate = VelocityEstimate()
        self._ages = StampAge(wiring.flight.odometry_delay)
        # ArduPilot stamps by a clock of its own, and repeats its last pose when it has none.
        self._repeats = Repeats() if wiring.stack == "ardupilot" else None
        readers = {
            "odometry_topic": self._read_odometry,
            "pose_topic": self._read_transforms if reached.pose_topic == TF else self._read_pose,
            "twist_topic": self._read_twist,
        }
        for key, port in state_ports(reached).items():
            self._listen(port, readers[key], _TF_DEPTH if port.topic == TF else 1)

    def _read(self) -> None:
        super()._read()
        if self._newest is None:
            return
        (position, turn, twist, stamp, arrived), self._newest = self._newest, None
        now, reached = self._now(), self._wiring.attachment
        self._attitude = attitude = (turn.x, turn.y, turn.z, turn.w)
        if reached.twist_topic:
            # Poses drive the reports, so the loss of either topic is a loss of odometry.
            if abs(now - self._twist_at) > _TWIST_LASTS:
                return
            twist = self._twist
        if twist is None:
            velocity = self._estimate.velocity(position, stamp or arrived)
        else:
            velocity = rotate(twist, attitude) if reached.twist_frame == "body" else twist
        if self._repeats:
            if self._repeats.is_stale(position, velocity, attitude, now):
                return
            stamp = -math.inf
        age = self._ages.age(stamp, max(now - arrived, 0.0), self._timing.nanoseconds() * 1e-9)
        self._report(position, velocity, quaternion_yaw(*attitude), age, stamp)

    def _keep(self, place: Any, turn: Any, twist: Vector | None, header: Any) -> None:
        arrived = self._now() - self._mailbox.waited
        self._newest = xyz(place), turn, twist, seconds(header.stamp), arrived

    def _read_odometry(self, message: OdometryMsg) -> None:
        pose = message.pose.pose
        self._keep(pose.position, pose.orientation, xyz(message.twist.twist.linear), message.header)

    def _read_twist(self, message: TwistStamped) -> None:
        self._twist, self._twist_at = xyz(message.twist.linear), self._now()

    def _read_pose(self, message: PoseStamped) -> None:
        self._keep(message.pose.position, message.pose.orientation, None, message.header)

    def _read_transforms(self, message: Any) -> None:
        for each in message.transforms:
            if each.child_frame_id == self._child_frame:
                self._keep(each.transform.translation, each.transform.rotation, None, each.header)
