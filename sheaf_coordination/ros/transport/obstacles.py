"""Obstacles that other nodes publish as RViz markers."""

import math
import time
from collections import deque
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from visualization_msgs.msg import Marker, MarkerArray

from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.ros.transport import topics
from sheaf_coordination.ros.transport.codecs import seconds, xyz
from sheaf_coordination.ros.transport.mailbox import Mailbox

_DEPTH = 32
_LARGEST = 2**17  # Bytes: about 500 markers. Reading more at once would stall the agent.
_SHARE = 0.2  # Of the time, at most, goes on reading them.
_LOOK = 1.0  # Seconds between looks at who publishes.
_REPAIR = 4.0  # Seconds in which DDS sends again what was latched, if anything was.
_SHAPES = (Marker.CUBE, Marker.SPHERE, Marker.CYLINDER)


class Sighted(NamedTuple):
    """An obstacle, or None for one that is deleted, and its lifetime in seconds; 0 is for ever."""

    obstacle: Obstacle | None
    lasts: float = 0.0


class News(NamedTuple):
    """What has changed, by ``ns/id``. If ``cleared``, all that was known before has gone."""

    cleared: bool
    sighted: dict[str, Sighted]


class ObstacleTopic:
    """Reads /sheaf/obstacles when asked, whatever its publishers' quality of service."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self.mailbox = Mailbox(time.monotonic, _DEPTH)
        self._waiting: deque[bytes] = deque(maxlen=_DEPTH)
        self._kinds: set[tuple[Any, Any]] = set()
        self._warned: set[str] = set()
        self._look_at = self._read_at = self._latched_due = 0.0
        self._latched_publishers = self._latched_messages = 0
        self._subscribe(ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE)

    def is_caught_up(self) -> bool:
        """Whether it has read what was latched, by the publishers that DDS has found so far."""
        self._match_publishers()
        heard = self._latched_messages >= self._latched_publishers and not self._waiting
        return heard or time.monotonic() >= self._latched_due

    def read(self) -> News | None:
        """What has come since the last call, as far as there is time for it."""
        if (now := time.monotonic()) >= self._look_at:
            self._look_at = now + _LOOK
            self._match_publishers()
        if now < self._read_at:
            return None
        self.mailbox.empty()
        if not self._waiting:
            return None
        cleared, read = False, 0
        sighted: dict[str, Sighted] = {}
        while self._waiting and read < _LARGEST:
            data = self._waiting.popleft()
            read += len(data)
            for marker in self._markers(data):
                if marker.action == Marker.DELETEALL:
                    cleared, sighted = True, {}
                elif seen := self._sighted(marker):
                    sighted[f"{marker.ns}/{marker.id}"] = seen
        self._read_at = now + (time.monotonic() - now) / _SHARE
        return News(cleared, sighted)

    def _match_publishers(self) -> None:
        """Best effort hears them all, but not what was latched before, or was lost on the way."""
        latched = 0
        if self._node.count_publishers(topics.OBSTACLES):
            for each in self._node.get_publishers_info_by_topic(topics.OBSTACLES):
                qos = each.qos_profile
                if qos.reliability == ReliabilityPolicy.RELIABLE:
                    self._subscribe(qos.reliability, qos.durability)
                    latched += qos.durability == DurabilityPolicy.TRANSIENT_LOCAL
        if latched > self._latched_publishers:
            self._latched_due = time.monotonic() + _REPAIR
        self._latched_publishers = latched

    def _subscribe(self, reliability: Any, durability: Any) -> None:
        if (reliability, durability) not in self._kinds:
            self._kinds.add((reliability, durability))
            qos = QoSProfile(depth=_DEPTH, reliability=reliability, durability=durability)
            hear = partial(self._hear, durability == DurabilityPolicy.TRANSIENT_LOCAL)
            self.mailbox.subscriptions.add(
                self._node.create_subscription(MarkerArray, topics.OBSTACLES, hear, qos, raw=True)
            )

    def _hear(self, latched: bool, data: bytes) -> None:
        self._latched_messages += latched
        if len(data) > _LARGEST:
            self._warn(f"a message is over {_LARGEST // 1024} kB; send at most 400 markers in each")
            return
        # Each subscription hears a message. The last copy counts, as a deletion may lie between.
        with suppress(ValueError):
            self._waiting.remove(data)
        self._waiting.append(data)

    def _markers(self, data: bytes) -> list[Any]:
        with suppress(RuntimeError, ValueError, MemoryError):
            return list(deserialize_message(data, MarkerArray).markers)
        return []

    def _sighted(self, marker: Any) -> Sighted | None:
        if marker.action == Marker.DELETE:
            return Sighted(None)
        if marker.header.frame_id not in ("", topics.FRAME):
            self._warn(f"a marker is in another frame; publish it in {topics.FRAME}")
        elif marker.type in _SHAPES:
            return Sighted(obstacle_of(marker), seconds(marker.lifetime))
        elif marker.type != Marker.TEXT_VIEW_FACING:
            self._warn("a marker is of another type; publish a CUBE, a CYLINDER or a SPHERE")
        return None

    def _warn(self, problem: str) -> None:
        if problem not in self._warned:
            self._warned.add(problem)
            self._node.get_logger().warning(f"{topics.OBSTACLES}: not avoided: {problem}")


def obstacle_of(marker: Any) -> Obstacle:
    """An upright prism that holds a cube, a cylinder or a sphere, however it is tilted."""
    (x, y, z), turn = xyz(marker.pose.position), marker.pose.orientation
    norm = math.hypot(*xyz(turn), turn.w)
    i, j, k, w = (part / norm for part in (*xyz(turn), turn.w)) if norm else (0.0, 0.0, 0.0, 1.0)
    directions = (
        (1 - 2 * (j * j + k * k), 2 * (i * j + k * w), 2 * (i * k - j * w)),
        (2 * (i * j - k * w), 1 - 2 * (i * i + k * k), 2 * (j * k + i * w)),
        (2 * (i * k + j * w), 2 * (j * k - i * w), 1 - 2 * (i * i + j * j)),
    )
    halves = [abs(side) / 2 for side in xyz(marker.scale)]
    axes = [[half * part for part in axis] for half, axis in zip(halves, directions, strict=True)]
    height = sum(abs(axis[2]) for axis in axes)
    if marker.type == Marker.CUBE:
        longest = max(axes, key=lambda axis: math.hypot(axis[0], axis[1]))
        yaw = math.atan2(longest[1], longest[0])
        cos, sin = math.cos(yaw), math.sin(yaw)
        half_x = sum(abs(cos * east + sin * north) for east, north, _ in axes)
        half_y = sum(abs(cos * north - sin * east) for east, north, _ in axes)
        return Obstacle(x, y, half_x, half_y, 0.0, z - height, z + height, yaw)
    radius = max(halves[:2]) + math.hypot(axes[2][0], axes[2][1])
    if marker.type == Marker.SPHERE:
        radius, height = min(radius, max(halves)), math.hypot(*(axis[2] for axis in axes))
    return Obstacle(x, y, 0.0, 0.0, radius, z - height, z + height)
