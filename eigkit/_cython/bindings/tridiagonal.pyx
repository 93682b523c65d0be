"""The batch loops of the symmetric and Hermitian tridiagonal solvers.

Every array is C-contiguous with one matrix to a row, and v[k, j] is vector j of matrix k.
v is complex if e is.
"""

cimport numpy as cnp

from ..numbers.tridiagonal cimport Entries
from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.threads cimport (
    OUT_OF_MEMORY, SUCCESS, Team, disband, form_team, nested_for, parallel_for, raise_for_status,
)
from ..symmetric.hermitian cimport accumulate_phases, apply_phases, split_moduli
from ..symmetric.range_of_block cimport some_eigenpairs
from ..symmetric.range_of_matrix cimport count_selected, select_eigenpairs
from ..symmetric.whole_spectrum cimport all_eigenpairs, all_eigenvalues
from .arrays cimport advanced, data_of, parts_of

cnp.import_array()

cdef struct Batch:
    Team team
    # Solve the real matrix k, writing vectors of n entries `ldv` apart.
    int (*solve)(Batch *, Py_ssize_t k, Entries, double *v, Py_ssize_t ldv) noexcept nogil
    Py_ssize_t n, count
    int parts
    const double *d
    const double *e
    double *w
    double *v
    double *heads
    Py_ssize_t *first
    Py_ssize_t *stop
    double low, high
    bint refine, merged

cdef struct Turn:
    Py_ssize_t n
    const double *phases
    double *v


cdef int turn_vector(void *context, Py_ssize_t j, int _worker) noexcept nogil:
    cdef const Turn *turn = <Turn *>context
    apply_phases(turn.n, turn.phases, turn.v + 2 * j * turn.n)
    return SUCCESS


cdef int solve_hermitian(Batch *batch, Py_ssize_t k, Entries entries, double *v) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t n = batch.n
    cdef double *work = take_doubles(&arena, 2 * n)
    if work == NULL:
        return OUT_OF_MEMORY
    split_moduli(n - 1, entries.e, work, work + n)
    cdef int status = batch.solve(batch, k, Entries(n, entries.d, work, work + n), advanced(v, n),
                                  2 * n)
    cdef Turn turn = Turn(n, work, v)
    if status == SUCCESS and v != NULL:
        accumulate_phases(n - 1, entries.e, work)
        status = parallel_for(&batch.team, turn_vector, &turn, batch.count, 3.0 * n * batch.count)
    release(&arena)
    return status


cdef int solve_one(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Py_ssize_t n = batch.n
    cdef Entries entries = Entries(n, batch.d + k * n, batch.e + k * (n - 1) * batch.parts, NULL)
    cdef double *v = advanced(batch.v, k * batch.count * n * batch.parts)
    if batch.parts == 2:
        return solve_hermitian(batch, k, entries, v)
    return batch.solve(batch, k, entries, v, n)


cdef int run(Batch *batch, cnp.ndarray d, e, cnp.ndarray w, v) except -1:
    cdef Py_ssize_t size = d.shape[0]
    batch.n, batch.count, batch.parts = d.shape[1], 0 if w is None else w.shape[1], parts_of(e)
    batch.d, batch.e = <double *>data_of(d), <double *>data_of(e)
    batch.w, batch.v = <double *>data_of(w), <double *>data_of(v)
    cdef int status
    with nogil:
        form_team(&batch.team, True)
        status = nested_for(&batch.team, solve_one, batch, size, 500.0 * size * batch.n)
        disband(&batch.team, status)
    return raise_for_status(status)


cdef int solve_all(Batch *batch, Py_ssize_t k, Entries entries, double *v,
                   Py_ssize_t ldv) noexcept nogil:
    cdef double *w = batch.w + k * batch.n
    if v == NULL:
        return all_eigenvalues(&batch.team, entries, w, batch.refine)
    return all_eigenpairs(&batch.team, entries, w, v, ldv, batch.refine, batch.merged)


def whole_spectrum(d, e, w, v, bint refine, bint merged):
    """Fill w and, unless it is None, v, which holds zeros."""
    cdef Batch batch
    batch.solve, batch.refine, batch.merged = solve_all, refine, merged
    run(&batch, d, e, w, v)


cdef int solve_some(Batch *batch, Py_ssize_t k, Entries entries, double *v,
                    Py_ssize_t ldv) noexcept nogil:
    return select_eigenpairs(&batch.team, entries, batch.first[k], batch.count,
                             batch.w + k * batch.count, v, ldv)


def subset(d, e, first, w, v):
    """Fill w[k] from eigenvalue first[k] on and, unless it is None, v, which holds zeros."""
    cdef Batch batch
    batch.solve, batch.first = solve_some, <Py_ssize_t *>data_of(first)
    run(&batch, d, e, w, v)


cdef int solve_heads(Batch *batch, Py_ssize_t k, Entries entries, double *_v,
                     Py_ssize_t _ldv) noexcept nogil:
    """The matrix is not split, since even a tiny coupling gives tiny weights their digits."""
    return some_eigenpairs(&batch.team, entries, 0, batch.n, batch.w + k * batch.n, NULL,
                           batch.heads + k * batch.n)


def first_components(d, e, w, heads):
    """Fill w, and heads with the first component of each vector, of either sign."""
    cdef Batch batch
    batch.solve, batch.heads = solve_heads, <double *>data_of(heads)
    run(&batch, d, e, w, None)


cdef int count_ends(Batch *batch, Py_ssize_t k, Entries entries, double *_v,
                    Py_ssize_t _ldv) noexcept nogil:
    return (count_selected(&batch.team, entries, batch.low, batch.first + k)
            or count_selected(&batch.team, entries, batch.high, batch.stop + k))


def locate(d, e, double low, double high, first, stop):
    """Set first[k]..stop[k] to the indices of the eigenvalues in (low, high]."""
    cdef Batch batch
    batch.solve, batch.low, batch.high = count_ends, low, high
    batch.first, batch.stop = <Py_ssize_t *>data_of(first), <Py_ssize_t *>data_of(stop)
    run(&batch, d, e, None, None)
