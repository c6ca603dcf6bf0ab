"""Subscriptions that are emptied on the owner's timer, out of the executor's sight.

The owner then works at its own rate and not the sender's, and after a pause it has read what came
before it judges. The events executor queues an event for every message, so a flood on one topic
would starve every timer in the process and fill its memory. Here a flood costs a few messages a
tick.
"""

import time
from collections.abc import Callable
from typing import Any

DEPTH = 4  # More than one, so that one of two senders of the same name cannot hide the other.


class Mailbox:
    """Takes up to ``depth`` messages from each of its ``subscriptions`` to their callbacks."""

    works = True
    """False if ``check`` found that this rclpy cannot be polled. The executor then serves them."""

    def __init__(self, clock: Callable[[], float], depth: int = DEPTH) -> None:
        self.subscriptions: set[Any] = set()
        self.waited = 0.0
        """During a callback, how long its message lay here, in seconds of ``clock``."""
        self._clock, self._depth = clock, depth
        self._emptied_at = time.time_ns(), clock()

    @classmethod
    def check(cls, subscription: Any) -> None:
        """Try rclpy's private call on a new subscription, which can spare a message."""
        try:
            with subscription.handle:
                subscription.handle.take_message(subscription.msg_type, subscription.raw)
            cls.works = callable(subscription.callback) and isinstance(
                subscription.event_handlers, list
            )
        except (AttributeError, TypeError):
            cls.works = False

    def empty(self) -> None:
        """Deliver what has come, oldest first."""
        if not self.works:
            return
        wall_before, before = self._emptied_at
        wall, now = self._emptied_at = time.time_ns(), self._clock()
        for subscription in self.subscriptions:
            with (handle := subscription.handle):
                for _ in range(self._depth):
                    taken = handle.take_message(subscription.msg_type, subscription.raw)
                    if taken is None:
                        break
                    # DDS stamps arrivals by the wall clock, which need not run at the pace of ours.
                    # Not every DDS stamps them.
                    arrived = taken[1].get("received_timestamp") or wall
                    share = (wall - arrived) / max(wall - wall_before, 1)
                    self.waited = min(max(share, 0.0), 1.0) * max(now - before, 0.0)
                    subscription.callback(taken[0])
