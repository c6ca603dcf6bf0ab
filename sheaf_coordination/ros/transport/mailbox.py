"""Subscriptions that are emptied on the owner's timer, out of the executor's sight.

The events executor queues an event for every message, so a flood on one topic would starve every
timer in the process and fill its memory. Here a flood costs a few messages a tick.
"""

import time
from collections.abc import Callable
from typing import Any

DEPTH = 4  # More than one, so that one of two senders of the same name cannot hide the other.


class Mailbox:
    def __init__(self, clock: Callable[[], float]) -> None:
        self.subscriptions: set[Any] = set()
        self.waited = 0.0
        """During a callback, how long its message lay here, in seconds of ``clock``."""
        self._clock = clock
        self._emptied_at = time.time_ns(), clock()

    def empty(self) -> None:
        wall_before, before = self._emptied_at
        wall, now = self._emptied_at = time.time_ns(), self._clock()
        for subscription in self.subscriptions:
            with (handle := subscription.handle):
                for _ in range(DEPTH):
                    taken = handle.take_message(subscription.msg_type, subscription.raw)
                    if taken is None:
                        break
                    # DDS stamps arrivals by the wall clock, which need not run at the pace of ours.
                    share = (wall - taken[1]["received_timestamp"]) / max(wall - wall_before, 1)
                    self.waited = min(max(share, 0.0), 1.0) * max(now - before, 0.0)
                    subscription.callback(taken[0])
