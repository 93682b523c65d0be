# The usual case of matching.pxd, at a fraction of its cost: the estimates are those of consecutive
# eigenvalues, and each is within rounding error of one only. Counts confirm that, and then the
# estimates take the place of the search for the eigenvalues.

from libc.math cimport fabs

from ..numbers.scaling cimport copy_scaled
from ..numbers.tridiagonal cimport Entries, scale_matrix
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, Team
from ..sturm.minors_kernel cimport Strained
from ..sturm.probes cimport run_strained
from ..sturm.refine cimport refine_values, start_run, take_estimates
from ..sturm.run cimport ESTIMATE_ERROR, Run
from ..symmetric.range_of_block cimport Range as Solved, range_vectors

cdef extern from *:
    # In units of |T|. From here the rungs end at 2^-32, far from any gap that counts as tight.
    const double LEAST_START "0x1p-17"

cdef enum:
    UNCONFIRMED = -1  # beside the statuses
    RUNGS = 4         # the distances that one sweep tries, each 16 times less than the last


cdef inline int confirm(Team *team, Run *run, const double *w, Strained *tests) noexcept nogil:
    """Set the index of the first eigenvalue."""
    cdef Py_ssize_t j
    for j in range(run.count):
        if not fabs(w[j]) < 2 * run.matrix.norm:
            return UNCONFIRMED
        tests[j] = Strained(w[j], ESTIMATE_ERROR / 4 * run.matrix.norm, 0, 0, 0)
    cdef int status = run_strained(team, &run.minors, run.count, tests)
    run.first = tests[0].fewest
    for j in range(run.count if status == SUCCESS else 0):
        if not tests[j].fewest == run.first + j == tests[j].most - 1:
            return UNCONFIRMED
    return status


cdef inline int place_guard(Team *team, const Run *run, double *edge, int side) noexcept nogil:
    """Set edge[side]. Guards only measure gaps, so a point short of the neighbour will do."""
    cdef Strained[RUNGS] tests
    cdef double reach = run.matrix.norm
    cdef int k, status
    while reach > LEAST_START * run.matrix.norm:
        for k in range(RUNGS):
            reach /= 16
            tests[k] = Strained(edge[0], reach, 0, 0, 0)
        status = run_strained(team, &run.minors, RUNGS, tests)
        for k in range(RUNGS):
            if status != SUCCESS or (tests[k].fewest == run.first if side < 0 else
                                     tests[k].most == run.first + run.count):
                edge[side] = edge[0] + side * tests[k].slack
                return status
    return UNCONFIRMED


cdef inline int start_from(Team *team, Arena *arena, Run *run, const double *w) noexcept nogil:
    cdef Py_ssize_t n = run.matrix.n, count = run.count
    cdef double *estimates = take_doubles(arena, n)
    cdef Strained *tests = <Strained *>take(arena, count, sizeof(Strained))
    if arena.failed:
        return OUT_OF_MEMORY
    copy_scaled(count, w, -run.matrix.exponent, estimates)
    cdef int status = confirm(team, run, estimates, tests)
    if status != SUCCESS:
        return status
    copy_scaled(count, w, -run.matrix.exponent, estimates + run.first)
    if run.first > 0:
        status = place_guard(team, run, estimates + run.first, -1)
    if run.first + count < n:
        status = status or place_guard(team, run, estimates + run.first + count - 1, 1)
    if status == SUCCESS:
        take_estimates(run, estimates, True)
    return status


cdef inline int solve_if_confirmed(Team *team, Entries entries, Py_ssize_t count, const double *w,
                                   double *z, Py_ssize_t ldz) noexcept nogil:
    """Vector j goes to z + j ldz, which holds zeros, unless the result is UNCONFIRMED."""
    cdef Solved solved
    cdef Py_ssize_t j
    solved.arena = new_arena()
    cdef double *values = take_doubles(&solved.arena, count)
    cdef double **columns = <double **>take(&solved.arena, count, sizeof(void *))
    for j in range(0 if solved.arena.failed else count):
        columns[j] = z + j * ldz
    cdef int status = OUT_OF_MEMORY if solved.arena.failed else (
        scale_matrix(&solved.arena, entries, &solved.matrix)
        or start_run(&solved.arena, &solved.run, &solved.matrix, 0, count)
        or start_from(team, &solved.arena, &solved.run, w)
        or refine_values(team, &solved.run, True, values)
        or range_vectors(team, &solved, columns, NULL))
    release(&solved.arena)
    return status
