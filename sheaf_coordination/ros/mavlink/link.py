"""MAVLink messages on one channel, sorted by the system that sent them."""

import math
import re
import time
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

from pymavlink.dialects.v20 import common as mavlink

from sheaf_coordination.flight.stacks.link_address import link_address
from sheaf_coordination.ros.mavlink.channel import Channel, Chunk

SYSTEM, COMPONENT = 245, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER
"""Who we are. As a ground station we would hide the loss of the real one from its failsafe."""

AUTOPILOT = mavlink.MAV_COMP_ID_AUTOPILOT1

_START = re.compile(b"[\xfd\xfe]")
_EVENTS = {mavlink.MAVLINK_MSG_ID_COMMAND_ACK, mavlink.MAVLINK_MSG_ID_STATUSTEXT}
_LINKS: dict[str, "Link"] = {}


class Frame(NamedTuple):
    """A message that is not yet decoded, and the monotonic time of its arrival."""

    data: bytes
    arrived: float


class Inbox:
    """What one autopilot has sent: the newest of each stream, and every event."""

    def __init__(self) -> None:
        self.newest: dict[int, Frame] = {}
        self.events: deque[Frame] = deque(maxlen=32)
        self.peer: Any = None
        self.moves: deque[float] = deque(maxlen=4)
        """When its address last changed. Two aircraft of one id make it change all the time."""


class Link:
    """Most of an autopilot's hundreds of messages a second are of no use here, or are overtaken
    before the next update. So frames are only sorted, and decoded when they are asked for."""

    def __init__(self, url: str) -> None:
        self.channel = Channel(link_address(url))
        self.systems: set[int] = set()
        """Every autopilot that has been heard."""
        self._url = url
        self._codec = mavlink.MAVLink(None, SYSTEM, COMPONENT)
        self._inboxes: dict[int, list[Inbox]] = {}
        self._unread = b""
        self._beat_at = -math.inf

    def join(self, system: int) -> Inbox:
        """Start keeping what this system sends."""
        self._inboxes.setdefault(system, []).append(inbox := Inbox())
        return inbox

    def leave(self, system: int, inbox: Inbox) -> None:
        """The inverse of ``join``. The last to leave closes the link."""
        if inbox in self._inboxes[system]:
            self._inboxes[system].remove(inbox)
            if not any(self._inboxes.values()):
                self.channel.close()
                del _LINKS[self._url]

    def pump(self) -> None:
        """Sort what has come into the inboxes, and keep our heartbeat going."""
        for chunk in self.channel.receive():
            self._sort(chunk)
        if (now := time.monotonic()) - self._beat_at >= 1.0:
            self._beat_at = now
            kind, none = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID
            beat = mavlink.MAVLink_heartbeat_message(kind, none, 0, 0, mavlink.MAV_STATE_ACTIVE, 3)
            for peer in {inbox.peer for boxes in self._inboxes.values() for inbox in boxes}:
                self.send(beat, peer)

    def send(self, message: Any, peer: Any) -> None:
        """Send a pymavlink message, as MAVLink 2."""
        self.channel.send(message.pack(self._codec), peer)
        self._codec.seq = (self._codec.seq + 1) % 256

    def decode(self, data: bytes) -> Any:
        """The pymavlink message, or None if the frame is damaged or of another dialect."""
        try:
            message = self._codec.decode(bytearray(data))
        except mavlink.MAVError:
            return None
        return message if message.get_msgId() in mavlink.mavlink_map else None

    def _sort(self, chunk: Chunk) -> None:
        now = time.monotonic()
        for system, component, kind, data in self._frames(chunk.data):
            if component != AUTOPILOT:
                continue
            if kind == mavlink.MAVLINK_MSG_ID_HEARTBEAT:
                self.systems.add(system)
            for inbox in self._inboxes.get(system, ()):
                if chunk.peer != inbox.peer:
                    inbox.peer = chunk.peer
                    inbox.moves.append(now)
                if kind in _EVENTS:
                    inbox.events.append(Frame(data, now - chunk.waited))
                else:
                    inbox.newest[kind] = Frame(data, now - chunk.waited)

    def _frames(self, data: bytes) -> Iterator[tuple[int, int, int, bytes]]:
        """System, component, message id and bytes of each whole frame."""
        data, at, streamed = self._unread + data, 0, not self.channel.datagrams
        self._unread = b""
        while found := _START.search(data, at):
            head = data[(at := found.start()) : at + 10].ljust(10, b"\0")
            if head[0] == mavlink.PROTOCOL_MARKER_V2:
                end = at + 12 + head[1] + 13 * (head[2] & mavlink.MAVLINK_IFLAG_SIGNED)
                system, component, kind = head[5], head[6], int.from_bytes(head[7:], "little")
            else:
                end, (system, component, kind) = at + 8 + head[1], head[3:6]
            if end > len(data):
                self._unread = data[at:] if streamed else b""
                return
            if streamed and not _is_intact(data[at:end], kind):
                at += 1  # A stream may be joined anywhere, so this was not the start of a frame.
                continue
            yield system, component, kind, data[at:end]
            at = end


def open_link(url: str) -> Link:
    """This process's one link to that address."""
    if url not in _LINKS:
        _LINKS[url] = Link(url)
    return _LINKS[url]


def _is_intact(frame: bytes, kind: int) -> bool:
    if kind not in mavlink.mavlink_map:
        return False
    end = (10 if frame[0] == mavlink.PROTOCOL_MARKER_V2 else 6) + frame[1]
    checksum = mavlink.x25crc(frame[1:end] + bytes([mavlink.mavlink_map[kind].crc_extra]))
    return checksum.crc == int.from_bytes(frame[end : end + 2], "little")
