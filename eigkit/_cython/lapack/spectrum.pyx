"""Clear the caller's columns, choose the whole or the selecting solver, and describe the result."""

from libc.math cimport INFINITY, fabs, nextafter, sqrt
from libc.string cimport memcpy

from ..numbers.sorting cimport sort_indices
from ..runtime.arena cimport Arena, new_arena, release, take_doubles, take_indices
from ..runtime.blas cimport load_blas, multiply
from ..runtime.info cimport info_for
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, disband, form_team
from ..symmetric.blocks cimport Blocks, block_at, split
from ..symmetric.range_of_matrix cimport count_selected, select_eigenpairs
from ..symmetric.whole_spectrum cimport all_eigenpairs, all_eigenvalues

load_blas()

cdef enum:
    LAST_DIGIT = 1
    DEFAULT_DIGITS = 2

cdef enum:
    PANEL = 1024  # the rows of z that are multiplied at once

# Past this, scaled dominance bounds the relative condition numbers by no less than 1000.
cdef double DOMINANCE = 0.999


cdef int find_indices(Team *team, Entries entries, Range *wanted) noexcept nogil:
    cdef Py_ssize_t first = 0, stop = 0
    if wanted.kind != b"V" or entries.n == 0:
        return SUCCESS
    cdef int status = (count_selected(team, entries, wanted.low, &first)
                       or count_selected(team, entries, wanted.high, &stop))
    if status == SUCCESS:
        wanted.first, wanted.stop = first, max(first, stop)
    return status


cdef int solve_range(Team *team, Entries entries, Range wanted, bint last_digit, double *w,
                     double *z, Py_ssize_t ldz) noexcept nogil:
    cdef Py_ssize_t count = wanted.stop - wanted.first
    # Only rounded eigenvalues are sure to lie between the bounds that counted them.
    cdef int digits = LAST_DIGIT if last_digit or wanted.kind == b"V" else DEFAULT_DIGITS
    if count == 0:
        return SUCCESS
    if z != NULL:
        clear_columns(entries.n, count, z, ldz)
    if count < entries.n:
        return select_eigenpairs(team, entries, wanted.first, count, w, z, ldz)
    if z == NULL:
        return all_eigenvalues(team, entries, w, digits)
    return all_eigenpairs(team, entries, w, z, ldz, digits, False)


cdef int solve_all(Team *team, Entries entries, double *w, double *z,
                   Py_ssize_t ldz) noexcept nogil:
    return solve_range(team, entries, Range(b"A", 0, 0, 0, entries.n), False, w, z, ldz)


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
                        double *room) noexcept nogil:
    cdef Py_ssize_t n = entries.n
    cdef Arena arena = new_arena()
    if room == NULL:
        room = take_doubles(&arena, n * (n + min(<Py_ssize_t>PANEL, n)))
    cdef int status = OUT_OF_MEMORY if arena.failed else solve_all(team, entries, w, room, n)
    if status == SUCCESS:
        multiply_in_place(n, z, ldz, room, room + n * n)
    release(&arena)
    return status


cdef int solve_in_place(char job, Py_ssize_t n, double *d, const double *e, double *z,
                        Py_ssize_t ldz, double *room) noexcept nogil:
    cdef Entries entries = Entries(n, d, e, NULL)
    cdef Team team
    if n == 0:
        return 0
    form_team(&team, False)
    cdef int status = (update_vectors(&team, entries, d, z, ldz, room) if job == b"V" else
                       solve_all(&team, entries, d, z if job == b"I" else NULL, ldz))
    return info_for(disband(&team, status))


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


cdef int solve_each_block(Team *team, const Blocks *blocks, Range wanted, Labelled *found,
                          Py_ssize_t *skipped) noexcept nogil:
    """The range is taken of each block, and `skipped` counts the eigenvalues below it."""
    cdef Py_ssize_t b, _
    cdef Entries block
    cdef int status = SUCCESS
    for b in range(blocks.count):
        block = block_at(blocks, b)
        if blocks.count > 1:
            wanted.first, wanted.stop = 0, block.n
        status = (find_indices(team, block, &wanted)
                  or solve_range(team, block, wanted, True, found.w + found.count, NULL, 0))
        if status != SUCCESS:
            break
        skipped[0] += wanted.first
        for _ in range(wanted.first, wanted.stop):
            found.block[found.count] = <int>b + 1
            found.count += 1
    return status


cdef int keep_sorted(Labelled *found, Py_ssize_t first, Py_ssize_t count,
                     bint grouped) noexcept nogil:
    """Keep `count` eigenvalues, from the one of rank `first` on. Ties go to the earlier block."""
    if first < 0 or first + count > found.count:
        return NO_CONVERGENCE
    cdef Arena arena = new_arena()
    cdef Py_ssize_t j, total = found.count
    cdef Py_ssize_t *order = take_indices(&arena, 2 * total)
    cdef double *w = take_doubles(&arena, 2 * total)
    cdef double *block = w + total
    if not arena.failed:
        for j in range(total):
            order[j], w[j], block[j] = j, found.w[j], found.block[j]
        sort_indices(w, total, order, order + total)
        if grouped:
            sort_indices(block, count, order + first, order + total)
        for j in range(count):
            found.w[j], found.block[j] = w[order[first + j]], <int>block[order[first + j]]
        found.count = <int>count
    release(&arena)
    return OUT_OF_MEMORY if arena.failed else SUCCESS


cdef int solve_indices_by_block(Team *team, const Blocks *blocks, Range wanted, bint grouped,
                                Labelled *found) noexcept nogil:
    """Indices belong to the whole matrix. So take from each block the values that they span, and
    drop the surplus that ties bring in at either end."""
    cdef Range span = Range(b"V", 0, 0, 0, 0)
    cdef Py_ssize_t skipped = 0
    cdef int status = (
        select_eigenpairs(team, blocks.entries, wanted.first, 1, &span.low, NULL, 0)
        or select_eigenpairs(team, blocks.entries, wanted.stop - 1, 1, &span.high, NULL, 0))
    span.low = nextafter(span.low, -INFINITY)
    return (status or solve_each_block(team, blocks, span, found, &skipped)
            or keep_sorted(found, wanted.first - skipped, wanted.stop - wanted.first, grouped))


cdef int solve_blocks(Team *team, const Blocks *blocks, Range wanted, bint grouped,
                      Labelled *found) noexcept nogil:
    cdef Py_ssize_t b, skipped = 0
    found.block_count = <int>blocks.count
    for b in range(blocks.count):
        found.block_ends[b] = <int>blocks.start[b + 1]
    if blocks.count > 1 and wanted.stop - wanted.first < blocks.entries.n:
        return solve_indices_by_block(team, blocks, wanted, grouped, found)
    cdef int status = solve_each_block(team, blocks, wanted, found, &skipped)
    if status == SUCCESS and blocks.count > 1 and not grouped:
        status = keep_sorted(found, 0, found.count, False)
    return status


cdef int solve_by_block(Team *team, Entries entries, Range wanted, bint grouped,
                        Labelled *found) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Blocks blocks
    found.count = found.block_count = 0
    cdef int status = (split(&arena, entries, &blocks)
                       or solve_blocks(team, &blocks, wanted, grouped, found))
    release(&arena)
    return status
