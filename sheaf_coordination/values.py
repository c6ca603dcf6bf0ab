"""Checks on single values, shared by everything that takes numbers from a user."""

import math
import re
from numbers import Real
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from sheaf_coordination.errors import InputError

Array = NDArray[np.float64]

LARGEST = 1e12
"""No input may be larger, so that sums of squares and products of inputs stay finite."""

NUMERAL = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
"""A number as text, 1e-3 included."""

_ROWS = (list, tuple, np.ndarray)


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
        raise InputError(f"{shown(value)} is not a number; {_number_cure(value)}", key)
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
    """True or false, or an InputError under ``key``."""
    if not isinstance(value, (bool, np.bool_)):
        raise InputError(f"{shown(value)} is not a switch; write true or false", key)
    return bool(value)


def instance(value: Any, kind: type, key: str, cure: str) -> None:
    """Refuse an argument of the library that is of the wrong kind."""
    if not isinstance(value, kind):
        raise InputError(f"{shown(value)} is not a {kind.__name__}; {cure}", key)


def text(value: Any, key: str) -> str:
    """A string that is not empty, or an InputError under ``key``."""
    if not isinstance(value, str) or not value:
        raise InputError(f"{shown(value)} is not a name; write one, in quotes if need be", key)
    return value


def vector(value: Any, key: str, size: int | None = None) -> Array:
    """A list of finite numbers, of a given size if there is one."""
    value = listed(value)
    if not isinstance(value, (list, tuple)):
        raise InputError(f"{shown(value)} is not a list; write numbers in [ ]", key)
    # The items come first, because `[2 0 0]` and `[[2, 0, 0]]` are not too short.
    result = np.array([number(item, key) for item in value], dtype=float)
    if size is not None and len(result) != size:
        raise InputError(f"has {len(result)} number{'s' * (len(result) != 1)}; give {size}", key)
    return result


def matrix(value: Any, key: str, columns: int, rows: int | None = None) -> Array:
    """A matrix, given row by row: flat, as ROS parameters need, or as a list of rows."""
    value = listed(value)
    if isinstance(value, (list, tuple)) and any(isinstance(row, _ROWS) for row in value):
        value = [item for row in value for item in vector(row, key, columns)]
    flat = vector(value, key, None if rows is None else rows * columns)
    if flat.size == 0 or flat.size % columns:
        raise InputError(f"has {flat.size} numbers; give whole rows of {columns}", key)
    return flat.reshape(-1, columns)


def shown(value: Any) -> str:
    """A user's value, short and on one line, for a message."""
    written = "a blank" if value is None else repr(value)
    return written if len(written) <= 40 else written[:37] + "..."


def listed(value: Any) -> Any:
    """NumPy's and SciPy's arrays as nested lists, and anything else as it is."""
    if hasattr(value, "toarray"):
        value = value.toarray()
    return value.tolist() if isinstance(value, np.ndarray) else value


def _number_cure(value: Any) -> str:
    if isinstance(value, _ROWS):
        return "remove its brackets, or flatten the array"
    if isinstance(value, str):
        if re.fullmatch(NUMERAL, value.strip()):
            return "remove the quotes"
        if re.fullmatch(rf"{NUMERAL}(?:[ ;]+{NUMERAL})+", value):
            return "put commas between the numbers of a list"
        if not value.isascii():
            return "write it with plain digits, a plain minus sign and no unit"
    return "write one in digits, with no unit"
