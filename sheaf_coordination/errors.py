"""What can go wrong: errors that are raised, and failures that are reported. Each is one line."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass


class SheafError(Exception):
    """Something ran and failed. The command line exits with 1."""


class InputError(SheafError, ValueError):
    """Bad input. The command line exits with 2.

    Code that knows only the offending ``key`` raises this with it; whoever read the file raises
    it again with the file, the line and the full key.
    """

    def __init__(self, problem: str, key: str = "") -> None:
        super().__init__(f"{key}: {problem}" if key else problem)
        self.problem = problem
        self.key = key


@dataclass(frozen=True)
class Failure:
    """Why something will not work. Where all is well there is None instead."""

    kind: str
    """A short, stable word for programs, such as ``odometry_lost``."""
    cause: str
    cure: str = ""

    def __str__(self) -> str:
        return f"{self.cause}; {self.cure}" if self.cure else self.cause


def plugin_failure(kind: str, name: str, error: Exception) -> Failure:
    """What to report when a user's vehicle, path or potential fails in flight."""
    cause = f"the {kind} {name} failed ({type(error).__name__}: {error})"
    return Failure(f"{kind}_failed", " ".join(cause.split()), "mend the plugin")


def suggest(word: object, valid: Iterable[str]) -> str:
    """The cure for a name that is not among the valid ones."""
    names = list(valid)
    near = difflib.get_close_matches(str(word).lower(), names, n=1)
    if near:
        return f"did you mean '{near[0]}'?"
    if not names:
        return "remove it"
    return "use one of " + ", ".join(names[:16]) + (", ..." if len(names) > 16 else "")
