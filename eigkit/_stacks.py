"""Stacks of small Hermitian matrices, which are solved with one matrix in each vector lane."""

import numpy as np

from ._arrays import Array, allocate, working_dtype
from ._cython.bindings import stacks as compiled
from ._reduction import Solution


def as_stack(a: Array) -> Array:
    """The matrices as the kernel reads them. Floating-point ones are rarely copied."""
    dtype = a.dtype.char if a.dtype.kind in "fc" else working_dtype(a)
    stack = a.astype(dtype, copy=not a.flags.aligned)
    return stack if a.ndim == 2 else stack.reshape(-1, *a.shape[-2:])


def solve_in_lanes(stack: Array, lower: bool, vectors: bool, as_rows: bool) -> Solution | None:
    """The results in the precision of the stack, or None if it is not finite."""
    advice = "solve a batch in parts"
    v = allocate("the vectors", stack.shape, advice, stack.dtype, False) if vectors else None
    w = allocate("the values", stack.shape[:-1], advice, np.finfo(stack.dtype).dtype, False)
    return (w, v) if compiled.solve(stack, lower, w, v, as_rows) else None
