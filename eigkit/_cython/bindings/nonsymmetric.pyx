"""The batch loops of the nonsymmetric solver. Every array is C-contiguous, one matrix to a row."""

cimport numpy as cnp

from ..nonsymmetric.eigenvalues cimport Diagonals, nonsymmetric_eigenvalues
from ..nonsymmetric.eigenvectors cimport Outputs, nonsymmetric_vectors
from ..runtime.threads cimport Task, Team
from .arrays cimport advanced, data_of
from .batch cimport run_batch

cnp.import_array()

ctypedef struct Batch:
    Team team
    Py_ssize_t count
    Diagonals first
    double complex *w
    double complex *low_parts
    Py_ssize_t *block_starts
    Outputs outputs


cdef void describe(Batch *batch, cnp.ndarray dl, cnp.ndarray d, cnp.ndarray du, cnp.ndarray w,
                   cnp.ndarray low_parts, cnp.ndarray block_starts) noexcept:
    batch.count = d.shape[0]
    batch.first = Diagonals(d.shape[1], <double *>data_of(dl), <double *>data_of(d),
                            <double *>data_of(du))
    batch.w, batch.block_starts = <double complex *>data_of(w), <Py_ssize_t *>data_of(block_starts)
    batch.low_parts = <double complex *>data_of(low_parts)


cdef inline Diagonals matrix_at(const Batch *batch, Py_ssize_t k) noexcept nogil:
    cdef Diagonals first = batch.first
    cdef Py_ssize_t n = first.n
    return Diagonals(n, first.dl + k * (n - 1), first.d + k * n, first.du + k * (n - 1))


cdef int values_task(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Py_ssize_t n = batch.first.n
    return nonsymmetric_eigenvalues(&batch.team, matrix_at(batch, k), batch.w + k * n,
                                    batch.low_parts + k * n, batch.block_starts + k * n)


cdef int vectors_task(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Outputs first = batch.outputs
    cdef Py_ssize_t n = batch.first.n, offset = k * n * n * first.parts
    return nonsymmetric_vectors(
        &batch.team, matrix_at(batch, k), batch.w + k * n, batch.low_parts + k * n,
        batch.block_starts + k * n,
        Outputs(advanced(first.left, offset), advanced(first.right, offset), first.parts,
                advanced(first.condition, k * n)))


cdef int run(Batch *batch, Task task) except -1:
    cdef double n = batch.first.n
    return run_batch(&batch.team, task, batch, batch.count, batch.count * (500 + 30 * n * n))


def eigenvalues(dl, d, du, w, low_parts, block_starts):
    """Fill w and low_parts (complex128) and block_starts (intp)."""
    cdef Batch batch
    describe(&batch, dl, d, du, w, low_parts, block_starts)
    run(&batch, values_task)


def eigenvectors(dl, d, du, w, low_parts, block_starts, left, right, condition, bint is_complex):
    """Fill those of the last three arrays that are not None, with one vector to a row."""
    cdef Batch batch
    describe(&batch, dl, d, du, w, low_parts, block_starts)
    batch.outputs = Outputs(<double *>data_of(left), <double *>data_of(right), 1 + is_complex,
                            <double *>data_of(condition))
    run(&batch, vectors_task)
