"""How an autopilot on the ground behaves in all that the MAVLink adapter relies on.

The result is equal for the stand-in and the firmware.
"""

import socket
import time
from contextlib import closing, suppress

from pymavlink.dialects.v20 import common as mavlink

_VELOCITY, _POSITION = 0b10111000111, 0b10000000000


def transcript(firmware, port, system, spin):
    """Of a ``px4`` or an ``ardupilot`` that sends to this port. ``spin`` lets some time pass."""
    with closing(socket.socket(socket.AF_INET, socket.SOCK_DGRAM)) as link:
        link.bind(("127.0.0.1", port))
        link.setblocking(False)
        talk = _Talk(link, system, spin)
        assert talk.within(20, lambda: "HEARTBEAT" in talk.last)
        return dict(_px4(talk) if firmware == "px4" else _copter(talk))


class _Talk:
    def __init__(self, link, system, spin):
        self.last, self.stream = {}, None
        self._link, self._system, self._spin, self._peer = link, system, spin, None
        self._mav = mavlink.MAVLink(None, 245, 191)
        self._mav.robust_parsing = True

    def within(self, seconds, condition=lambda: False):
        end = time.monotonic() + seconds
        while not condition() and time.monotonic() < end:
            self._spin()
            if self.stream:
                self._send(self.stream)
            with suppress(BlockingIOError):
                while True:
                    data, self._peer = self._link.recvfrom(4096)
                    for each in self._mav.parse_buffer(data) or ():
                        if each.get_srcSystem() == self._system:
                            self.last[each.get_type()] = each
        return bool(condition())

    def command(self, number, *values, astray=0):
        self.last.pop("COMMAND_ACK", None)
        to, seven = self._system + astray, (*values, *[0] * 7)[:7]
        self._send(mavlink.MAVLink_command_long_message(to, 1, number, 0, *seven))
        if not self.within(1.5, lambda: "COMMAND_ACK" in self.last):
            return "no answer"
        return self.last["COMMAND_ACK"].result, self.last["COMMAND_ACK"].target_system

    def state(self, after=1.2):
        self.within(after)
        beat, landed = self.last["HEARTBEAT"], self.last["EXTENDED_SYS_STATE"].landed_state
        return beat.custom_mode, beat.base_mode >> 7, beat.system_status, landed

    def aim(self, mask, *numbers):
        kind = mavlink.MAVLink_set_position_target_local_ned_message
        self.stream = kind(0, self._system, 1, 1, mask, *numbers, 0, 0, 0, 0, 0)

    def disarms(self):
        return self.within(40, lambda: not self.last["HEARTBEAT"].base_mode >> 7)

    def _send(self, message):
        self._link.sendto(message.pack(self._mav), self._peer)


def _opening(talk, *streams):
    yield "streams", [talk.command(511, kind, 1e5) for kind in (0, 1, 245, *streams)]
    yield "singles", [talk.command(512, kind) for kind in (49, 148)]
    yield "on the ground", talk.state()
    yield "given", [kind in talk.last for kind in ("GPS_GLOBAL_ORIGIN", "AUTOPILOT_VERSION")]
    yield "another system's command", (talk.command(400, 1, astray=50), talk.state())


def _px4(talk):
    command, state, within, last = talk.command, talk.state, talk.within, talk.last
    yield from _opening(talk, 331)
    for attempt in range(3):
        del last["HEARTBEAT"]
        yield f"heartbeat {attempt}", (command(512, 0), within(0.2, lambda: "HEARTBEAT" in last))
        within(2, lambda: "HEARTBEAT" in last)
    yield "frames", (last["ODOMETRY"].frame_id, last["ODOMETRY"].child_frame_id)
    talk.aim(_VELOCITY, 0, 0, 0, 0, 0, 0)
    within(1)
    yield "offboard", (command(176, 1, 6), state())
    yield "arming", (command(400, 1), state())
    talk.aim(_POSITION, 0, 0, -3, 0, 0, 0)
    yield "climbs to a position", (within(30, lambda: last["ODOMETRY"].z < -2.7), state())
    talk.aim(_VELOCITY, 0, 0, 0, 1, 0, 0)
    yield "follows a velocity", within(10, lambda: last["ODOMETRY"].vx > 0.8)
    talk.stream = None
    within(5, lambda: last["HEARTBEAT"].custom_mode != 6 << 16)
    yield "loses the stream", state()
    yield "offboard with no stream", (command(176, 1, 6), state())
    yield "lands", (command(176, 1, 4, 6), talk.disarms())


def _copter(talk):
    command, state, within = talk.command, talk.state, talk.within

    def motion():
        return talk.last["LOCAL_POSITION_NED"]

    yield from _opening(talk, 30, 32)
    yield "guided with no stream", (command(176, 1, 4), state())
    yield "take-off unarmed", command(22, *[0] * 6, 3)
    yield "arming", (command(400, 1), state())
    talk.aim(_VELOCITY, 0, 0, 0, 0, 0, 0)
    yield "a stop on the ground", state()
    talk.stream = None
    yield "take-off", (command(22, *[0] * 6, 6), within(30, lambda: motion().z < -1), state(0.3))
    yield "take-off in the air", command(22, *[0] * 6, 9)
    yield "hovers", (within(30, lambda: motion().z < -5.8), state(2))
    talk.aim(_POSITION, 0, 0, -3, 0, 0, 0)
    yield "goes to a position", within(30, lambda: motion().z > -3.2)
    talk.aim(_VELOCITY, 0, 0, 0, 1, 0, 0)
    yield "follows a velocity", within(10, lambda: motion().vx > 0.8)
    talk.stream = None
    stops = [within(seconds, lambda: motion().vx < 0.3) for seconds in (2, 5)]
    yield "loses the stream", (stops, state())
    yield "lands", (command(176, 1, 9), talk.disarms(), state(), command(400, 1))
