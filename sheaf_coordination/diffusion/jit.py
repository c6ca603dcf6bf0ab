"""Numba, where it is installed."""

from collections.abc import Callable
from typing import Any

import numpy as np

try:
    import numba
    from numba.core.cgutils import alloca_once
    from numba.extending import intrinsic, overload
except ImportError:
    HAS_NUMBA = False
else:
    HAS_NUMBA = True


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, to run without the interpreter's lock. Without Numba, do nothing."""
    if not HAS_NUMBA:
        return function
    # Sums may be regrouped, but infinities and NaN keep their meaning: they show divergence.
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written to.
        return numba.njit(**options)(function)


def registers(width: tuple[int, ...]) -> Any:
    """Room for ``len(width)`` numbers.

    Compiled, it lies on the stack, where nothing can alias it, so the numbers stay in registers.
    That takes a third off the kernel's time.
    """
    return np.empty(len(width))


if HAS_NUMBA:

    @intrinsic
    def _on_stack(typing_context: Any, width: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return alloca_once(builder, context.get_data_type(numba.float64), size=len(width))

        return numba.types.CPointer(numba.float64)(width), emit

    @overload(registers, inline="always")
    def _registers(width):  # type: ignore[no-untyped-def]
        return lambda width: numba.carray(_on_stack(width), len(width))
