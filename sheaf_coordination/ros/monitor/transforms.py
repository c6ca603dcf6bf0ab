"""TF for every agent, where tf2_msgs exists."""

from statistics import fmean
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node

from sheaf_coordination.ros.transport import topics
from sheaf_coordination.ros.transport.codecs import LATCHED, set_xyz, set_yaw
from sheaf_coordination.telemetry.snapshots import Snapshot


class Transforms:
    """A fleet with a name has it in front of each of its frames."""

    def __init__(self, node: Node, fleet: str) -> None:
        """Raises ImportError without tf2_msgs."""
        from tf2_msgs.msg import TFMessage

        self._kind, self._fleet = TFMessage, fleet
        self._publisher = node.create_publisher(TFMessage, "/tf", 100)
        # RViz knows the fixed frame only once a transform names it, even before any drone reports.
        self._static = node.create_publisher(TFMessage, "/tf_static", LATCHED)
        self._static.publish(
            TFMessage(transforms=[_transform(topics.qualified(fleet, topics.FLEET))])
        )

    def publish(self, snapshot: Snapshot, stamp: Any) -> None:
        """Send each agent's pose, and their centre, if anyone listens."""
        if not self._publisher.get_subscription_count():
            return
        # The camera in the shipped RViz configuration follows this frame.
        centre = _transform(topics.qualified(self._fleet, f"{topics.FLEET}/centre"))
        centre.header.stamp = stamp
        places = [seen.position for seen in snapshot.odometry.values()]
        set_xyz(centre.transform.translation, [fmean(axis) for axis in zip(*places, strict=True)])
        transforms = [centre]
        for name, spec in snapshot.scenario.agents.items():
            if seen := snapshot.odometry.get(name):
                transform = _transform(
                    topics.body_frame(topics.qualified(self._fleet, name), spec.vehicle)
                )
                transform.header.stamp = stamp
                set_xyz(transform.transform.translation, seen.position)
                set_yaw(transform.transform.rotation, seen.yaw)
                transforms.append(transform)
        self._publisher.publish(self._kind(transforms=transforms))


def _transform(child: str) -> TransformStamped:
    transform = TransformStamped(child_frame_id=child)
    transform.header.frame_id = topics.FRAME
    return transform
