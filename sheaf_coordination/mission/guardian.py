"""A process that holds a fleet if the script that flies it dies, even by SIGKILL.

It waits on a pipe from the script, which the kernel closes however the script ends.
"""

import subprocess
import sys
from contextlib import suppress

from sheaf_coordination.children import python_command
from sheaf_coordination.errors import SheafError

_RELEASED = b"."
_TIMEOUT = 15.0


class Guardian:
    """Until it is released, the end of this process is an order to hold."""

    def __init__(self, fleet: str, *, local: bool) -> None:
        # In a session of its own, it outlives a Ctrl-C and a closed terminal.
        self._process = subprocess.Popen(
            [*python_command(__name__), fleet, "local" if local else "network"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )

    def release(self) -> None:
        """Let it end without doing anything."""
        with suppress(subprocess.TimeoutExpired):
            self._process.communicate(_RELEASED, timeout=5.0)


def hold_afresh(fleet: str, timeout: float, *, local: bool) -> list[str]:
    """Hold a fleet over a new connection."""
    from sheaf_coordination.flight.orders.giving.commander import Commander
    from sheaf_coordination.ros.client.connect import live_channel

    with live_channel(local=local) as channel:
        return Commander(channel, fleet, timeout).hold()


def main() -> int:
    """The arguments are the fleet's name, and ``local`` or ``network``."""
    if sys.stdin.buffer.read(1) == _RELEASED:
        return 0
    try:
        held = hold_afresh(sys.argv[1], _TIMEOUT, local=sys.argv[2] == "local")
        outcome = "holding: " + ", ".join(held)
    except SheafError as error:
        outcome = f"the hold failed: {error}"
    with suppress(OSError):
        print(f"sheaf: a script ended without closing its Fleet; {outcome}", file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
