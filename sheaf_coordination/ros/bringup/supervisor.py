"""Starts a flight's processes without `ros2 launch`, watches them, and ends them all."""

import signal
import subprocess
import sys
import time
from collections.abc import Sequence

from sheaf_coordination.ros.bringup.processes import Process

_GRACE = 2.2


class Supervisor:
    def __init__(self, processes: Sequence[Process]) -> None:
        self._processes = processes
        self.children: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> "Supervisor":
        try:
            for process in self._processes:
                # In a session of its own, a child hears of Ctrl-C only from us, and only once.
                self.children[process.name] = subprocess.Popen(
                    [*process.command(), "--log-level", "warn"],
                    stdin=subprocess.DEVNULL,
                    stdout=sys.__stderr__,
                    start_new_session=True,
                )
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for child in self.children.values():
            child.terminate()
        deadline = time.monotonic() + _GRACE
        for child in self.children.values():
            try:
                child.wait(max(0.0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()

    def death(self) -> str:
        """A line that names a process that has ended, or an empty string."""
        for process in self._processes:
            if (status := self.children[process.name].poll()) is not None:
                how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
                return f"{process.title} died ({how})"
        return ""
