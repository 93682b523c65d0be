# Eigenpairs of a Hermitian band: reduce it, solve the tridiagonal, and reflect the vectors back.
#
# All the reflectors together take as much room as Q would. So the chase may go in stages, keeping
# only the band at the start of each, from which the stage's reflectors are made again when needed.

from libc.math cimport fabs
from libc.string cimport memcpy, memset

from ..numbers.scaling cimport copy_scaled
from ..numbers.signs cimport fix_sign_or_phase
from ..numbers.tridiagonal cimport Entries
from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, Team
from ..symmetric.hermitian cimport accumulate_phases, apply_phases, split_moduli
from ..symmetric.range_of_matrix cimport select_eigenpairs
from ..symmetric.whole_spectrum cimport DEFAULT_DIGITS, all_eigenpairs, all_eigenvalues
from .band cimport Band, Log, chase_bulges, undo_sweeps
from .reflect_kernel cimport SLACK
from .triangle cimport Triangle, load_band, restore_order

# Eigenvalues first to first + count - 1 and, unless v is NULL, their vectors, where v holds zeros.
cdef struct Wanted:
    Py_ssize_t first, count
    double *w
    double *v

cdef struct Stages:
    Band band
    Py_ssize_t length, count  # the sweeps in a stage, and the stages
    double *log               # of one stage; NULL without vectors
    double *checkpoints       # room for a whole band for each stage but the last


cdef inline Py_ssize_t doubles_in(Band band) noexcept nogil:
    return band.n * band.depth * band.parts


cdef inline double remove_shift(Band band) noexcept nogil:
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


cdef inline int reduce_in_stages(Team *team, const Stages *stages) noexcept nogil:
    """Leave the tridiagonal in the band, and the last stage in the log."""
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
    return chase_bulges(team, rest, rest.n, stages.log)


cdef inline int undo_in_stages(Team *team, const Stages *stages, Wanted wanted) noexcept nogil:
    cdef Py_ssize_t n = stages.band.n, stage = stages.count
    cdef Band rest
    cdef int status = SUCCESS
    while stage > 0 and status == SUCCESS:
        stage -= 1
        rest = start_of(stages, stage, True)
        if stage < stages.count - 1:
            status = chase_bulges(team, rest, stages.length, stages.log)
        status = status or undo_sweeps(
            team, Log(rest.n, rest.width, min(stages.length, rest.n), rest.parts, stages.log),
            wanted.count, wanted.v + (n - rest.n) * rest.parts, n)
    return status


cdef inline int solve_real(Team *team, Entries entries, Wanted wanted,
                           Py_ssize_t ldv) noexcept nogil:
    if wanted.count < entries.n:
        return select_eigenpairs(team, entries, wanted.first, wanted.count, wanted.w, wanted.v, ldv)
    if wanted.v == NULL:
        return all_eigenvalues(team, entries, wanted.w, DEFAULT_DIGITS)
    return all_eigenpairs(team, entries, wanted.w, wanted.v, ldv, DEFAULT_DIGITS, False, True)


cdef inline int solve_reduced(Team *team, Band band, Wanted wanted, double *work) noexcept nogil:
    """Solve the tridiagonal that is left in the band. `work` has 5 n doubles."""
    cdef Py_ssize_t n = band.n, j
    cdef double *d = work
    cdef double *e = work + n
    cdef double *moduli = work + 3 * n
    cdef const double *column
    for j in range(n):
        column = band.entry + j * band.depth * band.parts
        d[j], e[j * band.parts] = column[0], column[band.parts]
        if band.parts == 2:
            e[2 * j + 1] = -column[3]
    if band.parts == 1:
        return solve_real(team, Entries(n, d, e, NULL), wanted, n)
    cdef Wanted real = wanted
    if wanted.v != NULL:
        real.v += n
    split_moduli(n - 1, e, moduli, moduli + n)
    cdef int status = solve_real(team, Entries(n, d, moduli, moduli + n), real, 2 * n)
    if status == SUCCESS and wanted.v != NULL:
        accumulate_phases(n - 1, e, moduli)
        for j in range(wanted.count):
            apply_phases(n, moduli, wanted.v + 2 * j * n)
    return status


cdef inline int solve_band(Team *team, Triangle a, Wanted wanted,
                           Py_ssize_t stage_length) noexcept nogil:
    """For a finite matrix, and at least one eigenvalue. A tridiagonal is solved as it stands."""
    cdef Arena arena = new_arena()
    cdef bint logged = a.reach > 1 and wanted.v != NULL
    cdef Py_ssize_t n = a.n, length = min(n, stage_length) if logged else n, j
    cdef Band band = Band(n, a.reach, min(2 * a.reach, n) + SLACK, a.parts, NULL)
    cdef Stages stages = Stages(band, length, (n + length - 1) // length, NULL, NULL)
    stages.band.entry = take_doubles(&arena, stages.count * doubles_in(band) + 6 * n)
    if logged:
        stages.log = take_doubles(&arena, length * n * a.parts)
    if arena.failed:
        release(&arena)
        return OUT_OF_MEMORY
    stages.checkpoints = stages.band.entry + doubles_in(band)
    cdef double *work = stages.band.entry + stages.count * doubles_in(band)
    cdef Py_ssize_t *order = <Py_ssize_t *>(work + 5 * n)

    memset(stages.band.entry, 0, doubles_in(band) * sizeof(double))
    cdef int exponent
    cdef bint moved = load_band(a, stages.band, &exponent, order, work)
    cdef double shift = remove_shift(stages.band) if a.reach > 1 else 0
    cdef int status = reduce_in_stages(team, &stages) if a.reach > 1 else SUCCESS
    status = status or solve_reduced(team, stages.band, wanted, work)
    if status == SUCCESS and shift:
        for j in range(wanted.count):
            wanted.w[j] += shift
    if status == SUCCESS and exponent:
        copy_scaled(wanted.count, wanted.w, exponent, wanted.w)
    if status == SUCCESS and logged:
        status = undo_in_stages(team, &stages, wanted)
        for j in range(wanted.count):
            if moved:
                restore_order(n, a.parts, order, wanted.v + j * n * a.parts, work)
            fix_sign_or_phase(n, a.parts, wanted.v + j * n * a.parts)
    release(&arena)
    return status
