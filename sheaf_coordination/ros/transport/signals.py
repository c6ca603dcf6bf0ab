"""Ending on Ctrl-C or SIGTERM at a moment of our own choosing."""

import signal
from types import FrameType

LONGEST_ENDING = 15.0
"""Seconds after which a process that is ending counts as hung. A busy machine needs several."""


class Stop:
    """Notes a request to end. A second one, as `ros2 launch` sends, changes nothing."""

    def __init__(self) -> None:
        self.asked = False
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # Under nohup, a closed terminal is not meant to end a flight.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._note)

    def kill_after(self, seconds: float = LONGEST_ENDING) -> None:
        """Have the kernel end this process, in case DDS hangs on the way out."""
        # Python puts the default handlers back as it exits, but leaves ignored signals ignored.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        signal.setitimer(signal.ITIMER_REAL, seconds)

    def _note(self, _number: int, _frame: FrameType | None) -> None:
        self.asked = True
