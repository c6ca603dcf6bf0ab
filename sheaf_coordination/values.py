"""Checks on single values, shared by everything that takes numbers from a user."""

import math
from numbers import Real
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from sheaf_coordination.errors import InputError

Array = NDArray[np.float64]

LARGEST = 1e12
"""No input may be larger, so that sums of squares and products of inputs stay finite."""


def number(
    value: Any,
    key: str,
    *,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
) -> float:
    """A finite number within bounds."""
    if isinstance(value, bool) or not isinstance(value, Real):
        cure = "write one, such as 1.5" + (", with no quotes" if isinstance(value, str) else "")
        raise InputError(f"{shown(value)} is not a number; {cure}", key)
    if not abs(cast(float, value)) <= LARGEST:
        raise InputError(f"{shown(value)} cannot be used; write a finite number under 1e12", key)
    result = float(value)
    if above is not None and result <= above:
        raise InputError(f"{result:g} is too small; use more than {above:g}", key)
    if at_least is not None and result < at_least:
        raise InputError(f"{result:g} is too small; use at least {at_least:g}", key)
    if at_most is not None and result > at_most:
        raise InputError(f"{result:g} is too large; use at most {at_most:g}", key)
    return result


def integer(value: Any, key: str, *, at_least: int = 0, at_most: int | None = None) -> int:
    """A whole number within bounds."""
    result = number(value, key, at_least=at_least, at_most=at_most)
    if result != math.floor(result):
        raise InputError(f"{result:g} is not a whole number; round it", key)
    return int(result)


def flag(value: Any, key: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{shown(value)} is not a switch; write true or false", key)
    return value


def text(value: Any, key: str) -> str:
    if not isinstance(value, str) or not value:
        raise InputError(f"{shown(value)} is not a name; write one, in quotes if need be", key)
    return value


def vector(value: Any, key: str, size: int | None = None) -> Array:
    """A list of finite numbers, of a given size if there is one."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, (list, tuple)):
        raise InputError(f"{shown(value)} is not a list; write numbers in [ ]", key)
    if size is not None and len(value) != size:
        raise InputError(f"has {len(value)} numbers; give {size}", key)
    return np.array([number(item, key) for item in value], dtype=float)


def matrix(value: Any, key: str, columns: int, rows: int | None = None) -> Array:
    """A matrix, given row by row: flat, as ROS parameters need, or as a list of rows."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, (list, tuple)) and any(isinstance(row, (list, tuple)) for row in value):
        value = [item for row in value for item in vector(row, key, columns)]
    flat = vector(value, key, None if rows is None else rows * columns)
    if flat.size == 0 or flat.size % columns:
        raise InputError(f"has {flat.size} numbers; give whole rows of {columns}", key)
    return flat.reshape(-1, columns)


def shown(value: Any) -> str:
    """A user's value, short and on one line, for a message."""
    written = "a blank" if value is None else repr(value)
    return written if len(written) <= 40 else written[:37] + "..."
