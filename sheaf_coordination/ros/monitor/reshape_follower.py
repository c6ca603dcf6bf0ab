"""Keeps a monitor up with reshapes, however late it starts and whatever it fails to hear."""

import itertools
import threading
from collections import deque

from sheaf_coordination.flight.orders.giving.commander import Commander
from sheaf_coordination.ros.client.channel import LiveChannel

_PERIOD = 0.5
_PATIENCE = 5.0  # Seconds for which one agent is asked, before the next.


class ReshapeFollower:
    """Agents' reports name the reshape that they fly. On seeing a new one it asks for the text."""

    def __init__(self, channel: LiveChannel, fleet: str) -> None:
        self.texts: deque[str] = deque(maxlen=1)
        """The newest scenario, for the monitor's own thread to take."""
        self.change = 0
        """The reshape whose text it last fetched."""
        self._channel, self._fleet, self._stopped = channel, fleet, threading.Event()
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """End its thread, which takes closing the channel."""
        self._stopped.set()
        self._channel.close()
        self._thread.join(5.0)

    def _follow(self) -> None:
        commander = Commander(self._channel, self._fleet, _PATIENCE)
        try:
            for turn in itertools.count():
                if self._stopped.wait(_PERIOD):
                    return
                commander.mend()
                self._fetch(commander, turn)
        except Exception:
            if not self._stopped.is_set():
                raise

    def _fetch(self, commander: Commander, turn: int) -> None:
        reports = commander.reports().values()
        change = max((report.change for report in reports), default=0)
        keepers = [report.name for report in reports if report.keeps and report.change == change]
        if keepers and change != self.change:
            name = keepers[turn % len(keepers)]
            if text := self._channel.scenario_text(self._fleet, name, change, _PATIENCE):
                self.change = change
                self.texts.append(text)
