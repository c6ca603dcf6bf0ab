"""Counts and lists, as a sentence has them."""

from collections import Counter
from collections.abc import Iterable, Sequence


def counted(count: int, noun: str, plural: str = "") -> str:
    """A number with its noun, singular or plural."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def some_of(names: Sequence[str], most: int = 6, count: int = 0) -> str:
    """All of a short list, or the start of a long one. ``count`` is its length, if it is cut."""
    if (count := count or len(names)) > most:
        return f"{', '.join(names[: most - 1])} and {count - most + 1:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def and_more(count: int) -> str:
    """What follows the one name that stands for ``count``."""
    return f" (and {count - 1:,} more)" if count > 1 else ""


def point(coordinates: Iterable[float]) -> str:
    """A position as a scenario would write it, to the centimetre."""
    return f"[{', '.join(f'{round(float(value), 2) + 0.0:g}' for value in coordinates)}]"


class Findings:
    """One line for each kind of finding, however many drones share it."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._counts: Counter[str] = Counter()

    def extend(self, findings: Iterable[tuple[str, str]]) -> None:
        """Take in kinds and their lines. ``{more}`` in a line is where the rest are counted."""
        for kind, line in findings:
            self._first.setdefault(kind, line)
            self._counts[kind] += 1

    def lines(self) -> list[str]:
        """The first of each kind."""
        return [
            line.replace("{more}", and_more(self._counts[kind]))
            for kind, line in self._first.items()
        ]
