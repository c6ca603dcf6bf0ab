"""Counts and lists, as a sentence has them."""

from collections.abc import Sequence


def counted(count: int, noun: str, plural: str = "") -> str:
    """A number with its noun, singular or plural."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def some_of(names: Sequence[str], most: int = 6) -> str:
    """All of a short list, or the start of a long one."""
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def and_more(count: int) -> str:
    """What follows the one name that stands for ``count``."""
    return f" (and {count - 1:,} more)" if count > 1 else ""
