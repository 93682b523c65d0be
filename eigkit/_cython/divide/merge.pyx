"""Deflate, solve the secular equation, and sort."""

from libc.math cimport INFINITY, copysign, fabs, sqrt

from ..numbers.sorting cimport merge_runs, sort_indices
from ..planner.tolerances cimport DEFLATED_SQUARES
from ..runtime.arena cimport Arena, new_arena, release, take_doubles, take_indices
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS
from ..secular.boxtree cimport Tree, build_tree
from ..secular.loewner cimport recompute_weights
from ..secular.roots cimport find_roots, transform_rows

cdef struct Eigenpair:
    double value, first, last
    Py_ssize_t slot


cdef inline void put(Pairs pairs, Py_ssize_t i, Eigenpair pair) noexcept nogil:
    pairs.value[i], pairs.first[i], pairs.last[i] = pair.value, pair.first, pair.last
    pairs.slot[i] = pair.slot


cdef inline Eigenpair get(Pairs pairs, Py_ssize_t i) noexcept nogil:
    return Eigenpair(pairs.value[i], pairs.first[i], pairs.last[i], pairs.slot[i])


cdef inline void rotate(Merge *merge, Eigenpair *x, Eigenpair *y, double cosine,
                        double sine) noexcept nogil:
    """Each new value starts from the nearer old one, so a large value cannot blur a small one."""
    cdef double moved = min(sine * sine, cosine * cosine) * (y.value - x.value)
    cdef double low = x.value + moved, high = y.value - moved
    x.value = low if fabs(sine) <= fabs(cosine) else high
    y.value = high if fabs(sine) <= fabs(cosine) else low
    x.first, y.first = cosine * x.first + sine * y.first, cosine * y.first - sine * x.first
    x.last, y.last = cosine * x.last + sine * y.last, cosine * y.last - sine * x.last
    if merge.rotations != NULL:
        merge.rotations[merge.rotation_count] = Rotation(x.slot, y.slot, cosine, sine)
        merge.rotation_count += 1


cdef inline double sum_of_small_squares(Py_ssize_t n, const double *z, double bound) noexcept nogil:
    cdef double small, total = 0
    cdef Py_ssize_t i
    for i in range(n):
        small = z[i] if bound * 2.0 ** -30 < fabs(z[i]) <= bound else 0  # No square underflows.
        total += small * small
    return total


cdef double negligible_z(const Merge *merge, Pairs halves, double tolerance) noexcept nogil:
    """Give the size up to which all z can be dropped together, as one vector may feel them all."""
    if merge.secular.rho <= tolerance:
        return INFINITY
    cdef double each = tolerance / merge.secular.rho, bound = each
    while (sum_of_small_squares(merge.middle - merge.start, halves.last + merge.start, bound)
           + sum_of_small_squares(merge.stop - merge.middle, halves.first + merge.middle, bound)
           > DEFLATED_SQUARES * each * each):
        bound /= 2
    return bound


cdef void deflate(Merge *merge, Pairs halves, const Py_ssize_t *order, double sign,
                  double tolerance, Pairs result) noexcept nogil:
    """Put the poles of the secular equation at the front of `result`, and from its back
    downwards the pairs that are finished already.

    A pair is finished if its z is negligible. So is one of two close poles, after a rotation that
    gives all of their z to the other. The other inherits the coupling that this neglects, and in a
    chain of rotations those before it, as `lost`, the square of its residual.
    """
    cdef Py_ssize_t i, count = 0, finished = merge.stop - merge.start
    cdef double *weights = merge.secular.z
    cdef double z, held, square, radius, lost = 0, least = negligible_z(merge, halves, tolerance)
    cdef double coupling
    cdef Eigenpair pair, previous
    for i in range(merge.stop - merge.start):
        pair = get(halves, order[i])
        if order[i] < merge.middle:
            z, pair.last = pair.last, 0
        else:
            z, pair.first = sign * pair.first, 0
        if fabs(z) <= least:
            finished -= 1
            put(result, finished, pair)
            continue
        if count:
            held = weights[count - 1]
            square = z * z + held * held
            coupling = (pair.value - result.value[count - 1]) * fabs(z * held)
            if coupling <= tolerance * square:
                lost = lost * (held * held / square) + (coupling / square) * (coupling / square)
            else:
                lost = INFINITY
            if lost <= DEFLATED_SQUARES * tolerance * tolerance or coupling <= 0:
                count, finished = count - 1, finished - 1
                previous, radius = get(result, count), sqrt(square)
                rotate(merge, &previous, &pair, z / radius, -held / radius)
                put(result, finished, previous)
                z = radius
            else:
                lost = 0
        put(result, count, pair)
        weights[count] = z
        count += 1
    merge.secular.count = count


cdef int solve_secular(Team *team, Arena *arena, Merge *merge, Pairs pairs,
                       bint vectors) noexcept nogil:
    """Turn the poles at the front of `pairs` into roots."""
    cdef Secular *secular = &merge.secular
    cdef Py_ssize_t j
    if secular.count == 0:
        return SUCCESS
    for j in range(secular.count):
        secular.pole[j], merge.slots[j] = pairs.value[j], pairs.slot[j]
    cdef Tree tree = build_tree(arena, secular.count, secular.pole)
    if arena.failed:
        return OUT_OF_MEMORY
    cdef int status = find_roots(team, secular, &tree)
    if status == SUCCESS and vectors:
        status = (recompute_weights(team, secular, &tree)
                  or transform_rows(team, secular, &tree, pairs.first, pairs.last))
    if status == SUCCESS:
        for j in range(secular.count):
            pairs.value[j] = secular.origin[j] + secular.offset[j]
    return status


cdef int merge_halves(Team *team, Merge *merge, Pairs pairs, double coupling, double tolerance,
                      bint vectors) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t i, count, size = merge.stop - merge.start
    cdef double *numbers = take_doubles(&arena, 3 * size)
    cdef Py_ssize_t *order = take_indices(&arena, 3 * size)
    if arena.failed:
        release(&arena)
        return OUT_OF_MEMORY
    cdef Py_ssize_t *runs = order + size
    cdef Pairs work = Pairs(numbers, numbers + size, numbers + 2 * size, order + 2 * size)

    for i in range(size):
        runs[i] = merge.start + i
    merge_runs(pairs.value, runs, merge.middle - merge.start, size, order)
    merge.rotation_count, merge.secular.rho = 0, fabs(coupling)
    deflate(merge, pairs, order, copysign(1, coupling), tolerance, work)
    cdef int status = solve_secular(team, &arena, merge, work, vectors)

    if status == SUCCESS:
        count = merge.secular.count
        for i in range(size):
            runs[i] = i if i < count else size - 1 - (i - count)
        sort_indices(work.value, size - count, runs + count, order)  # Rotations upset the order.
        merge_runs(work.value, runs, count, size, order)
        for i in range(size):
            put(pairs, merge.start + i, get(work, order[i]))
    release(&arena)
    return status
