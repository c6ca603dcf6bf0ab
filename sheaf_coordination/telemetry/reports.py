"""What an agent says of itself, as far as a watcher needs it. Agents import this: keep it light."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Vector
from sheaf_coordination.flight.model.status import AgentStatus
from sheaf_coordination.values import LARGEST

_PARTS = ("kind", "cause", "cure")


@dataclass(frozen=True)
class Report:
    """One agent's word, which travels as keys of its entry on /diagnostics and in a recording."""

    engaged: bool
    failure: Failure | None = None
    """Why it holds, cannot engage or is stopped."""
    fault: Failure | None = None
    """What last forced a hold."""
    silent: tuple[str, ...] = ()
    """The neighbours that it has heard, and hears no longer."""
    response_time: float = math.nan
    """Seconds that its vehicle was measured to take to follow a change of command."""
    state: tuple[float, ...] = ()
    """Its stalk, if that has coordinates which odometry does not show."""
    course: tuple[Vector, ...] = ()
    """For a target: points of the coming seconds of its course."""

    @classmethod
    def of(cls, status: AgentStatus) -> "Report":
        """The part of a status that a watcher needs."""
        return cls(
            status.engaged,
            status.failure,
            status.last_fault,
            tuple(sorted({edge.neighbour for edge in status.edges if edge.state == "silent"})),
            status.response_time,
            status.state,
            status.course,
        )

    def values(self) -> dict[str, str]:
        """As keys and values of a diagnostic entry. What is absent has no key."""
        values = {"engaged": str(self.engaged).lower(), "silent": " ".join(self.silent)}
        for prefix, failure in (("", self.failure), ("fault_", self.fault)):
            values |= failure_values(failure, prefix) if failure else {}
        if math.isfinite(self.response_time):
            values["response_time"] = f"{self.response_time:.3f}"
        values["state"] = " ".join(f"{value:.9g}" for value in self.state)
        values["course"] = " ".join(f"{value:.2f}" for point in self.course for value in point)
        return {key: value for key, value in values.items() if value}

    @classmethod
    def read(cls, values: Mapping[str, str]) -> "Report | None":
        """The inverse of ``values``; None if these are not an agent's, or are malformed."""
        try:
            course = _numbers(values, "course")
            (response_time,) = _numbers(values, "response_time") or (math.nan,)
            return cls(
                {"true": True, "false": False}[values["engaged"]],
                read_failure(values, ""),
                read_failure(values, "fault_"),
                tuple(values.get("silent", "").split()),
                response_time,
                _numbers(values, "state"),
                tuple(zip(course[::3], course[1::3], course[2::3], strict=True)),
            )
        except (KeyError, ValueError):
            return None


def failure_values(failure: Failure, prefix: str) -> dict[str, str]:
    """The inverse of ``read_failure``."""
    return {prefix + part: getattr(failure, part) for part in _PARTS}


def read_failure(values: Mapping[str, str], prefix: str) -> Failure | None:
    """The failure under the keys ``kind``, ``cause`` and ``cure`` after a prefix, if any."""
    kind, cause, cure = (values.get(prefix + part, "") for part in _PARTS)
    return Failure(kind, cause, cure) if kind else None


def _numbers(values: Mapping[str, str], key: str) -> tuple[Any, ...]:
    numbers = tuple(map(float, values.get(key, "").split()))
    if not all(abs(number) <= LARGEST for number in numbers):
        raise ValueError(f"{key} is not finite")
    return numbers
