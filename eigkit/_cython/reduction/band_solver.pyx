"""All the reflectors together take as much memory as Q would. So the chase may go in stages. Only
the band at the start of each is kept, and the stage's reflectors are made again from it."""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs
from libc.string cimport memcpy, memset

from ..numbers.scaling cimport copy_scaled, exponent_of, largest_magnitude
from ..numbers.signs cimport fix_sign_or_phase
from ..numbers.slices cimport length_of
from ..numbers.tridiagonal cimport Entries
from ..planner.costs cimport costs
from ..planner.plan cimport NORMWISE
from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS
from ..runtime.trace cimport report_method, start_clock
from ..symmetric.hermitian cimport solve_as_real
from ..symmetric.spectrum cimport all_eigenpairs, all_eigenvalues, select_eigenpairs
from .band cimport Band, Reflectors, chase_bulges, undo_sweeps
from .reflect_kernel cimport SLACK
from .triangle cimport copy_to_band, is_safe, size_at

cdef struct Stages:
    Band band
    Py_ssize_t length, count  # There are `count` stages of `length` sweeps.
    double *reflectors        # These belong to one stage. Without vectors this is NULL.
    double *checkpoints       # Each stage but the last has the space of a whole band here.

cdef struct Request:
    Team *team
    Wanted wanted


cdef bint load_band(Team *team, Triangle a, Band band, int *exponent) noexcept nogil:
    """Copy a / 2^exponent at a safe scale, large end first, and say whether that reversed it."""
    cdef double[2] largest = [0, 0]  # Each half of the matrix has its own.
    cdef Py_ssize_t i, j, n = a.n
    for j in range(n):
        for i in range(j, min(n, j + a.reach + 1)):
            largest[i + j >= n] = max(largest[i + j >= n], size_at(a, i, j))
    cdef bint reverses = a.reach > 1 and largest[1] > 4 * largest[0]
    report_method(team, "rows reversed", reverses, "matrices", 0)
    copy_to_band(a, reverses, band)
    largest[0] = max(largest[0], largest[1])
    if a.reach > 1:
        exponent[0] = 0 if is_safe(largest[0]) else exponent_of(largest[0])
    else:  # The tridiagonal solver scales each block, but no modulus may overflow before that.
        exponent[0] = a.parts == 2 and largest[0] > 2.0**1023
    if exponent[0]:
        copy_scaled(n * band.depth * a.parts, band.entry, -exponent[0], band.entry)
    return reverses


cdef void reverse(Py_ssize_t n, int parts, double *v) noexcept nogil:
    cdef Py_ssize_t i, part
    cdef double *last
    for i in range(n // 2):
        last = v + (n - 1 - i) * parts
        for part in range(parts):
            v[i * parts + part], last[part] = last[part], v[i * parts + part]


cdef inline Py_ssize_t doubles_in(Band band) noexcept nogil:
    return band.n * band.depth * band.parts


cdef double remove_shift(Band band) noexcept nogil:
    """Subtract a multiple of I, where that is exact, so that the reduction does not round it."""
    cdef Py_ssize_t j, stride = band.depth * band.parts
    cdef double shift = band.entry[0]
    for j in range(band.n):
        if not 2 * fabs(band.entry[j * stride] - shift) <= fabs(shift):
            return 0
    for j in range(band.n):
        band.entry[j * stride] -= shift
    return shift


cdef inline Band start_of(const Stages *stages, Py_ssize_t stage, bint kept) noexcept nogil:
    """What remains of the band when a stage begins, in its own place or in its checkpoint."""
    cdef Band rest = stages.band
    rest.n -= stage * stages.length
    rest.entry += doubles_in(stages.band) - doubles_in(rest)
    if kept:
        rest.entry = stages.checkpoints + stage * doubles_in(stages.band)
    return rest


cdef int reduce_in_stages(Team *team, const Stages *stages) noexcept nogil:
    """Leave the tridiagonal in the band, and keep the reflectors of the last stage."""
    cdef Band rest
    cdef Py_ssize_t stage
    cdef int status
    for stage in range(stages.count - 1):
        rest = start_of(stages, stage, False)
        memcpy(start_of(stages, stage, True).entry, rest.entry, doubles_in(rest) * sizeof(double))
        status = chase_bulges(team, rest, stages.length, NULL)
        if status != SUCCESS:
            return status
    rest = start_of(stages, stages.count - 1, False)
    return chase_bulges(team, rest, rest.n, stages.reflectors)


cdef int undo_in_stages(Team *team, const Stages *stages, Wanted wanted) noexcept nogil:
    cdef Py_ssize_t n = stages.band.n, stage = stages.count
    cdef Band rest
    cdef Reflectors reflectors
    cdef int status = SUCCESS
    while stage > 0 and status == SUCCESS:
        stage -= 1
        rest = start_of(stages, stage, True)
        if stage < stages.count - 1:
            status = chase_bulges(team, rest, stages.length, stages.reflectors)
        reflectors = Reflectors(n=rest.n, width=rest.width, sweeps=min(stages.length, rest.n),
                                parts=rest.parts, entry=stages.reflectors)
        status = status or undo_sweeps(team, reflectors, length_of(wanted.indices),
                                       wanted.v + (n - rest.n) * rest.parts, n)
    return status


cdef int solve_all(Team *team, Entries entries, int digits, double *w, double *v,
                   Py_ssize_t ldv) noexcept nogil:
    if v == NULL:
        return all_eigenvalues(team, entries, w, digits)
    return all_eigenpairs(team, entries, w, v, ldv, digits, False, True)


cdef int select_from_all(Team *team, Entries entries, Wanted wanted, double *v,
                         Py_ssize_t ldv) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t j, n = entries.n, first = wanted.indices.first
    cdef double *w = take_doubles(&arena, n)
    cdef double *vectors = take_doubles(&arena, n * n) if v != NULL else NULL
    cdef int status = OUT_OF_MEMORY if arena.failed else (
        all_eigenvalues(team, entries, w, wanted.digits) if v == NULL
        else all_eigenpairs(team, entries, w, vectors, n, wanted.digits, False, False))
    if status == SUCCESS:
        for j in range(length_of(wanted.indices)):
            wanted.w[j] = w[first + j]
            if v != NULL:
                memcpy(v + j * ldv, vectors + (first + j) * n, n * sizeof(double))
    release(&arena)
    return status


cdef int solve_real(void *context, Entries entries, double *v, Py_ssize_t ldv) noexcept nogil:
    cdef Team *team = (<Request *>context).team
    cdef Wanted wanted = (<Request *>context).wanted
    cdef Py_ssize_t count = length_of(wanted.indices)
    if count == entries.n:
        return solve_all(team, entries, wanted.digits, wanted.w, v, ldv)
    if wanted.digits == NORMWISE and count >= costs.least_merged_share * entries.n:
        return select_from_all(team, entries, wanted, v, ldv)
    return select_eigenpairs(team, entries, wanted.indices.first, count, NULL, wanted.w, v, ldv)


cdef void drop_noise(Py_ssize_t n, const double *d, double *e, int parts) noexcept nogil:
    """A matrix of low rank leaves many couplings below the errors of its reduction."""
    cdef Py_ssize_t i
    cdef double noise = DBL_EPSILON / 4 * max(largest_magnitude(n, d),
                                              largest_magnitude((n - 1) * parts, e))
    for i in range((n - 1) * parts):
        e[i] = e[i] if fabs(e[i]) > noise else 0


cdef int solve_tridiagonal(Team *team, Band band, Wanted wanted, double *work) noexcept nogil:
    """Solve the tridiagonal part of the band. `work` has 3 n doubles."""
    cdef Py_ssize_t n = band.n, j
    cdef double *d = work
    cdef double *e = work + n
    cdef const double *column
    for j in range(n):
        column = band.entry + j * band.depth * band.parts
        d[j], e[j * band.parts] = column[0], column[band.parts]
        if band.parts == 2:
            e[2 * j + 1] = -column[3]
    if wanted.digits == NORMWISE:
        drop_noise(n, d, e, band.parts)
    cdef Request request = Request(team, wanted)
    return solve_as_real(team, solve_real, &request, Entries(n, d, e, NULL), band.parts,
                         length_of(wanted.indices), wanted.v)


cdef int solve_by_reduction(Team *team, const Stages *stages, Wanted wanted,
                            double *work) noexcept nogil:
    cdef Py_ssize_t j, count = length_of(wanted.indices)
    cdef double shift = remove_shift(stages.band), started = start_clock(team)
    report_method(team, "exact shift of the diagonal", shift != 0, "matrices", 0)
    cdef int status = reduce_in_stages(team, stages)
    report_method(team, "bulge chasing", stages.band.n, "rows", started)
    status = status or solve_tridiagonal(team, stages.band, wanted, work)
    if status != SUCCESS:
        return status
    if shift:
        for j in range(count):
            wanted.w[j] += shift
    if wanted.v != NULL:
        started = start_clock(team)
        status = undo_in_stages(team, stages, wanted)
        report_method(team, "back-transformation", count, "vectors", started)
        report_method(team, "reflectors recomputed from checkpoints",
                      (stages.count - 1) * stages.length, "rows", 0)
    return status


cdef void finish_vectors(Triangle a, Wanted wanted, bint reverses) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(length_of(wanted.indices)):
        if reverses:
            reverse(a.n, a.parts, wanted.v + j * a.n * a.parts)
        fix_sign_or_phase(a.n, a.parts, wanted.v + j * a.n * a.parts)


cdef int solve_band(Team *team, Triangle a, Wanted wanted, Py_ssize_t stage_length) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef bint reflects_vectors = a.reach > 1 and wanted.v != NULL
    cdef Py_ssize_t n = a.n, length = min(n, stage_length) if reflects_vectors else n
    cdef Band band = Band(n=n, width=a.reach, depth=min(2 * a.reach, n) + SLACK, parts=a.parts,
                          entry=NULL)
    cdef Stages stages = Stages(band=band, length=length, count=(n + length - 1) // length,
                                reflectors=NULL, checkpoints=NULL)
    stages.band.entry = take_doubles(&arena, stages.count * doubles_in(band) + 3 * n)
    if reflects_vectors:
        stages.reflectors = take_doubles(&arena, length * n * a.parts)
    if arena.failed:
        release(&arena)
        return OUT_OF_MEMORY
    stages.checkpoints = stages.band.entry + doubles_in(band)
    cdef double *work = stages.band.entry + stages.count * doubles_in(band)

    memset(stages.band.entry, 0, doubles_in(band) * sizeof(double))
    cdef int exponent
    cdef bint reverses = load_band(team, a, stages.band, &exponent)
    cdef int status = (solve_by_reduction(team, &stages, wanted, work) if a.reach > 1
                       else solve_tridiagonal(team, stages.band, wanted, work))
    if status == SUCCESS and exponent:
        copy_scaled(length_of(wanted.indices), wanted.w, exponent, wanted.w)
    if status == SUCCESS and reflects_vectors:
        finish_vectors(a, wanted, reverses)
    release(&arena)
    return status
