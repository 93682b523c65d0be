"""The batch loop of full matrices and pencils.

The matrices are aligned float64 or complex128 arrays with one leading axis and any strides, whose
lower triangles are read. The results are C-contiguous, and v[k, j] is vector j of matrix k.
"""

cimport numpy as cnp

from ..dense.problem cimport Kind, Problem
from ..dense.solver cimport solve_full
from ..numbers.slices cimport Slice, length_of
from ..reduction.band_solver cimport Wanted
from ..reduction.triangle cimport Triangle
from ..runtime.threads cimport NOT_FINITE, SUCCESS, Team
from .arrays cimport advanced, data_of, parts_of
from .batch cimport run_batch

cnp.import_array()

cdef struct Batch:
    Team team
    Problem first
    Py_ssize_t a_stride, b_stride
    Py_ssize_t *outcomes


cdef Triangle first_triangle(cnp.ndarray a) noexcept:
    return Triangle(corner=cnp.PyArray_BYTES(a), n=a.shape[1], reach=a.shape[1] - 1,
                    down=a.strides[1], across=a.strides[2], parts=parts_of(a), conjugated=False)


cdef int solve_one(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Problem problem = batch.first
    cdef Py_ssize_t count = length_of(problem.wanted.indices)
    problem.a.corner += k * batch.a_stride
    problem.b.corner += k * batch.b_stride
    problem.wanted.w += k * count
    problem.wanted.v = advanced(problem.wanted.v, k * count * problem.a.n * problem.a.parts)
    cdef int status = solve_full(&batch.team, &problem)
    batch.outcomes[2 * k] = length_of(problem.wanted.indices)
    batch.outcomes[2 * k + 1] = -1 if status == NOT_FINITE else problem.minor
    return SUCCESS if batch.outcomes[2 * k + 1] else status


def solve(cnp.ndarray a, cnp.ndarray b, int kind, Py_ssize_t first, ends, cnp.ndarray w, v):
    """Fill w[k] from eigenvalue `first` on, or with those between two ends, and any v, which holds
    zeros. A `kind` of 0 ignores b.

    Give for each matrix the number of eigenvalues, and a fault: -1 if an entry is not finite, or
    the order of a leading minor of b that is not definite, or else 0.
    """
    cdef cnp.npy_intp[2] shape = [a.shape[0], 2]
    cdef double[2] bounds
    cdef Batch batch
    outcomes = cnp.PyArray_EMPTY(2, shape, cnp.NPY_INTP, False)
    batch.outcomes = <Py_ssize_t *>data_of(outcomes)
    batch.a_stride, batch.b_stride = a.strides[0], b.strides[0]
    batch.first.a, batch.first.b = first_triangle(a), first_triangle(b)
    batch.first.kind, batch.first.ends = <Kind>kind, NULL
    if ends is not None:
        bounds[0], bounds[1] = ends
        batch.first.ends = bounds
    batch.first.wanted = Wanted(indices=Slice(first, first + w.shape[1]), w=<double *>data_of(w),
                                v=<double *>data_of(v), digits=0)
    cdef double n = a.shape[1]
    run_batch(&batch.team, solve_one, &batch, a.shape[0], a.shape[0] * n * (1000 + 0.3 * n * n))
    return outcomes
