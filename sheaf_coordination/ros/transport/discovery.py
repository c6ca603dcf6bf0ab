"""Keeping a rehearsal on this machine, and letting the tools of another terminal find it there."""

import os
import re
import socket
import sys
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

from sheaf_coordination.scenario.parse.shipped import config_folder

# Each of these can name another host, which the discovery range would not overrule.
_LEADING_AWAY = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS2_EASY_MODE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
)
# What later distributions set for themselves. Cyclone DDS's own limit is 9.
_CYCLONE_ROOM = "<Discovery><MaxAutoParticipantIndex>32</MaxAutoParticipantIndex></Discovery>"
_MARK = "sheaf-rehearsal"


def local_environment(environment: Mapping[str, str]) -> dict[str, str]:
    """``environment``, changed so that DDS discovers nothing beyond this machine."""
    result = {key: value for key, value in environment.items() if key not in _LEADING_AWAY}
    result["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if result.get("ROS_DISTRO") != "humble":
        return result
    # Humble has no discovery range, and its ROS_LOCALHOST_ONLY hides a process from every other
    # that lacks it. Fast DDS can be told by a profile to do what the range does.
    middleware = _middleware(result)
    profile = config_folder() / "fastdds_localhost.xml"
    if "fastrtps" in middleware and result.get("ROS_LOCALHOST_ONLY") != "1" and profile.is_file():
        result["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(profile)
        return result
    result["ROS_LOCALHOST_ONLY"] = "1"
    given = result.get("CYCLONEDDS_URI", "")
    if "cyclonedds" in middleware and "MaxAutoParticipantIndex" not in given:
        result["CYCLONEDDS_URI"] = ",".join(filter(None, (_CYCLONE_ROOM, given)))
    return result


def joining_notices(terminal: Mapping[str, str], flight: Mapping[str, str]) -> list[str]:
    """What to tell a user whose ``terminal``, as it is set up, could not see the ``flight``."""
    keys = ("ROS_LOCALHOST_ONLY", "CYCLONEDDS_URI")
    needs = [f"{key}='{flight[key]}'" for key in keys if flight.get(key) != terminal.get(key)]
    line = "for `ros2` tools in another terminal to see this flight, first run: export "
    return [line + " ".join(needs)] if needs else []


def keep_local() -> None:
    """Confine this process and its children to this machine. Call it before rclpy starts."""
    local = local_environment(os.environ)
    for key in os.environ.keys() - local.keys():
        del os.environ[key]
    os.environ.update(local)


def mark_rehearsal(fleet: str) -> socket.socket:
    """Show in ``rehearsals`` for as long as the result is open.

    The mark is the name of an abstract Unix socket that nobody listens on. It leaves nothing
    behind a killed process, and reaches as far as localhost does. Only Linux has them.
    """
    mark = socket.socket(socket.AF_UNIX)
    if sys.platform == "linux":
        mark.bind(f"\0{_MARK}/{_domain()}/{os.urandom(4).hex()}/{fleet}")
    return mark


def rehearsals() -> set[str]:
    """The names of the fleets that fly on localhost alone in this domain, "" for one with none."""
    try:
        sockets = Path("/proc/net/unix").read_text(encoding="utf-8", errors="replace")
    except OSError:
        return set()
    return set(re.findall(rf" @{_MARK}/{_domain()}/\w+/(\w*)$", sockets, re.MULTILINE))


def _domain() -> int:
    given = os.environ.get("ROS_DOMAIN_ID", "").strip()
    return int(given) if given.isdecimal() else 0


def _middleware(environment: Mapping[str, str]) -> str:
    if (named := environment.get("RMW_IMPLEMENTATION", "")) or not find_spec("rclpy"):
        return named
    from rclpy.utilities import get_rmw_implementation_identifier

    return get_rmw_implementation_identifier()
