# distutils: sources = eigkit/_cython/divide/product_kernel.c
"""Replay the merges on whole vectors.

The record tells where every slot ends up in the ascending order, so each vector is built in its
final column and nothing is ever permuted.
"""

from libc.string cimport memcpy

from ..numbers.signs cimport fix_sign
from ..numbers.slices cimport Slice, overlap_of, union_of
from ..runtime.arena cimport Arena, new_arena, release, take, take_indices
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, nested_for, parallel_for
from ..runtime.trace cimport report_method, start_clock
from ..secular.boxtree cimport part_start
from .leaf_kernel cimport LEAF
from .merge cimport Rotation
from .product cimport multiply_by_eigenvectors, product_nanoseconds
from .product_kernel cimport product_kernels, product_table

cdef const product_table *kernels = product_kernels(kernel_set())

cdef enum:
    SLOTS_PER_TASK = 32

cdef struct Assembly:
    Team *team
    const Record *record
    double **column    # This and the supports are indexed by slot.
    Slice *support
    Py_ssize_t blocks  # The current level has this many.

cdef struct Rotating:
    const Merge *merge
    double **column
    Slice *rows  # Each rotation acts on these.


cdef inline Slice half_of(const Merge *merge, Py_ssize_t half) noexcept nogil:
    return Slice(merge.middle, merge.stop) if half else Slice(merge.start, merge.middle)


cdef int place_leaf(void *context, Py_ssize_t leaf, int _worker) noexcept nogil:
    cdef Assembly *assembly = <Assembly *>context
    cdef const Record *record = assembly.record
    cdef Py_ssize_t slot, start = part_start(record.n, record.leaves, leaf)
    cdef Py_ssize_t stop = part_start(record.n, record.leaves, leaf + 1)
    for slot in range(start, stop):
        memcpy(assembly.column[slot] + start, record.leaf_vectors + slot * LEAF,
               (stop - start) * sizeof(double))
        assembly.support[slot] = Slice(start, stop)
    return SUCCESS


cdef inline Slice follow_rotation(Rotation rotation, Slice *support) noexcept nogil:
    """Both vectors come to fill the rows of either."""
    cdef Slice rows = union_of(support[rotation.x], support[rotation.y])
    support[rotation.x] = support[rotation.y] = rows
    return rows


cdef Slice follow_secular(const Merge *merge, Slice *support) noexcept nogil:
    """All the vectors of the secular equation come to fill the rows of any."""
    cdef Slice rows = Slice(merge.stop, merge.start)
    cdef Py_ssize_t j
    for j in range(merge.secular.count):
        rows = union_of(rows, support[merge.slots[j]])
    for j in range(merge.secular.count):
        support[merge.slots[j]] = rows
    return rows


cdef int rotate_half(void *context, Py_ssize_t half, int _worker) noexcept nogil:
    cdef const Rotating *rotating = <Rotating *>context
    cdef double **column = rotating.column
    cdef Rotation rotation
    cdef Slice rows
    cdef Py_ssize_t i
    for i in range(rotating.merge.rotation_count):
        rotation = rotating.merge.rotations[i]
        rows = overlap_of(rotating.rows[i], half_of(rotating.merge, half))
        kernels.rotate(rows.stop - rows.first, column[rotation.x] + rows.first,
                       column[rotation.y] + rows.first, rotation.cosine, rotation.sine)
    return SUCCESS


cdef int apply_rotations(Team *team, Rotating rotating, Slice *support) noexcept nogil:
    cdef Py_ssize_t i, entries = 0
    for i in range(rotating.merge.rotation_count):
        rotating.rows[i] = follow_rotation(rotating.merge.rotations[i], support)
        entries += rotating.rows[i].stop - rotating.rows[i].first
    return parallel_for(team, rotate_half, &rotating, 2, entries) if entries else SUCCESS


cdef int apply_secular(Team *team, const Merge *merge, double **columns, Slice *support,
                       Py_ssize_t *nonzero) noexcept nogil:
    """Multiply the two halves apart: a vector reaches into both only if a rotation mixed it."""
    cdef Py_ssize_t j, half, roots = merge.secular.count
    cdef Py_ssize_t[2] count = [0, 0]
    cdef Slice rows
    cdef int status = SUCCESS
    for half in range(2):
        for j in range(roots):
            rows = overlap_of(support[merge.slots[j]], half_of(merge, half))
            nonzero[half * roots + count[half]] = j
            count[half] += rows.first < rows.stop
    cdef Slice whole = follow_secular(merge, support)
    for half in range(2):
        if count[half] and status == SUCCESS:
            rows = overlap_of(whole, half_of(merge, half))
            status = multiply_by_eigenvectors(team, &merge.secular, columns, count[half],
                                              nonzero + half * roots, rows.first, rows.stop)
    return status


cdef int apply_merge(Team *team, const Merge *merge, double **column,
                     Slice *support) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t j, roots = merge.secular.count
    cdef Slice *rows = <Slice *>take(&arena, merge.rotation_count, sizeof(Slice))
    cdef double **columns = <double **>take(&arena, roots, sizeof(void *))
    cdef Py_ssize_t *nonzero = take_indices(&arena, 2 * roots)
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        for j in range(roots):
            columns[j] = column[merge.slots[j]]
        status = (apply_rotations(team, Rotating(merge, column, rows), support)
                  or apply_secular(team, merge, columns, support, nonzero))
    release(&arena)
    return status


cdef int replay_merge(void *context, Py_ssize_t block, int _worker) noexcept nogil:
    cdef const Assembly *assembly = <Assembly *>context
    return apply_merge(assembly.team, assembly.record.merges + assembly.blocks + block,
                       assembly.column, assembly.support)


cdef int fix_signs(void *context, Py_ssize_t index, int _worker) noexcept nogil:
    cdef const Assembly *assembly = <Assembly *>context
    cdef Py_ssize_t slot, start = index * SLOTS_PER_TASK
    cdef Slice rows
    for slot in range(start, min(start + SLOTS_PER_TASK, assembly.record.n)):
        rows = assembly.support[slot]
        fix_sign(rows.stop - rows.first, assembly.column[slot] + rows.first)
    return SUCCESS


cdef double level_nanoseconds(const Record *record, Py_ssize_t blocks) noexcept nogil:
    cdef const Merge *merge
    cdef Py_ssize_t block, rows, roots
    cdef double total = 0
    for block in range(blocks):
        merge = record.merges + blocks + block
        rows, roots = merge.stop - merge.start, merge.secular.count
        total += product_nanoseconds(rows, roots // 2, roots) + rows * merge.rotation_count + 2000
    return total


cdef double assembly_nanoseconds(const Record *record) noexcept nogil:
    cdef Py_ssize_t blocks = record.leaves // 2
    cdef double total = 0
    while blocks:
        total += level_nanoseconds(record, blocks)
        blocks //= 2
    return total


cdef void trace_supports(const Record *record, Slice *result, Slice *scratch) noexcept nogil:
    cdef Py_ssize_t i, j, slot
    cdef Slice rows
    for i in range(record.leaves):
        rows = Slice(part_start(record.n, record.leaves, i),
                     part_start(record.n, record.leaves, i + 1))
        for slot in range(rows.first, rows.stop):
            scratch[slot] = rows
    for i in range(record.leaves - 1, 0, -1):
        for j in range(record.merges[i].rotation_count):
            follow_rotation(record.merges[i].rotations[j], scratch)
        follow_secular(record.merges + i, scratch)
    for i in range(record.n):
        result[i] = scratch[record.slot[i]]


cdef int assemble(Team *team, const Record *record, double **vectors,
                  bint sign_rule) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t j, n = record.n
    cdef Assembly assembly = Assembly(team=team, record=record, blocks=record.leaves,
                                      column=<double **>take(&arena, n, sizeof(void *)),
                                      support=<Slice *>take(&arena, n, sizeof(Slice)))
    cdef double started = start_clock(team)
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        for j in range(n):
            assembly.column[record.slot[j]] = vectors[j]
        # The first touch of each page is most of this loop's time.
        status = parallel_for(team, place_leaf, &assembly, record.leaves, 0.5 * n * n)
    while assembly.blocks > 1 and status == SUCCESS:
        assembly.blocks //= 2
        status = nested_for(team, replay_merge, &assembly, assembly.blocks,
                            level_nanoseconds(record, assembly.blocks))
    if status == SUCCESS and sign_rule:
        status = parallel_for(team, fix_signs, &assembly, (n - 1) // SLOTS_PER_TASK + 1,
                              0.25 * n * n)
    release(&arena)
    report_method(team, "vectors from divide and conquer", n, "vectors", started)
    return status


cdef int assemble_vectors(Team *team, const Record *record, double **vectors) noexcept nogil:
    return assemble(team, record, vectors, True)


cdef int assemble_unsigned(Team *team, const Record *record, double **vectors) noexcept nogil:
    return assemble(team, record, vectors, False)
