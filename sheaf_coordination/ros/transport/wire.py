"""Messages that repeat with only their numbers changed, sent and read in serialised form.

Building and taking apart Python message objects is three quarters of what rclpy spends on a
message, which at a hundred agents decides whether they keep time. The messages here end in a run
of float64, and may begin with a stamp. rclpy serialises one of them and reads the first that
comes; after that only the stamp and the run change. On the wire they are ordinary messages.

That rests on how a middleware lays out its bytes, and on rclpy's taking bytes for a message. Each
template is therefore read back when it is made, and sends plain messages if the two disagree.
"""

import struct
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.serialization import deserialize_message, serialize_message

_START = 4  # The bytes that name the encoding.
_STAMP = struct.Struct("=iI")
_LONGEST = 2**20
_MOST_FORMS = 1024
_PARSES_A_SECOND = 300  # Beyond this, messages of unknown form are junk that is not worth reading.


class Form(NamedTuple):
    """A type of message, and the float64 run that it ends in."""

    kind: Any
    numbers: Callable[[Any], Sequence[float]]
    fill: Callable[[Any, Sequence[float]], None]
    """Sets that run in a message object."""
    stamped: bool


class Template:
    """A message whose numbers and stamp are filled in for each sending."""

    def __init__(self, form: Form, message: Any) -> None:
        self._form, self._message = form, message
        data, count = serialize_message(message), len(form.numbers(message))
        self._run = struct.Struct(f"={count}d")
        self._start = data[:_START]
        self._middle = data[_START + form.stamped * _STAMP.size : -self._run.size]
        self.quick = _takes_bytes() and self._reads_back([index + 0.5 for index in range(count)])

    def filled(self, numbers: Sequence[float], nanoseconds: int | None = None) -> Any:
        """What to publish, at once: bytes, or else the template's one message object."""
        if self.quick:
            return self._spliced(numbers, nanoseconds)
        self._form.fill(self._message, numbers)
        if nanoseconds is not None:
            stamp = self._message.header.stamp
            stamp.sec, stamp.nanosec = divmod(nanoseconds, 10**9)
        return self._message

    def _reads_back(self, numbers: Sequence[float]) -> bool:
        self.quick, nanoseconds = False, 1_000_000_002 if self._form.stamped else None
        with suppress(RuntimeError, ValueError, MemoryError):
            read = deserialize_message(self._spliced(numbers, nanoseconds), self._form.kind)
            return bool(read == self.filled(numbers, nanoseconds))
        return False

    def _spliced(self, numbers: Sequence[float], nanoseconds: int | None) -> bytes:
        stamp = b"" if nanoseconds is None else _STAMP.pack(*divmod(nanoseconds, 10**9))
        return b"".join((self._start, stamp, self._middle, self._run.pack(*numbers)))


@cache
def _takes_bytes() -> bool:
    """Whether ``Publisher.publish`` declares that it does."""
    return "bytes" in str(getattr(Publisher.publish, "__annotations__", {}).get("msg"))


Heard = Callable[[Sequence[float], float, Any], None]
"""Takes the numbers, any stamp in seconds, and a message that is the same in all else.

For what cannot be read it gets no numbers and no message.
"""


def subscribe(node: Node, form: Form, topic: str, heard: Heard, qos: Any) -> Any:
    """A subscription that reads through a ``Reader``."""
    return node.create_subscription(form.kind, topic, Reader(form, heard).read, qos, raw=True)


class Reader:
    """Reads by offset only those forms of message that rclpy has read the same way once."""

    def __init__(self, form: Form, heard: Heard) -> None:
        self._form, self._heard = form, heard
        self._skip = _START + form.stamped * _STAMP.size
        self._known: dict[int, tuple[struct.Struct, dict[bytes, Any]]] = {}
        self._forms = self._parses = self._second = 0

    def read(self, data: bytes) -> None:
        """Pass one serialised message to ``heard``."""
        if known := self._known.get(len(data)):
            run, middles = known
            if (message := middles.get(data[self._skip : -run.size])) is not None:
                seconds, nanoseconds = _STAMP.unpack_from(data, _START)
                numbers = run.unpack_from(data, len(data) - run.size)
                self._heard(numbers, seconds + nanoseconds * 1e-9, message)
                return
        self._parse(data)

    def _parse(self, data: bytes) -> None:
        second = int(time.monotonic())
        self._parses, self._second = self._parses * (second == self._second) + 1, second
        message = None
        if self._parses <= _PARSES_A_SECOND and len(data) <= _LONGEST:
            with suppress(RuntimeError, ValueError, MemoryError):
                message = deserialize_message(data, self._form.kind)
        if message is None:
            self._heard((), 0.0, None)
            return
        numbers = self._form.numbers(message)
        self._learn(data, numbers, message)
        stamp = message.header.stamp if self._form.stamped else None
        self._heard(numbers, stamp.sec + stamp.nanosec * 1e-9 if stamp else 0.0, message)

    def _learn(self, data: bytes, numbers: Sequence[float], message: Any) -> None:
        run = struct.Struct(f"={len(numbers)}d")
        if not 0 < run.size < len(data) <= 4096 or not data.endswith(run.pack(*numbers)):
            return
        stamp = message.header.stamp if self._form.stamped else None
        if stamp and _STAMP.unpack_from(data, _START) != (stamp.sec, stamp.nanosec):
            return
        self._forms += 1
        if self._forms > _MOST_FORMS:
            self._known, self._forms = {}, 1
        if len(data) not in self._known or self._known[len(data)][0].size != run.size:
            self._known[len(data)] = run, {}
        self._known[len(data)][1][data[self._skip : -run.size]] = message
