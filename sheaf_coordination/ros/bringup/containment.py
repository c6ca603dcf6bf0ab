"""Where agents must share a process, an exception in one of them ends that one alone."""

import traceback
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any


class Containment:
    """Guards the timers of agent nodes, in which an agent reads, decides and commands."""

    def __init__(self, agents: Mapping[str, Any]) -> None:
        self._fallen: list[tuple[str, Any, Exception]] = []
        for name, node in agents.items():
            for timer in node.timers:
                timer.callback = partial(self._guarded, name, node, timer.callback)

    def fallen(self) -> Iterator[tuple[str, Any, Exception]]:
        """The name, node and exception of each agent that has raised since the last call."""
        while self._fallen:
            yield self._fallen.pop(0)

    def _guarded(self, name: str, node: Any, callback: Callable[[], None]) -> None:
        try:
            callback()
        except Exception as error:
            traceback.print_exc()
            for timer in node.timers:
                timer.cancel()
                # The executor may have queued a call already.
                timer.callback = lambda: None
            self._fallen.append((name, node, error))
