"""Clear the caller's columns, choose the whole or the selecting solver, and describe the result."""

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from ..numbers.slices cimport Slice, length_of
from ..numbers.sorting cimport sort_and_trace
from ..runtime.arena cimport Arena, new_arena, release, take_doubles, take_indices
from ..runtime.blas cimport load_blas, multiply
from ..runtime.info cimport info_for
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, begin_call, end_call
from ..runtime.trace cimport report_method, start_clock
from ..symmetric.locate cimport Shares, count_selected_at, indices_in, share_indices
from ..symmetric.spectrum cimport (
    DEFAULT_DIGITS, LAST_DIGIT, all_eigenpairs, all_eigenvalues, clear_columns, clip_to_range,
    select_eigenpairs,
)
from ..symmetric.splitting cimport Blocks, block_at

load_blas()

cdef enum:
    PANEL = 1024  # This many rows of z are multiplied at once.

# Past this, scaled dominance bounds the relative condition numbers by no less than 1000.
cdef double DOMINANCE = 0.999


cdef int find_indices(Team *team, Entries entries, Selection *wanted) noexcept nogil:
    cdef double[2] bounds = [wanted.low, wanted.high]
    cdef Py_ssize_t[2] counts
    if wanted.kind != b"V" or entries.n == 0:
        return SUCCESS
    cdef int status = count_selected_at(team, entries, 2, bounds, counts)
    if status == SUCCESS:
        wanted.indices = Slice(counts[0], max(counts[0], counts[1]))
    return status


cdef int solve_range(Team *team, Entries entries, Selection wanted, bint last_digit, double *w,
                     double *z, Py_ssize_t ldz) noexcept nogil:
    cdef Py_ssize_t count = length_of(wanted.indices)
    cdef double[2] ends = [wanted.low, wanted.high]
    # Only rounded eigenvalues are sure to lie between the bounds that counted them.
    cdef int digits = LAST_DIGIT if last_digit or wanted.kind == b"V" else DEFAULT_DIGITS
    if count == 0:
        return SUCCESS
    if count < entries.n:
        if z != NULL:
            clear_columns(entries.n, count, z, ldz)
        return select_eigenpairs(team, entries, wanted.indices.first, count,
                                 &ends[0] if wanted.kind == b"V" else NULL, w, z, ldz)
    cdef int status = (all_eigenvalues(team, entries, w, digits) if z == NULL else
                       all_eigenpairs(team, entries, w, z, ldz, digits, False, False))
    if wanted.kind == b"V":
        clip_to_range(count, w, ends)
    return status


cdef int solve_all(Team *team, Entries entries, double *w, double *z,
                   Py_ssize_t ldz) noexcept nogil:
    cdef Selection everything = Selection(kind=b"A", low=0, high=0, indices=Slice(0, entries.n))
    return solve_range(team, entries, everything, False, w, z, ldz)


cdef void multiply_in_place(Py_ssize_t n, double *z, Py_ssize_t ldz, const double *factor,
                            double *panel) noexcept nogil:
    cdef Py_ssize_t j, rows, first = 0
    while first < n:
        rows = min(<Py_ssize_t>PANEL, n - first)
        for j in range(n):
            memcpy(panel + j * rows, z + j * ldz + first, rows * sizeof(double))
        multiply(b"N", b"N", rows, n, n, panel, rows, factor, n, z + first, ldz)
        first += rows


cdef int update_vectors(Team *team, Entries entries, double *w, double *z, Py_ssize_t ldz,
                        double *scratch) noexcept nogil:
    cdef Py_ssize_t n = entries.n
    cdef Arena arena = new_arena()
    if scratch == NULL:
        scratch = take_doubles(&arena, n * (n + min(<Py_ssize_t>PANEL, n)))
    cdef int status = OUT_OF_MEMORY if arena.failed else solve_all(team, entries, w, scratch, n)
    cdef double started = start_clock(team)
    if status == SUCCESS:
        multiply_in_place(n, z, ldz, scratch, scratch + n * n)
        report_method(team, "product with the given basis", n, "vectors", started)
    release(&arena)
    return status


cdef int solve_in_place(char job, Py_ssize_t n, double *d, const double *e, double *z,
                        Py_ssize_t ldz, double *scratch) noexcept nogil:
    cdef Entries entries = Entries(n, d, e, NULL)
    cdef Team team
    if n == 0:
        return 0
    begin_call(&team, False)
    cdef int status = (update_vectors(&team, entries, d, z, ldz, scratch) if job == b"V" else
                       solve_all(&team, entries, d, z if job == b"I" else NULL, ldz))
    return info_for(end_call(&team, status))


cdef void find_supports(Py_ssize_t n, Py_ssize_t count, const double *z, Py_ssize_t ldz,
                        int *supports) noexcept nogil:
    cdef Py_ssize_t j, first, last
    for j in range(count):
        first, last = 0, n - 1
        while first < last and z[j * ldz + first] == 0:
            first += 1
        while first < last and z[j * ldz + last] == 0:
            last -= 1
        supports[2 * j], supports[2 * j + 1] = <int>first + 1, <int>last + 1


cdef bint is_scaled_dominant(Entries entries) noexcept nogil:
    cdef Py_ssize_t i
    cdef double above, below = 0
    for i in range(entries.n - 1):
        above = below
        below = fabs(entries.e[i]) / sqrt(fabs(entries.d[i])) / sqrt(fabs(entries.d[i + 1]))
        if not above + below < DOMINANCE:
            return False
    return True


cdef int solve_block(Team *team, const Blocks *blocks, Py_ssize_t b, Selection wanted,
                     Labelled *found) noexcept nogil:
    cdef Entries block = block_at(blocks, b)
    cdef Py_ssize_t _
    cdef int status = (find_indices(team, block, &wanted)
                       or solve_range(team, block, wanted, True, found.w + found.count, NULL, 0))
    for _ in range(wanted.indices.first, wanted.indices.stop):
        found.block[found.count] = <int>b + 1
        found.count += 1
    found.block_ends[b], found.block_count = <int>blocks.start[b + 1], <int>b + 1
    return status


cdef int solve_blocks(Team *team, const Shares *shares, Selection wanted,
                      Labelled *found) noexcept nogil:
    cdef Py_ssize_t b
    cdef int status = SUCCESS
    for b in range(shares.blocks.count):
        wanted.indices = indices_in(shares, b)
        status = status or solve_block(team, &shares.blocks, b, wanted, found)
    return status


cdef int sort_labelled(Team *team, Arena *arena, Labelled *found) noexcept nogil:
    """Ties go to the earlier block."""
    cdef Py_ssize_t j, count = found.count
    cdef Py_ssize_t *places = take_indices(arena, 2 * count)
    if arena.failed:
        return OUT_OF_MEMORY
    cdef Py_ssize_t *block = places + count
    for j in range(count):
        block[j] = found.block[j]
    cdef int status = sort_and_trace(team, count, found.w, places)
    if status == SUCCESS:
        for j in range(count):
            found.block[places[j]] = <int>block[j]
    return status


cdef int solve_by_block(Team *team, Entries entries, Selection wanted, bint grouped,
                        Labelled *found) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Shares shares
    found.count = found.block_count = 0
    cdef int status = (share_indices(team, &arena, entries, wanted.indices, NULL, &shares)
                       or solve_blocks(team, &shares, wanted, found))
    if status == SUCCESS and shares.blocks.count > 1 and not grouped:
        status = sort_labelled(team, &arena, found)
    release(&arena)
    return status
