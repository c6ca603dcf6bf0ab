"""Bytes to and from a MAVLink address. No call here waits, and a broken channel reopens."""

import os
import socket
import struct
import sys
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import suppress
from threading import Thread
from typing import Any, NamedTuple

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.stacks.link_address import LinkAddress

_REOPEN = 1.0
_DEAD = 5.0  # Seconds of silence after which a stream is taken to be broken.
_MOST_READS = 2000  # In one call, so that a flood cannot hold the agent up.
_MOST_UNSENT = 4096
_SO_TIMESTAMP = 29  # Linux's; Python has no name for it.
_TIMEVAL = struct.Struct("@ll")


class Chunk(NamedTuple):
    """What one read gave, who sent it, and the seconds for which it had lain unread."""

    data: bytes
    peer: Any
    waited: float


class Channel:
    """A UDP port, a TCP connection or a serial device."""

    def __init__(self, address: LinkAddress) -> None:
        self.address = address
        self.datagrams = address.kind.startswith("udp")
        self.failure: Failure | None = None
        """Why it is not open."""
        self._handle: Any = None
        self._remote: Any = None
        self._opening: Future | None = None
        self._unsent = b""
        self._heard_at, self._reopen_at = time.monotonic(), 0.0

    def receive(self) -> Iterator[Chunk]:
        """All that has come."""
        if not self._is_open():
            return
        try:
            for _ in range(_MOST_READS):
                if (chunk := self._read()) is None:
                    break
                self._heard_at = time.monotonic()
                yield chunk
        except OSError as error:
            self._break(error)
        if self._handle and not self.datagrams and time.monotonic() - self._heard_at > _DEAD:
            self._break(OSError("nothing comes from it"))

    def send(self, data: bytes, peer: Any) -> None:
        """Send one frame, or drop it if the channel is full. ``peer`` is that of a ``Chunk``."""
        if self._handle is None:
            return
        if self.datagrams:
            if peer := peer or self._remote:
                with suppress(OSError):
                    self._handle.sendto(data, peer)
            return
        if len(self._unsent) < _MOST_UNSENT:
            self._unsent += data
        try:
            self._unsent = self._unsent[_write(self._handle, self._unsent) :]
        except BlockingIOError:
            pass
        except OSError as error:
            self._break(error)

    def close(self) -> None:
        """Give up the port or the device."""
        if self._opening:
            self._opening.add_done_callback(
                lambda done: done.exception() or done.result()[0].close()
            )
        if self._handle:
            with suppress(OSError):
                self._handle.close()
        self._handle, self._opening, self._unsent = None, None, b""

    def _is_open(self) -> bool:
        if self._handle is None and self._opening is None and time.monotonic() >= self._reopen_at:
            # A name, a connection or a device can take seconds, so it gets a thread.
            self._opening = Future()
            Thread(target=_open, args=(self.address, self._opening), daemon=True).start()
        if self._opening and self._opening.done():
            opening, self._opening = self._opening, None
            if error := opening.exception():
                self._break(error)
            else:
                self._handle, self._remote = opening.result()
                self.failure, self._heard_at = None, time.monotonic()
        return self._handle is not None

    def _read(self) -> Chunk | None:
        try:
            if self.address.kind == "serial":
                return Chunk(data, None, 0.0) if (data := self._handle.read(4096)) else None
            data, notes, _, peer = self._handle.recvmsg(65536, 64)
        except BlockingIOError:
            return None
        if not (data or self.datagrams):
            raise OSError("the other end closed it")
        waited = 0.0
        if notes and len(notes[0][2]) == _TIMEVAL.size:
            seconds, microseconds = _TIMEVAL.unpack(notes[0][2])
            waited = max(time.time() - seconds - microseconds * 1e-6, 0.0)
        return Chunk(data, peer if self.datagrams else None, waited)

    def _break(self, error: BaseException) -> None:
        self.close()
        self._reopen_at = time.monotonic() + _REOPEN
        cause = f"{self.address} cannot be used: {getattr(error, 'strerror', None) or error}"
        cure = "check vehicle.url, and that no other program has it open"
        self.failure = Failure("no_link", cause, cure)


def _write(handle: Any, data: bytes) -> int:
    if isinstance(handle, socket.socket):
        return handle.send(data)
    # pyserial's own write spins while the device is full.
    return os.write(handle.fileno(), data)


def _open(address: LinkAddress, result: Future) -> None:
    try:
        result.set_result(_opened(address))
    except (OSError, ValueError) as error:
        result.set_exception(error)


def _opened(address: LinkAddress) -> tuple[Any, Any]:
    """The handle, and where datagrams go before anyone has been heard."""
    kind, place, number = address
    if kind == "serial":
        import serial

        return serial.Serial(place, number, timeout=0, exclusive=True), None
    if kind == "tcp":
        stream = socket.create_connection((place, number), timeout=3.0)
        stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        stream.setblocking(False)
        return stream, None
    end = socket.gethostbyname(place), number
    port = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        port.setblocking(False)
        # A full buffer drops the newest, so it must outlast a pause of the agent.
        port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**21)
        if sys.platform == "linux":
            port.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
        if kind == "udpin":
            port.bind(end)
    except OSError:
        port.close()
        raise
    return port, None if kind == "udpin" else end
