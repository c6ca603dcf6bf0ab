"""Putting the time that a flight's nodes take to end to use."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sheaf_coordination.ros.transport.signals import Stop


@contextmanager
def once_stopped(stop: Stop, action: Callable[[], None]) -> Iterator[threading.Lock]:
    """Run ``action`` in a thread as soon as a signal comes, and wait for it on the way out.

    It runs holding the lock that is yielded, so it never sees a frame half taken in.
    """
    lock, over = threading.Lock(), threading.Event()

    def watch() -> None:
        while not over.wait(0.1):
            if stop.asked:
                with lock:
                    action()
                return

    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        yield lock
    finally:
        over.set()
        thread.join()
