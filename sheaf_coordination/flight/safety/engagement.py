"""Whether a drone follows the formation or holds, and why."""

from sheaf_coordination.errors import Failure

_RESTING = "holding until engaged"


class Engagement:
    """An attached drone engages only when asked. A simulated one does so whenever it may."""

    def __init__(self, automatic: bool) -> None:
        self.engaged = False
        self.fault: Failure | None = None
        """What last forced a hold. It stands until the drone is engaged again."""
        self._automatic = self.wanted = automatic

    def engage(self) -> None:
        self.engaged, self.fault, self.wanted = True, None, self._automatic

    def hold(self) -> None:
        self.engaged = self.wanted = False

    def trip(self, fault: Failure) -> None:
        self.engaged, self.fault = False, fault

    def describe(self, blocker: Failure | None) -> str:
        if self.engaged:
            return "engaged"
        if self.fault:
            return f"holding because {self.fault}"
        return f"holding and cannot engage: {blocker}" if blocker else _RESTING
