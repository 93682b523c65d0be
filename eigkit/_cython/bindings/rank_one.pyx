"""The batch loops of the rank-one and arrowhead solvers.

Every array is C-contiguous with one matrix to a row, and v[k, j] is vector j of matrix k.
"""

cimport numpy as cnp

from ..runtime.arena cimport Arena, new_arena, release, take
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, Task, Team, parallel_for
from ..secular.rank_one cimport (
    Eigenvalue, Matrix, Problem, count_eigenvalues, find_eigenvalues, find_values, prepare,
    write_vector,
)
from .arrays cimport data_of, parts_of
from .batch cimport run_batch

cnp.import_array()

cdef enum:
    # Threads that fault in the same huge page would wait for each other.
    ENTRIES_PER_TASK = 1 << 18

cdef struct Batch:
    Team team
    Matrix matrix  # This is the first, and the others follow it.
    const double *corner
    Py_ssize_t count
    Py_ssize_t *first
    Py_ssize_t *stop
    double low, high
    double *w
    double *mu
    double *v

cdef struct Vectors:
    const Problem *problem
    const Eigenvalue *eigenvalues
    Py_ssize_t count, per_task
    double *v


cdef int run(Batch *batch, Task task, cnp.ndarray d, z, corner, bint arrowhead) except -1:
    cdef Py_ssize_t size = d.shape[0], n = d.shape[1]
    batch.matrix = Matrix(n=n, d=<double *>data_of(d), z=<double *>data_of(z), parts=parts_of(z),
                          arrowhead=arrowhead, corner=0)
    batch.corner = <double *>data_of(corner)
    return run_batch(&batch.team, task, batch, size, size * (n + 1) * (400 + 2.0 * n))


cdef Matrix matrix_at(const Batch *batch, Py_ssize_t k) noexcept nogil:
    cdef Matrix matrix = batch.matrix
    matrix.d += k * matrix.n
    matrix.z += k * matrix.n * matrix.parts
    matrix.corner = batch.corner[k]
    return matrix


cdef int write_vectors(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Vectors *vectors = <Vectors *>context
    cdef Py_ssize_t j, size = vectors.problem.order * vectors.problem.matrix.parts
    cdef Py_ssize_t start = task * vectors.per_task
    for j in range(start, min(start + vectors.per_task, vectors.count)):
        write_vector(vectors.problem, vectors.eigenvalues + j, True, vectors.v + j * size)
    return SUCCESS


cdef int store(Batch *batch, Py_ssize_t k, const Problem *problem,
               const Eigenvalue *eigenvalues) noexcept nogil:
    cdef Py_ssize_t j, count = batch.count, size = problem.order * problem.matrix.parts
    for j in range(count):
        batch.w[k * count + j] = eigenvalues[j].value if batch.mu == NULL else eigenvalues[j].sigma
        if batch.mu != NULL:
            batch.mu[k * count + j] = eigenvalues[j].mu
    if batch.v == NULL:
        return SUCCESS
    cdef Vectors vectors = Vectors(problem=problem, eigenvalues=eigenvalues, count=count,
                                   per_task=1 + min(ENTRIES_PER_TASK // size, count // 8),
                                   v=batch.v + k * count * size)
    return parallel_for(&batch.team, write_vectors, &vectors,
                        (count + vectors.per_task - 1) // vectors.per_task, 1.0 * count * size)


cdef int solve_one(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Arena arena = new_arena()
    cdef Problem problem
    cdef Eigenvalue *found = <Eigenvalue *>take(&arena, batch.count, sizeof(Eigenvalue))
    cdef int status = OUT_OF_MEMORY if arena.failed else (
        prepare(&batch.team, &arena, &problem, matrix_at(batch, k))
        or (find_values if batch.v == NULL and batch.mu == NULL else find_eigenvalues)(
            &batch.team, &problem, batch.first[k], batch.count, found)
        or store(batch, k, &problem, found)
    )
    release(&arena)
    return status


def solve(d, z, corner, bint arrowhead, first, cnp.ndarray w, mu, v):
    """Fill w[k] from eigenvalue first[k] on, and v unless it is None. Given mu, w gets sigma."""
    cdef Batch batch
    batch.first, batch.count = <Py_ssize_t *>data_of(first), w.shape[1]
    batch.w, batch.mu, batch.v = <double *>data_of(w), <double *>data_of(mu), <double *>data_of(v)
    run(&batch, solve_one, d, z, corner, arrowhead)


cdef int count_ends(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Arena arena = new_arena()
    cdef Problem problem
    cdef int status = (prepare(&batch.team, &arena, &problem, matrix_at(batch, k))
                       or count_eigenvalues(&batch.team, &problem, batch.low, batch.first + k)
                       or count_eigenvalues(&batch.team, &problem, batch.high, batch.stop + k))
    release(&arena)
    return status


def locate(d, z, corner, bint arrowhead, double low, double high, first, stop):
    """Set first[k]..stop[k] to the indices of the eigenvalues in (low, high]."""
    cdef Batch batch
    batch.low, batch.high = low, high
    batch.first, batch.stop = <Py_ssize_t *>data_of(first), <Py_ssize_t *>data_of(stop)
    run(&batch, count_ends, d, z, corner, arrowhead)
