"""Numba, where it is installed."""

from collections.abc import Callable
from typing import Any

import numpy as np

try:
    import numba
    from llvmlite import ir
    from numba.core import cgutils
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


def prefetch(array: Any, index: int) -> None:
    """Compiled, starts bringing an item into the cache, and does not wait for it."""


if HAS_NUMBA:

    @intrinsic
    def _fetch(typing_context: Any, array: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            data = context.make_array(array)(context, builder, arguments[0]).data
            address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
            kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] + [cgutils.int32_t] * 3)
            function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
            # For reading, into every level, as data.
            builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])
            return context.get_dummy_value()

        return numba.void(array, numba.int64), emit

    @overload(prefetch, inline="always")
    def _prefetch(array, index):  # type: ignore[no-untyped-def]
        return lambda array, index: _fetch(array, index)

    @intrinsic
    def _on_stack(typing_context: Any, width: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return cgutils.alloca_once(builder, ir.DoubleType(), size=len(width))

        return numba.types.CPointer(numba.float64)(width), emit

    @overload(registers, inline="always")
    def _registers(width):  # type: ignore[no-untyped-def]
        return lambda width: numba.carray(_on_stack(width), len(width))
