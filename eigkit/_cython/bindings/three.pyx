"""Describe NumPy arrays to the 3x3 solver, without copying them."""

cimport numpy as cnp

from ..core.three cimport ENTRIES, VALUES, VECTORS, Batch, Operand, solve_batch
from ..core.threads cimport Team, form_team, raise_for_status

cnp.import_array()


cdef void describe(cnp.ndarray array, int axes, Operand *operand) noexcept:
    cdef int axis
    operand.data = cnp.PyArray_BYTES(array)
    operand.single = cnp.PyArray_TYPE(array) == cnp.NPY_FLOAT
    for axis in range(axes):
        operand.strides[axis] = array.strides[axis]


def solve(list entries not None, cnp.ndarray w not None, cnp.ndarray v=None):
    """Fill w, and v if given, for the matrices with the `entries` xx, xy, xz, yy, yz, zz.

    Every array is native float32 or float64, with any strides. The entries have one shape, which
    w extends by (3,) and v by (3, 3).
    """
    cdef Batch batch
    cdef Team team
    cdef int axes = w.ndim - 1, k, status
    batch.axes = axes
    for k in range(axes):
        batch.shape[k] = w.shape[k]
    for k in range(ENTRIES):
        describe(entries[k], axes, &batch.operands[k])
    describe(w, axes, &batch.operands[VALUES])
    batch.value_stride = w.strides[axes]
    batch.with_vectors = v is not None
    describe(v if batch.with_vectors else w, axes, &batch.operands[VECTORS])
    if batch.with_vectors:
        batch.vector_strides[:] = [v.strides[axes], v.strides[axes + 1]]
    with nogil:
        form_team(&team, True)
        status = solve_batch(&team, &batch)
    raise_for_status(status)
