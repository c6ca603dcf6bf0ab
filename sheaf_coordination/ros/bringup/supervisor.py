"""Starts a flight's processes without `ros2 launch`, watches them, and ends them all."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress

from sheaf_coordination.errors import Failure
from sheaf_coordination.ros.bringup.processes import Process
from sheaf_coordination.ros.transport.signals import LONGEST_ENDING


class Supervisor:
    """Its processes run from entering it to leaving it."""

    def __init__(self, processes: Sequence[Process]) -> None:
        self._processes = processes
        self._living: dict[Process, subprocess.Popen[bytes]] = {}
        self._dead: set[str] = set()

    def __enter__(self) -> "Supervisor":
        # On this pipe a process that goes on says which of its agents has died, and of what.
        self._news, self._telling = os.pipe()
        os.set_blocking(self._news, False)
        try:
            for process in self._processes:
                # In a session of its own, a child hears of Ctrl-C only from us, and only once.
                self._living[process] = subprocess.Popen(
                    [*process.command("--deaths", str(self._telling)), "--log-level", "warn"],
                    pass_fds=[self._telling],
                    stdin=subprocess.DEVNULL,
                    stdout=sys.__stderr__,
                    start_new_session=True,
                )
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for child in self._living.values():
            child.terminate()
        deadline = time.monotonic() + LONGEST_ENDING
        for child in self._living.values():
            try:
                child.wait(max(0.0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()
        os.close(self._news)
        os.close(self._telling)

    @property
    def has_agents(self) -> bool:
        """Whether any agent is left, as far as ``deaths`` has seen."""
        return any(process.agents for process in self._living)

    def deaths(self) -> Iterator[tuple[tuple[str, ...], Failure]]:
        """Each death since the last call, with the agents that it took."""
        news = b""
        with suppress(BlockingIOError):
            news = os.read(self._news, 1 << 16)
        for name, error in map(str.split, news.decode().splitlines()):
            self._dead.add(name)
            yield (name,), Failure("process_died", f"{name} died ({error})")
        for process, child in list(self._living.items()):
            if (status := child.poll()) is not None:
                del self._living[process]
                yield tuple(a for a in process.agents if a not in self._dead), process.death(status)
