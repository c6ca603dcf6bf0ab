"""The ``url`` of a MAVLink vehicle."""

import re
from typing import NamedTuple

from sheaf_coordination.errors import InputError
from sheaf_coordination.values import shown

_NETWORK = re.compile(r"(udpin|udpout|udp|tcp):(?://)?([A-Za-z0-9._-]{0,253}):([0-9]{1,5})")
_SERIAL = re.compile(r"(?:serial:(?://)?)?(/[!-~]+?)(?:[:,]([0-9]{3,7}))?")
_BAUD = 57600


class LinkAddress(NamedTuple):
    """``udpin``, ``udpout`` or ``tcp`` with a host and port, or ``serial``, a device and baud."""

    kind: str
    place: str
    number: int

    def __str__(self) -> str:
        return f"{self.kind}:{self.place}:{self.number}"


def link_address(url: str) -> LinkAddress:
    """Read a url as pymavlink or MAVSDK would write it. ``udp`` is ``udpin``."""
    if (match := _NETWORK.fullmatch(url)) and 0 < int(match[3]) < 65536:
        kind = "udpin" if match[1] == "udp" else match[1]
        if match[2] or kind == "udpin":
            return LinkAddress(kind, match[2] or "0.0.0.0", int(match[3]))
    elif (match := _SERIAL.fullmatch(url)) and (baud := int(match[2] or _BAUD)):
        return LinkAddress("serial", match[1], baud)
    cure = "write udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or serial:DEVICE:BAUD"
    raise InputError(f"{shown(url)} is not a MAVLink address; {cure}", "url")
