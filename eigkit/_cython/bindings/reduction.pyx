"""The batch loops of the reductions, and what `eigh` does before and after its solvers.

Arrays are float64 or complex128, with one leading axis for the batch. The caller's matrices are
aligned, have any strides, and are in the form SQUARE (whose lower triangle is read), LOWER_BAND
or UPPER_BAND. Other arrays are C-contiguous.
"""

cimport numpy as cnp
from libc.math cimport INFINITY

from ..numbers.signs cimport fix_sign_of_pencil, fix_sign_or_phase
from ..numbers.slices cimport Slice
from ..periodic.ring cimport is_graded
from ..planner.costs cimport costs
from ..planner.plan cimport DEFAULT_DIGITS, NORMWISE
from ..planner.tolerances cimport SORTED_ROWS
from ..reduction.band_solver cimport Wanted, solve_band
from ..reduction.triangle cimport Survey, Triangle, size_at, survey_triangle
from ..runtime.threads cimport SUCCESS, Task, Team
from ..runtime.trace cimport report_finding
from .arrays cimport advanced, data_of, parts_of
from .batch cimport run_batch

cnp.import_array()

SQUARE, LOWER_BAND, UPPER_BAND = range(3)

cdef enum:
    TILE = 16  # A transposition exchanges blocks of this order.
    SMALL_ORDER = TILE

cdef struct Batch:
    Team team
    Py_ssize_t n, count
    Py_ssize_t pieces, group  # Light work comes in pieces, and a task takes a group of them.
    int parts
    double *w
    double *v
    Triangle triangle  # This is the first, and the others follow `stride` bytes apart.
    Py_ssize_t stride, stage_length
    const Py_ssize_t *first
    const char *structure
    bint is_pencil


cdef int run(Batch *batch, Task task, Py_ssize_t size, double nanoseconds_each) except -1:
    return run_batch(&batch.team, task, batch, size, size * nanoseconds_each)


cdef inline double *item(const Batch *batch, double *array, Py_ssize_t k,
                         Py_ssize_t entries) noexcept nogil:
    return advanced(array, k * entries * batch.parts)


cdef Triangle first_triangle(cnp.ndarray a, form) except *:
    cdef Py_ssize_t rows = a.shape[1], n = a.shape[2], down = a.strides[1], across = a.strides[2]
    cdef Triangle triangle = Triangle(corner=cnp.PyArray_BYTES(a), n=n, reach=min(rows, n) - 1,
                                      down=down, across=across, parts=parts_of(a),
                                      conjugated=form == UPPER_BAND)
    if form == LOWER_BAND:
        triangle.across = across - down
    elif form == UPPER_BAND:
        triangle.corner += (rows - 1) * down
        triangle.down, triangle.across = across - down, down
    return triangle


def survey(cnp.ndarray a, form):
    """Give what `most_special` takes after n, and whether every entry is finite."""
    cdef Triangle triangle = first_triangle(a, form)
    cdef Survey found = Survey(width=0, ring=True, tip_first=True, tip_last=True)
    cdef bint finite = True
    with nogil:
        for _ in range(a.shape[0]):
            finite &= survey_triangle(triangle, &found)
            triangle.corner += a.strides[0]
    return (found.width, found.ring, found.tip_first, found.tip_last), finite


cdef bint rows_are_alike(Triangle a) noexcept nogil:
    cdef double size, largest = 0, least = INFINITY
    cdef Py_ssize_t i, j
    for i in range(a.n):
        size = 0
        for j in range(max(i - a.reach, 0), min(i + a.reach + 1, a.n)):
            size = max(size, size_at(a, max(i, j), min(i, j)))
        largest, least = max(largest, size), min(least, size)
    return least >= SORTED_ROWS * largest


cdef int solve_one_band(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Triangle triangle = batch.triangle
    triangle.corner += k * batch.stride
    cdef Py_ssize_t first = 0 if batch.first == NULL else batch.first[k]
    cdef Wanted wanted = Wanted(indices=Slice(first, first + batch.count),
                                w=batch.w + k * batch.count,
                                v=item(batch, batch.v, k, batch.count * batch.n),
                                digits=DEFAULT_DIGITS)
    # The last digits of the tridiagonal would be those of the reduction's rounding errors.
    if triangle.reach > 1 and batch.v == NULL and rows_are_alike(triangle):
        wanted.digits = NORMWISE
    return solve_band(&batch.team, triangle, wanted, batch.stage_length)


def solve_bands(cnp.ndarray a, form, Py_ssize_t width, first, cnp.ndarray w, v,
                Py_ssize_t stage_length):
    """Fill w[k] from eigenvalue first[k] on, or 0 for None, and any v, which holds zeros."""
    cdef Batch batch
    batch.triangle, batch.stride = first_triangle(a, form), a.strides[0]
    batch.triangle.reach, batch.stage_length = width, stage_length
    batch.n, batch.count, batch.parts = a.shape[2], w.shape[1], parts_of(a)
    batch.first = <Py_ssize_t *>data_of(first)
    batch.w, batch.v = <double *>data_of(w), <double *>data_of(v)
    if batch.count:
        run(&batch, solve_one_band, a.shape[0], (500.0 + 50.0 * batch.n) * batch.n)


cdef inline void transpose_strip(Py_ssize_t n, int parts, double *v,
                                 Py_ssize_t first) noexcept nogil:
    """Exchange the entries left of the diagonal in TILE rows with their mirror images."""
    cdef Py_ssize_t i, j, part
    cdef double *x
    cdef double *y
    for j in range(min(first + TILE, n)):
        for i in range(max(first, j + 1), min(first + TILE, n)):
            x, y = v + (i * n + j) * parts, v + (j * n + i) * parts
            for part in range(parts):
                x[part], y[part] = y[part], x[part]


cdef int run_in_groups(Batch *batch, Task task, Py_ssize_t pieces, Py_ssize_t entries) except -1:
    """A piece of a tiny matrix is less work than handing out a task."""
    batch.pieces, batch.group = pieces, 1 + 4096 // entries
    return run(batch, task, (pieces + batch.group - 1) // batch.group, batch.group * entries)


cdef int transpose_strips(void *context, Py_ssize_t index, int _worker) noexcept nogil:
    cdef const Batch *batch = <Batch *>context
    cdef Py_ssize_t strip
    cdef double *v
    for strip in range(index * batch.group, min((index + 1) * batch.group, batch.pieces)):
        v = item(batch, batch.v, strip // batch.count, batch.n * batch.n)
        if batch.parts == 1:
            transpose_strip(batch.n, 1, v, strip % batch.count * TILE)
        else:
            transpose_strip(batch.n, 2, v, strip % batch.count * TILE)
    return SUCCESS


def transpose(cnp.ndarray v):
    """Transpose square matrices in place."""
    cdef Batch batch
    batch.n, batch.parts, batch.v = v.shape[1], parts_of(v), <double *>data_of(v)
    batch.count = (batch.n + TILE - 1) // TILE
    run_in_groups(&batch, transpose_strips, v.shape[0] * batch.count, min(batch.n, TILE) * batch.n)


cdef bint is_graded_ring(Triangle a) noexcept:
    """For a small matrix that has the pattern of a ring."""
    cdef double d[SMALL_ORDER]
    cdef double e[SMALL_ORDER]
    cdef Py_ssize_t i
    for i in range(a.n):
        d[i], e[i] = size_at(a, i, i), size_at(a, i + 1, i) if i + 1 < a.n else size_at(a, i, 0)
    return is_graded(a.n, d, e, 1)


cdef const char *small_structure(Triangle a, Survey found) noexcept:
    """Name a tridiagonal, or a ring that the planner of `eigh` solves as a band, or give NULL."""
    if found.width <= 1:
        return "tridiagonal"
    if found.tip_first or found.tip_last or not found.ring:
        return NULL
    if a.n > costs.largest_chased_ring or is_graded_ring(a):
        return NULL
    return "ring"


cdef int solve_small_band(void *context, Py_ssize_t k, int worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    report_finding(&batch.team, batch.structure, 1, "matrices")
    return solve_one_band(batch, k, worker)


def solve_small(cnp.ndarray a, bint lower, bint vectors):
    """What `eigh` gives for one small matrix in doubles, or None if it needs more thought.

    The general steps in Python would take longer than the solution.
    """
    cdef int kind = cnp.PyArray_TYPE(a)
    if not (a.ndim == 2 and 0 < a.shape[0] == a.shape[1] <= SMALL_ORDER
            and (kind == cnp.NPY_CDOUBLE or (kind == cnp.NPY_DOUBLE and a.shape[0] != 3))
            and cnp.PyArray_ISBEHAVED_RO(a)):
        return None
    cdef Batch batch
    batch.n = batch.count = batch.stage_length = a.shape[0]
    batch.parts, batch.first, batch.stride = parts_of(a), NULL, 0
    batch.triangle = Triangle(corner=cnp.PyArray_BYTES(a), n=batch.n, reach=batch.n - 1,
                              down=a.strides[not lower], across=a.strides[lower], parts=batch.parts,
                              conjugated=not lower)
    cdef Survey found = Survey(width=0, ring=True, tip_first=True, tip_last=True)
    if not survey_triangle(batch.triangle, &found):
        return None
    batch.structure = small_structure(batch.triangle, found)
    if batch.structure == NULL:
        return None
    w = cnp.PyArray_EMPTY(1, cnp.PyArray_DIMS(a), cnp.NPY_DOUBLE, False)
    v = cnp.PyArray_ZEROS(2, cnp.PyArray_DIMS(a), kind, False) if vectors else None
    batch.triangle.reach, batch.w, batch.v = found.width, <double *>data_of(w), <double *>data_of(v)
    run(&batch, solve_small_band, 1, 0)
    if vectors:
        transpose_strip(batch.n, batch.parts, batch.v, 0)
    return [w, v]


cdef int fix_some_signs(void *context, Py_ssize_t index, int _worker) noexcept nogil:
    cdef const Batch *batch = <Batch *>context
    cdef Py_ssize_t j
    for j in range(index * batch.group, min((index + 1) * batch.group, batch.pieces)):
        if batch.is_pencil:
            fix_sign_of_pencil(batch.n, batch.parts, item(batch, batch.v, j, batch.n), 0)
        else:
            fix_sign_or_phase(batch.n, batch.parts, item(batch, batch.v, j, batch.n))
    return SUCCESS


def fix_signs(cnp.ndarray v, bint is_pencil=False):
    """Apply the sign rule to each vector v[k, j]."""
    cdef Batch batch
    batch.n, batch.parts, batch.v = v.shape[2], parts_of(v), <double *>data_of(v)
    batch.is_pencil = is_pencil
    run_in_groups(&batch, fix_some_signs, v.shape[0] * v.shape[1], batch.n)
