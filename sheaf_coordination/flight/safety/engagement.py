"""Whether a drone follows the formation or holds, and why."""

from sheaf_coordination.errors import Failure

_RESTING = "holding until engaged"


class Engagement:
    """An attached drone engages only when asked. A simulated one does so whenever it may."""

    def __init__(self, automatic: bool) -> None:
        self.engaged = False
        self.fault: Failure | None = None
        """What last forced a hold. It stands until the drone is engaged again."""
        self.last_fault: Failure | None = None
        self._automatic = self.wanted = automatic

    def engage(self) -> None:
        """Follow the formation."""
        self.engaged, self.fault, self.wanted = True, None, self._automatic

    def hold(self) -> None:
        """Hold until told otherwise."""
        self.engaged = self.wanted = False

    def trip(self, fault: Failure) -> None:
        """Hold for a fault. A simulated drone engages again when that is over."""
        self.engaged, self.fault, self.last_fault = False, fault, fault

    def latch(self, fault: Failure) -> None:
        """Hold for a fault whose end cannot be seen from a hold."""
        self.hold()
        self.trip(fault)

    def describe(self, blocker: Failure | None) -> str:
        """Its state in words, given what would block engaging."""
        if self.engaged:
            return "engaged"
        if self.fault:
            return f"holding because {self.fault}"
        return f"holding and cannot engage: {blocker}" if blocker else _RESTING
