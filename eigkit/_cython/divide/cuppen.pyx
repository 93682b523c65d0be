# distutils: sources = eigkit/_cython/divide/leaf_kernel.c
"""Tear the matrix into leaves, solve them, and merge them level by level.

A tear or a merge moves an eigenvalue w by a few eps (|w| + max |e|), however large the diagonal is.
Only deflation and the QR iteration in the leaves can do worse, so those two are held to a scale.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from ..numbers.slices cimport Slice, length_of
from ..planner.tolerances cimport DEFLATION
from ..runtime.arena cimport new_arena, release, take, take_doubles, take_indices
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, nested_for, parallel_for
from ..runtime.trace cimport report_method, start_clock
from ..secular.boxtree cimport part_start
from ..secular.roots cimport Secular
from .leaf_kernel cimport LEAF, LEAVES, Leaves, leaf_kernels, leaf_table
from .merge cimport Rotation, merge_halves

cdef const leaf_table *kernels = leaf_kernels(kernel_set())

cdef struct Division:
    Team *team
    Py_ssize_t n
    const double *d
    const double *e
    double scale, tolerance
    Pairs pairs
    int outcome  # The leaves' status is kept from the team, so that another method can take over.
    bint ends    # The caller wants pairs.first and pairs.last.
    Record *record
    # The current level has this many blocks, and n entries of each array of a Merge.
    Py_ssize_t blocks
    double *numbers
    Py_ssize_t *slots
    Rotation *rotations


cdef inline Slice rows_of_leaf(const Division *division, Py_ssize_t leaf) noexcept nogil:
    return Slice(part_start(division.n, division.blocks, leaf),
                 part_start(division.n, division.blocks, leaf + 1))


cdef inline Secular secular_in(double *x, Py_ssize_t stride) noexcept nogil:
    return Secular(count=0, rho=0, pole=x, z=x + stride, origin=x + 2 * stride,
                   offset=x + 3 * stride, scale=x + 4 * stride)


cdef void tear(const Division *division, Slice rows, Leaves *leaves, int lane) noexcept nogil:
    """T is the direct sum of the torn blocks, plus |e| u u^T with u = (1, sign e) at each tear."""
    cdef Py_ssize_t i, size = rows.stop - rows.first
    for i in range(size):
        leaves.d[i][lane] = division.d[rows.first + i]
        leaves.e[i][lane] = division.e[rows.first + i]
    leaves.d[size - 1][lane] -= fabs(division.e[rows.stop - 1])
    leaves.d[0][lane] -= fabs(division.e[rows.first - 1])
    leaves.e[size - 1][lane], leaves.last[lane] = 0, size - 1


cdef void store_leaf(const Division *division, Slice rows, const Leaves *leaves,
                     int lane) noexcept nogil:
    cdef Py_ssize_t i, j, place, size = rows.stop - rows.first
    cdef Pairs pairs = division.pairs
    cdef double *vector
    for j in range(size):
        place = rows.first + <Py_ssize_t>leaves.rank[j][lane]
        pairs.value[place], pairs.slot[place] = leaves.d[j][lane], rows.first + j
        pairs.first[place] = leaves.vectors[j][0][lane]
        pairs.last[place] = leaves.vectors[j][size - 1 if leaves.whole else 1][lane]
        if leaves.whole:
            vector = division.record.leaf_vectors + (rows.first + j) * LEAF
            for i in range(size):
                vector[i] = leaves.vectors[j][i][lane]


cdef void solve_leaves(Division *division, Py_ssize_t first, Leaves *leaves) noexcept nogil:
    cdef Slice[LEAVES] rows
    cdef int lane
    memset(&leaves.d, 0, sizeof(leaves.d))
    memset(&leaves.e, 0, sizeof(leaves.e))
    memset(&leaves.last, 0, sizeof(leaves.last))
    leaves.count = min(<Py_ssize_t>LEAVES, division.blocks - first)
    leaves.rows, leaves.whole = (division.n - 1) // division.blocks + 1, division.record != NULL
    for lane in range(leaves.count):
        rows[lane] = rows_of_leaf(division, first + lane)
        tear(division, rows[lane], leaves, lane)
    if not kernels.diagonalize(leaves, division.tolerance / 4):
        division.outcome = NO_CONVERGENCE
        return
    for lane in range(leaves.count):
        store_leaf(division, rows[lane], leaves, lane)


cdef int tear_and_solve(void *context, Py_ssize_t group, int _worker) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Leaves *leaves = <Leaves *>take(&arena, 1, sizeof(Leaves))
    if arena.failed:
        return OUT_OF_MEMORY
    solve_leaves(<Division *>context, group * LEAVES, leaves)
    release(&arena)
    return SUCCESS


cdef bint is_uneven(const Division *division, Slice rows) noexcept nogil:
    """The QR iteration spreads the rounding errors of a leaf's largest entry over all its rows."""
    cdef double least = INFINITY, largest = 0
    cdef Py_ssize_t i
    for i in range(rows.first, rows.stop):
        least, largest = min(least, fabs(division.d[i])), max(largest, fabs(division.d[i]))
    return largest > 2 * least + division.scale


cdef int merge_single_rows(const Division *division, Slice rows) noexcept nogil:
    """Solve a leaf, or a part of one, without the QR iteration. This leaves no record."""
    cdef Pairs pairs = division.pairs
    cdef Py_ssize_t i = rows.first
    if length_of(rows) == 1:
        pairs.value[i] = division.d[i] - (fabs(division.e[i - 1]) + fabs(division.e[i]))
        pairs.first[i], pairs.last[i], pairs.slot[i] = 1, 1, i
        return SUCCESS
    cdef double[5 * LEAF] numbers
    cdef Py_ssize_t[LEAF] slots
    cdef Merge merge = Merge(start=i, middle=i + length_of(rows) // 2, stop=rows.stop,
                             rotation_count=0, rotations=NULL, slots=&slots[0],
                             secular=secular_in(numbers, LEAF))
    return (merge_single_rows(division, Slice(merge.start, merge.middle))
            or merge_single_rows(division, Slice(merge.middle, merge.stop))
            or merge_halves(division.team, &merge, pairs, division.e[merge.middle - 1],
                            division.tolerance, True))


cdef int solve_again_if_uneven(void *context, Py_ssize_t leaf, int _worker) noexcept nogil:
    cdef const Division *division = <Division *>context
    cdef Slice rows = rows_of_leaf(division, leaf)
    if not is_uneven(division, rows):
        return SUCCESS
    report_method(division.team, "leaves torn into single rows", length_of(rows), "rows", 0)
    return merge_single_rows(division, rows)


cdef int merge_block(void *context, Py_ssize_t block, int _worker) noexcept nogil:
    cdef Division *division = <Division *>context
    cdef Py_ssize_t n = division.n
    cdef Merge merge
    merge.start = part_start(n, division.blocks, block)
    merge.middle = part_start(n, 2 * division.blocks, 2 * block + 1)
    merge.stop = part_start(n, division.blocks, block + 1)
    merge.secular = secular_in(division.numbers + merge.start, n)
    merge.slots = division.slots + merge.start
    merge.rotations = division.rotations + merge.start if division.record != NULL else NULL
    cdef bint vectors = division.blocks > 1 or division.record != NULL or division.ends
    cdef int status = merge_halves(division.team, &merge, division.pairs,
                                   division.e[merge.middle - 1], division.tolerance, vectors)
    if division.record != NULL:
        division.record.merges[division.blocks + block] = merge
    return status


cdef int merge_levels(Division *division, Arena *arena) noexcept nogil:
    """Without a record, each level reuses the arrays of the one before."""
    cdef Py_ssize_t n = division.n
    cdef int status = SUCCESS
    division.numbers = NULL
    while division.blocks > 1 and status == SUCCESS:
        division.blocks //= 2
        if division.record != NULL or division.numbers == NULL:
            division.numbers, division.slots = take_doubles(arena, 5 * n), take_indices(arena, n)
        if division.record != NULL:
            division.rotations = <Rotation *>take(arena, n, sizeof(Rotation))
        if arena.failed:
            return OUT_OF_MEMORY
        status = nested_for(division.team, merge_block, division, division.blocks,
                            n * (100 + 1.5 * min(n // division.blocks, 250)))
    return status


cdef int solve(Team *team, const Tridiagonal *matrix, double scale, Pairs pairs, bint ends,
               Record *record, Arena *arena) noexcept nogil:
    cdef Py_ssize_t n = matrix.n
    cdef Arena scratch = new_arena()
    cdef double started = start_clock(team)
    cdef Division division
    division.team, division.record, division.pairs, division.ends = team, record, pairs, ends
    division.n, division.d, division.e = n, matrix.d, matrix.e
    division.scale, division.tolerance = scale, DEFLATION * scale
    division.blocks, division.outcome = 1, SUCCESS
    while division.blocks * LEAF < n:
        division.blocks *= 2
    if record == NULL:
        arena = &scratch
    else:
        record[0] = Record(n=n, leaves=division.blocks, leaf_vectors=take_doubles(arena, n * LEAF),
                           merges=<Merge *>take(arena, division.blocks, sizeof(Merge)),
                           slot=pairs.slot)
    cdef Py_ssize_t groups = (division.blocks - 1) // LEAVES + 1
    cdef int status = OUT_OF_MEMORY if arena.failed else (
        parallel_for(team, tear_and_solve, &division, groups, 100.0 * n)
        or division.outcome
        or (nested_for(team, solve_again_if_uneven, &division, division.blocks, 100.0 * n)
            if scale < matrix.norm else SUCCESS)
        or merge_levels(&division, arena)
    )
    release(&scratch)
    report_method(team, "divide and conquer", n, "eigenvalues", started)
    return status


cdef int solve_with_ends(Team *team, const Tridiagonal *matrix, Pairs pairs, Record *record,
                         Arena *arena) noexcept nogil:
    return solve(team, matrix, matrix.norm, pairs, True, record, arena)


cdef int solve_values(Team *team, const Tridiagonal *matrix, double scale, double *w,
                      Record *record, Arena *arena) noexcept nogil:
    cdef Arena scratch = new_arena()
    cdef double *ends = take_doubles(&scratch, 2 * matrix.n)
    cdef Py_ssize_t *slot = take_indices(&scratch if record == NULL else arena, matrix.n)
    cdef int status = OUT_OF_MEMORY
    if ends != NULL and slot != NULL:
        status = solve(team, matrix, scale,
                       Pairs(value=w, first=ends, last=ends + matrix.n, slot=slot), False, record,
                       arena)
    release(&scratch)
    return status


cdef int divide_and_conquer(Team *team, const Tridiagonal *matrix, double *w, Record *record,
                            Arena *arena) noexcept nogil:
    return solve_values(team, matrix, matrix.norm, w, record, arena)


cdef int divide_to_scale(Team *team, const Tridiagonal *matrix, double scale,
                         double *w) noexcept nogil:
    return solve_values(team, matrix, scale, w, NULL, NULL)
