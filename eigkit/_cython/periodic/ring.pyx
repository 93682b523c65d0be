"""Divide and conquer, with one more merge.

Tearing the last link leaves a real chain T, and B = T + |e| u u^H, where u is 1 in the last row
and the ring's phase in the first. In the basis of T's vectors u becomes z = last + phase first,
from the two rows that divide and conquer carries anyway. Turning each vector by the phase of its z
makes the merge a real one, and its deflation takes care of double eigenvalues.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, copysign, fabs, sqrt

from ..divide.cuppen cimport solve_with_ends
from ..divide.merge cimport Rotation, merge_halves
from ..numbers.scaling cimport copy_scaled, exponent_of, largest_magnitude
from ..numbers.slices cimport Slice, length_of
from ..numbers.tridiagonal cimport Entries, Tridiagonal, scale_matrix
from ..runtime.arena cimport new_arena, release, take, take_doubles, take_indices
from ..runtime.threads cimport NOT_FINITE, OUT_OF_MEMORY, SUCCESS
from ..runtime.trace cimport report_method
from ..secular.roots cimport Secular
from ..symmetric.hermitian cimport accumulate_phases, split_moduli

cdef enum:
    # A ring is graded if one row in SHARE is MANY_BELOW times smaller than the largest, or if any
    # is ONE_BELOW times smaller. Random entries of one scale seldom do either, at any order.
    SHARE = 16
    MANY_BELOW = 1 << 6
    ONE_BELOW = 1 << 14


cdef inline double row_size(Py_ssize_t n, const double *d, const double *e, int parts,
                            Py_ssize_t i) noexcept nogil:
    """The largest real or imaginary part in row i."""
    cdef const double *before = e + (i - 1 if i else n - 1) * parts
    cdef const double *after = e + i * parts
    return max(fabs(d[i]), fabs(before[0]), fabs(before[parts - 1]), fabs(after[0]),
               fabs(after[parts - 1]))


cdef bint is_graded(Py_ssize_t n, const double *d, const double *e, int parts) noexcept nogil:
    cdef Py_ssize_t i, small = 0
    cdef double size, largest = 0
    for i in range(n):
        largest = max(largest, row_size(n, d, e, parts, i))
    for i in range(n):
        size = row_size(n, d, e, parts, i)
        if size * ONE_BELOW < largest:
            return True
        small += size * MANY_BELOW < largest
    return small * SHARE >= n


cdef Pairs take_pairs(Arena *arena, Py_ssize_t n) noexcept nogil:
    return Pairs(value=take_doubles(arena, n), first=take_doubles(arena, n),
                 last=take_doubles(arena, n), slot=take_indices(arena, n))


cdef void fold_last_link(Py_ssize_t n, int parts, double *d, double *e) noexcept nogil:
    """Up to order 2 the corner is not a place of its own, and what shares it may cancel it."""
    if n == 1:
        d[0] += 2 * e[0]
    else:
        e[0] += e[parts]
        if parts == 2:
            e[1] -= e[3]
    e[parts * (n - 1)] = e[parts * n - 1] = 0


cdef int scale_and_gauge(Arena *arena, Periodic matrix, Ring *ring) noexcept nogil:
    cdef Py_ssize_t n = matrix.n
    cdef double largest = max(largest_magnitude(n, matrix.d),
                              largest_magnitude(n * matrix.parts, matrix.e))
    if largest == INFINITY:
        return NOT_FINITE
    ring.exponent = exponent_of(largest)
    ring.d = take_doubles(arena, 2 * n if matrix.parts == 1 else 6 * n + 2)
    if arena.failed:
        return OUT_OF_MEMORY
    cdef double *links = ring.d + n
    ring.e, ring.gauge, ring.chain_phases = links, NULL, NULL
    copy_scaled(n, matrix.d, -ring.exponent, ring.d)
    copy_scaled(n * matrix.parts, matrix.e, -ring.exponent, links)
    if n <= 2:
        fold_last_link(n, matrix.parts, ring.d, links)
    if matrix.parts == 2:
        ring.e, ring.gauge, ring.chain_phases = links + 2 * n, links + 3 * n, links
        split_moduli(n, links, ring.e, ring.gauge)  # Their rounding errors are not needed.
        accumulate_phases(n, links, ring.gauge)
    return SUCCESS


cdef void tear(Ring *ring) noexcept nogil:
    cdef Py_ssize_t i, arc, stop, n = ring.n
    cdef double norm = 0
    for i in range(n):
        norm = max(norm, fabs(ring.e[i - 1 if i else n - 1]) + fabs(ring.d[i]) + fabs(ring.e[i]))
    ring.tolerance = DBL_EPSILON * norm
    for arc in range(ring.arcs):
        stop = arc_start(ring, arc + 1)
        ring.d[stop - 1] -= fabs(ring.e[stop - 1])
        ring.d[stop % n] -= fabs(ring.e[stop - 1])


cdef int solve_arc(Team *team, Arena *arena, const Ring *ring, Py_ssize_t arc, Pairs pairs,
                   Record *record) noexcept nogil:
    cdef Py_ssize_t start = arc_start(ring, arc), size = arc_start(ring, arc + 1) - start
    cdef Arena scratch = new_arena()
    cdef Tridiagonal matrix
    cdef int status = (
        scale_matrix(&scratch, Entries(size, ring.d + start, ring.e + start, NULL), &matrix)
        or solve_with_ends(team, &matrix, pairs, record, arena))
    if status == SUCCESS:
        copy_scaled(size, pairs.value, matrix.exponent, pairs.value)
    release(&scratch)
    return status


cdef int solve_arcs(Team *team, Arena *arena, Ring *ring) noexcept nogil:
    cdef Pairs of_arc, pairs = ring.pairs
    cdef Py_ssize_t arc, j, start
    cdef Record *record
    cdef int status
    for arc in range(ring.arcs):
        start, record = arc_start(ring, arc), ring.records + arc if ring.records != NULL else NULL
        of_arc = Pairs(value=pairs.value + start, first=pairs.first + start,
                       last=pairs.last + start, slot=pairs.slot + start)
        status = solve_arc(team, arena, ring, arc, of_arc, record)
        if status != SUCCESS:
            return status
        if record != NULL:  # The merges will reorder the ring's own slots.
            record.slot = take_indices(arena, record.n)
            if arena.failed:
                return OUT_OF_MEMORY
            for j in range(record.n):
                record.slot[j] = pairs.slot[start + j]
        for j in range(start, arc_start(ring, arc + 1)):
            pairs.slot[j] += start
    return SUCCESS


cdef int recall_arc(Team *team, Arena *arena, const Ring *ring, Py_ssize_t arc,
                    Record *record) noexcept nogil:
    if ring.records != NULL:
        record[0] = ring.records[arc]
        return SUCCESS
    cdef Py_ssize_t rows = arc_start(ring, arc + 1) - arc_start(ring, arc)
    cdef Pairs pairs = take_pairs(arena, rows)
    report_method(team, "merges recomputed to save memory", rows, "rows", 0)
    return OUT_OF_MEMORY if arena.failed else solve_arc(team, arena, ring, arc, pairs, record)


cdef int restore_link(Team *team, Arena *arena, Ring *ring, Py_ssize_t number, Slice rows,
                      Py_ssize_t middle) noexcept nogil:
    """Merge the two halves of these rows, across the link above row `middle`."""
    cdef Arena scratch = new_arena()
    cdef Py_ssize_t size = length_of(rows)
    cdef Merge merge
    cdef int status = OUT_OF_MEMORY
    if ring.merges == NULL:
        arena = &scratch
    cdef double *x = take_doubles(arena, 5 * size)
    merge.start, merge.middle, merge.stop = rows.first, middle, rows.stop
    merge.slots, merge.rotations = take_indices(arena, size), NULL
    if ring.merges != NULL:
        merge.rotations = <Rotation *>take(arena, size, sizeof(Rotation))
    if not arena.failed:
        merge.secular = Secular(count=0, rho=0, pole=x, z=x + size, origin=x + 2 * size,
                                offset=x + 3 * size, scale=x + 4 * size)
        status = merge_halves(team, &merge, ring.pairs, ring.e[middle - 1], ring.tolerance,
                              number > 0 or ring.merges != NULL)
    if ring.merges != NULL:
        ring.merges[number] = merge
    release(&scratch)
    return status


cdef int merge_arcs(Team *team, Arena *arena, Ring *ring, Py_ssize_t number,
                    Slice arcs) noexcept nogil:
    if length_of(arcs) == 1:
        return SUCCESS
    cdef Py_ssize_t middle = (arcs.first + arcs.stop) // 2
    cdef Slice rows = Slice(arc_start(ring, arcs.first), arc_start(ring, arcs.stop))
    return (merge_arcs(team, arena, ring, 2 * number, Slice(arcs.first, middle))
            or merge_arcs(team, arena, ring, 2 * number + 1, Slice(middle, arcs.stop))
            or restore_link(team, arena, ring, number, rows, arc_start(ring, middle)))


cdef int close_ring(Team *team, Arena *arena, Ring *ring) noexcept nogil:
    """A merge whose second half is empty takes the last row for its z."""
    cdef Pairs pairs = ring.pairs
    cdef Py_ssize_t j, n = ring.n
    cdef double re, im, modulus
    cdef double *phase
    for j in range(n):
        if ring.parts == 1:
            pairs.last[j] += copysign(1, ring.e[n - 1]) * pairs.first[j]
            continue
        re = pairs.last[j] + ring.gauge[2 * n] * pairs.first[j]
        im = ring.gauge[2 * n + 1] * pairs.first[j]
        modulus, phase = sqrt(re * re + im * im), ring.chain_phases + 2 * pairs.slot[j]
        if modulus > DBL_EPSILON * DBL_EPSILON:
            pairs.last[j], phase[0], phase[1] = modulus, re / modulus, im / modulus
        else:
            pairs.last[j], phase[0], phase[1] = 0, 1, 0
    return restore_link(team, arena, ring, 0, Slice(0, n), n)


cdef int solve_ring(Team *team, Arena *arena, Periodic matrix, Py_ssize_t arcs, Memory memory,
                    Ring *ring) noexcept nogil:
    ring.n, ring.parts, ring.arcs = matrix.n, matrix.parts, arcs
    ring.pairs = take_pairs(arena, matrix.n)
    ring.merges = <Merge *>take(arena, arcs, sizeof(Merge)) if memory != NOTHING else NULL
    ring.records = <Record *>take(arena, arcs, sizeof(Record)) if memory == EVERYTHING else NULL
    cdef int status = scale_and_gauge(arena, matrix, ring)
    if status != SUCCESS:
        return status
    tear(ring)
    return (solve_arcs(team, arena, ring) or merge_arcs(team, arena, ring, 1, Slice(0, arcs))
            or close_ring(team, arena, ring))
