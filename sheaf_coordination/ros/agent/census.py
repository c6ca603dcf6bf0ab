"""How many publishers an agent's odometry has, leaving out those that DDS lists but are gone."""

import math
from collections.abc import Iterable

from rclpy.node import Node

_SILENCE = 0.3  # Seconds without odometry. A restart takes longer.
_LEASE = 30.0  # DDS forgets a killed process within this many seconds.


class Census:
    """A lone publisher that falls silent is taken to be gone, until it speaks alone again."""

    def __init__(self, node: Node, topics: Iterable[str]) -> None:
        self._node, self._topics = node, tuple(topics)
        self._gone: dict[tuple[int, ...], float] = {}
        self._heard_at = math.inf
        self._silent = False

    def hear(self, now: float) -> None:
        """Note that odometry has come."""
        self._heard_at = now
        if self._silent:
            self._silent = False
            for topic in self._topics:
                if len(listed := self._listed(topic)) == 1:
                    self._gone.pop(listed.pop(), None)

    def watch(self, now: float) -> None:
        """Call it at each update, to see who was listed when odometry stopped."""
        if not self._silent and now - self._heard_at > _SILENCE:
            self._silent = True
            for topic in self._topics:
                if len(present := self._listed(topic) - self._gone.keys()) == 1:
                    self._gone[present.pop()] = now

    def count(self, now: float) -> int:
        """The most that any one topic has."""
        self._gone = {key: at for key, at in self._gone.items() if now - at < _LEASE}
        if not self._gone:
            return max(map(self._node.count_publishers, self._topics), default=1)
        return max(len(self._listed(topic) - self._gone.keys()) for topic in self._topics)

    def _listed(self, topic: str) -> set[tuple[int, ...]]:
        return {tuple(each.endpoint_gid) for each in self._node.get_publishers_info_by_topic(topic)}
