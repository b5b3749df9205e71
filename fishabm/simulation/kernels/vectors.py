"""Instructions for which Numba has no name. They change no result, only the time that it takes.

Processors with AVX-512 can pack or spread sixteen numbers by a mask in one step. Kernels that use that have a
plain loop for all other processors, and tests/simulation/kernels/test_kernels.py holds the two together.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 16


def _has_avx512() -> bool:
    config: Any = numba.config
    if config.DISABLE_JIT or config.CPU_NAME or config.CPU_FEATURES is not None or not config.ENABLE_AVX:
        return False  # the user has asked for code for another processor
    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:
        return False
    return all(features.get(name) for name in ("avx512f", "avx512bw", "avx512vl"))


HAS_AVX512 = _has_avx512()

_WORD = ir.IntType(32)
_WORDS = ir.VectorType(_WORD, LANES)
_MASK = ir.VectorType(ir.IntType(1), LANES)


def _instruction(function: Callable[..., Any]) -> Callable[..., Any]:
    """Kernels call it without its first argument."""
    return intrinsic(function)


def _address(context: Any, builder: Any, kind: Any, array: Any, place: Any, of: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [place]), of.as_pointer())


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    kind = ir.FunctionType(_WORDS, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.avx512.mask.{name}.v16i32")
    return builder.call(function, arguments)


def _lanes(builder: Any, bits: Any) -> Any:
    return builder.bitcast(builder.trunc(bits, ir.IntType(LANES)), _MASK)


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


@_instruction
def lanes_with(_context: Any, fate: Any, start: Any, wanted: Any) -> Any:
    """A bit for each of the sixteen fates from `start`, set where it is the `wanted` one."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(ir.IntType(8), LANES)
        fates = builder.load(_address(context, builder, fate, *arguments[:2], kind), align=1)
        first = builder.insert_element(kind(None), arguments[2], _WORD(0))
        matches = builder.icmp_unsigned("==", fates, builder.shuffle_vector(first, first, _WORDS(None)))
        return builder.zext(builder.bitcast(matches, ir.IntType(LANES)), ir.IntType(64))

    return numba.uint64(fate, numba.int64, numba.uint8), generate


@_instruction
def pack(_context: Any, source: Any, start: Any, bits: Any, destination: Any, place: Any) -> Any:
    """Of the sixteen 32-bit numbers from `start`, copy those whose bits are set to `place` and after.

    It writes sixteen in any case, so the destination needs that much room.
    """

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        words = builder.load(_address(context, builder, source, *arguments[:2], _WORDS), align=4)
        packed = _call(builder, "compress", words, words, _lanes(builder, arguments[2]))
        builder.store(packed, _address(context, builder, destination, *arguments[3:], _WORDS), align=4)

    return numba.void(source, numba.int64, numba.uint64, destination, numba.int64), generate


@_instruction
def spread(_context: Any, source: Any, place: Any, bits: Any, destination: Any, start: Any) -> Any:
    """The reverse: copy the numbers from `place` on to those of the sixteen from `start` whose bits are set.

    It reads sixteen in any case.
    """

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        packed = builder.load(_address(context, builder, source, *arguments[:2], _WORDS), align=4)
        address = _address(context, builder, destination, *arguments[3:], _WORDS)
        before = builder.load(address, align=4)
        builder.store(
            _call(builder, "expand", packed, before, _lanes(builder, arguments[2])), address, align=4
        )

    return numba.void(source, numba.int64, numba.uint64, destination, numba.int64), generate
