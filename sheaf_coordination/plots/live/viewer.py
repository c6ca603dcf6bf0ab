"""Feeds the live window, which is a process of its own so that no flight ever waits for it."""

import pickle
import select
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from queue import Queue

from sheaf_coordination.children import python_command
from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.telemetry.reports import Report
from sheaf_coordination.telemetry.snapshots import Snapshot

READY = "ready"
_PATIENCE = 30.0
_EVERY = 0.1 - 1e-6
_BACKLOG = 50


class Viewer:
    """With ``paced``, snapshots are held to real time for as long as the window is open."""

    def __init__(
        self,
        scenario: Scenario,
        tell: Callable[[str], None],
        stopped: Callable[[], bool],
        *,
        paced: bool,
    ) -> None:
        self._source, self._tell, self._paced = scenario.source, tell, paced
        self._stopped = stopped
        self._frames: Queue[Snapshot | None] = Queue()
        self._open = False
        self._start: float | None = None
        self._sent = -1.0
        self._reports: dict[str, Report] = {}
        self._obstacles: dict[str, Obstacle | None] = {}

    def __enter__(self) -> "Viewer":
        # In a session of its own it does not hear Ctrl-C. It ends when its input does.
        self._child = subprocess.Popen(
            [*python_command("sheaf_coordination.plots.live.window"), self._source],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        try:
            answer = self._answer()
        except BaseException:
            self.__exit__()
            raise
        self._open = answer == READY
        if self._open:
            threading.Thread(target=self._feed, daemon=True).start()
        elif not self._stopped():
            self._tell(f"--view: {answer or 'the window did not open'}; flying without it")
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
        self._child.wait()
        for pipe in filter(None, (self._child.stdin, self._child.stdout)):
            with suppress(OSError):
                pipe.close()

    def close(self) -> None:
        """End the window, without waiting for it."""
        self._open = False
        self._frames.put(None)
        self._child.kill()

    def show(self, snapshot: Snapshot) -> None:
        """Send a snapshot, unless one went just now or the window has fallen behind."""
        if not self._open:
            return
        if self._child.poll() is not None:
            self._open = False
            self._tell("the window has closed, and the flight goes on; Ctrl-C ends it")
            return
        if self._paced:
            now = time.monotonic()
            self._start = now - snapshot.time if self._start is None else self._start
            time.sleep(max(0.0, self._start + snapshot.time - now))
        self._reports |= snapshot.reports
        self._obstacles |= snapshot.obstacles
        if snapshot.time - self._sent >= _EVERY and self._frames.qsize() < _BACKLOG:
            self._sent = snapshot.time
            self._frames.put(replace(snapshot, reports=self._reports, obstacles=self._obstacles))
            self._reports, self._obstacles = {}, {}

    def _answer(self) -> str:
        pipe, deadline = self._child.stdout, time.monotonic() + _PATIENCE
        while pipe and time.monotonic() < deadline and not self._stopped():
            if select.select([pipe], [], [], 0.1)[0]:
                return pipe.readline().decode(errors="replace").strip()
        return ""

    def _feed(self) -> None:
        pipe, told = self._child.stdin, None
        with suppress(OSError, ValueError):
            while pipe and (snapshot := self._frames.get()):
                text = None if snapshot.scenario is told else snapshot.scenario.text
                told = snapshot.scenario
                news = snapshot.reports, snapshot.obstacles, text
                pickle.dump((snapshot.time, dict(snapshot.odometry), *news), pipe)
                pipe.flush()
