"""Two of the processor's instructions, for which Numba has no name."""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import intrinsic


def _instruction(function: Callable[..., Any]) -> Callable[..., Any]:
    """Kernels call it without its first argument."""
    return intrinsic(function)


@_instruction
def lowest_bit(_context: Any, word: Any) -> Any:
    """The place of the lowest set bit of a 64-bit word."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, True))

    return numba.uint64(numba.uint64), generate


@_instruction
def count_bits(_context: Any, word: Any) -> Any:
    """The set bits of a 64-bit word."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.uint64), generate
