"""Lengths and weights as whole numbers, for looking up and adding up."""

import numpy as np

from fishabm.biology.conventions import MAX_LENGTH_MM, Array
from fishabm.simulation.kernels.compiling import f32, i32, inlined, u32


@inlined
def millimetre(length_mm: float) -> np.uint32:
    """A fish's place in a table by length."""
    return u32(i32(min(f32(length_mm) + f32(0.5), f32(MAX_LENGTH_MM))))


@inlined
def sixteenths(length_mm: float) -> np.int32:
    """Whole numbers add up alike in any order, which lets a sum of lengths vectorise."""
    return i32(min(f32(length_mm), f32(2 * MAX_LENGTH_MM)) * f32(16) + f32(0.5))


def milligrams(weight_g: Array) -> Array:
    """A table of weights as whole numbers, for the same reason."""
    return np.rint(weight_g * 1000).astype(np.int64)
