"""One MAVLink system: asking for its streams, reading them, and commanding it."""

import math
import time
from collections.abc import Sequence
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from sheaf_coordination.errors import Failure
from sheaf_coordination.ros.mavlink.link import AUTOPILOT, SYSTEM, open_link

_RETRY = 0.5
_SILENCE = 5.0
_TEXT_LASTS = 5.0


class System:
    """An autopilot on a link. Its messages are kept by pymavlink's name for their type."""

    def __init__(self, url: str, system: int) -> None:
        self.id = system
        self.last: dict[str, Any] = {}
        """The last message that ``take`` gave of each type."""
        self._link = open_link(url)
        self._inbox = self._link.join(system)
        self._wanted: list[tuple[int, tuple[float, ...]]] = []
        self._asked_at = self._heard_at = -math.inf
        self._text = "", -math.inf

    @property
    def asking(self) -> bool:
        """Whether something given to ``ask`` is still unacknowledged."""
        return bool(self._wanted)

    @property
    def complaint(self) -> str:
        """Its last warning, if that is recent."""
        return self._text[0] if time.monotonic() - self._text[1] < _TEXT_LASTS else ""

    def failure(self) -> Failure | None:
        """Why it cannot be reached."""
        link, now, moves = self._link, time.monotonic(), self._inbox.moves
        where = f"system {self.id} on {link.channel.address}"
        if len(moves) == moves.maxlen and now - moves[0] < _SILENCE:
            cure = "give each its own MAV_SYS_ID, MAV_SYSID or SYSID_THISMAV"
            return Failure("same_system", f"two aircraft are {where}", cure)
        if link.channel.failure or now - self._heard_at <= _SILENCE:
            return link.channel.failure
        cure = "check that it is on, and sends to this address"
        if others := sorted(link.systems - {self.id}):
            cure += f"; the link has system {', '.join(map(str, others[:8]))}"
        return Failure("no_heartbeat", f"no heartbeat comes from {where}", cure)

    def pump(self) -> list[tuple[int, int]]:
        """Read the link and repeat what is unanswered. Gives each new command and its result."""
        self._link.pump()
        answers, now = [], time.monotonic()
        while self._inbox.events:
            if (message := self._link.decode(self._inbox.events.popleft().data)) is None:
                continue
            if message.get_type() == "STATUSTEXT":
                if message.severity <= mavlink.MAV_SEVERITY_WARNING:
                    self._text = "".join(filter(str.isprintable, message.text)).strip(), now
            elif message.target_system in (0, SYSTEM):
                answers.append((message.command, message.result))
                busy = message.result == mavlink.MAV_RESULT_TEMPORARILY_REJECTED
                if self._wanted and self._wanted[0][0] == message.command and not busy:
                    del self._wanted[0]
                    self._asked_at = -math.inf
        if self._wanted and now - self._asked_at >= _RETRY:
            self._asked_at = now
            self.command(*self._wanted[0])
        return answers

    def take(self, kind: str) -> tuple[Any, float] | None:
        """The newest message of this type and its seconds since arrival, unless already taken."""
        frame = self._inbox.newest.pop(getattr(mavlink, f"MAVLINK_MSG_ID_{kind}"), None)
        if frame is None or (message := self._link.decode(frame.data)) is None:
            return None
        if kind == "HEARTBEAT":
            self._heard_at = time.monotonic()
        self.last[kind] = message
        return message, time.monotonic() - frame.arrived

    def ask(self, streams: dict[str, float], once: Sequence[str]) -> None:
        """Ask for streams at these hertz, and for single messages, until each is acknowledged.

        They go one at a time, since an acknowledgement does not say which message it is about.
        """
        ids = {kind: getattr(mavlink, f"MAVLINK_MSG_ID_{kind}") for kind in (*streams, *once)}
        interval, request = mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAV_CMD_REQUEST_MESSAGE
        self._wanted = [(interval, (ids[kind], 1e6 / rate)) for kind, rate in streams.items()]
        self._wanted += [(request, (ids[kind],)) for kind in once]

    def command(self, number: int, parameters: Sequence[float]) -> None:
        """Send one COMMAND_LONG. Parameters that are left out are zero."""
        seven = (*parameters, *[0.0] * 7)[:7]
        self.send(mavlink.MAVLink_command_long_message(self.id, AUTOPILOT, number, 0, *seven))

    def send(self, message: Any) -> None:
        """Send a pymavlink message to wherever this system was last heard from."""
        self._link.send(message, self._inbox.peer)

    def close(self) -> None:
        """Leave the link."""
        self._link.leave(self.id, self._inbox)
