"""Describe NumPy arrays to the 3x3 solver, without copying them."""

cimport numpy as cnp

from ..runtime.threads cimport Team, begin_call, end_call, raise_for_status
from ..three.arrow3_kernel cimport ENTRIES, VALUES, VECTORS, Stream
from ..three.batches cimport Batch, solve_batch, spread_triangle

cnp.import_array()


cdef void describe(Batch *batch, int stream, cnp.ndarray array) noexcept:
    cdef bint single = cnp.PyArray_TYPE(array) == cnp.NPY_FLOAT
    cdef int i
    batch.origin.streams[stream] = Stream(data=cnp.PyArray_BYTES(array), step=0, single=single)
    for i in range(batch.rank):
        batch.axes[i].strides[stream] = array.strides[i]


cdef void describe_results(Batch *batch, cnp.ndarray w, cnp.ndarray v) noexcept:
    """Begin a batch. Without vectors, their stream repeats that of the values."""
    cdef int i
    batch.rank = w.ndim - 1
    for i in range(batch.rank):
        batch.axes[i].length = w.shape[i]
    describe(batch, VALUES, w)
    describe(batch, VECTORS, w if v is None else v)
    batch.origin.with_vectors = v is not None
    batch.origin.value_stride = w.strides[batch.rank]
    batch.origin.component_stride = 0 if v is None else v.strides[batch.rank]
    batch.origin.vector_stride = 0 if v is None else v.strides[batch.rank + 1]


def solve(list inputs not None, cnp.ndarray w not None, cnp.ndarray v=None):
    """Fill the eigenvalues `w` and, if given, the eigenvectors `v`.

    `inputs` holds one array of matrices, whose lower triangles are read, or the six arrays xx, xy,
    xz, yy, yz, zz. All are native float32 or float64, with any strides and the same leading shape.
    """
    cdef bint stacked = len(inputs) == 1
    cdef cnp.ndarray a = inputs[0]
    cdef Batch batch
    cdef Team team
    cdef int k, status
    describe_results(&batch, w, v)
    for k in range(ENTRIES):
        describe(&batch, k, a if stacked else inputs[k])
    if stacked:
        spread_triangle(&batch.origin, a.strides[batch.rank], a.strides[batch.rank + 1])
    with nogil:
        begin_call(&team, True)
        status = solve_batch(&team, &batch)
        end_call(&team, status)
    raise_for_status(status)
