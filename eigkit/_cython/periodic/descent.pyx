# distutils: sources = eigkit/_cython/secular/cauchy_kernel.c
"""The product U c of a merge, where U[i, j] = z[i] scale[j] / (pole[i] - root[j]).

It is z times the field, at the poles, of charges at the roots, so the multipole method sums it.
Real and imaginary parts are sets of charges like any other, and go SETS at a time.
"""

from libc.string cimport memset

from ..divide.leaf_kernel cimport LEAF
from ..divide.merge cimport Rotation
from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, nested_for, parallel_for
from ..secular.boxtree cimport Tree, build_tree, leaf_start, part_start
from ..secular.cauchy_kernel cimport (
    NODES, PANEL, SECULAR_FIELDS, Sources, Targets, cauchy_kernels, cauchy_table,
)
from ..secular.chebyshev cimport Box, lagrange_basis, position_in
from ..secular.multipole cimport Field, Law, evaluate, prepare_field
from ..secular.roots cimport Secular

cdef const cauchy_table *kernels = cauchy_kernels(kernel_set())

cdef enum:
    SETS = SECULAR_FIELDS

cdef double NANOSECONDS = 100  # One coefficient of each set passes through one merge in this time.

# Up to SETS real vectors, whose coefficients are `step` apart.
cdef struct Group:
    double *member[SETS]
    Py_ssize_t count, step

cdef struct Stage:
    Field field  # This comes first, so that a law can find the stage from its field.
    const Merge *merge
    const Group *group

cdef struct Descent:
    Team *team
    const Merge *merges
    Py_ssize_t merge_count
    const Record *record
    Coefficients vectors


cdef inline Py_ssize_t groups_of(Coefficients vectors) noexcept nogil:
    return (vectors.count * vectors.parts + SETS - 1) // SETS


cdef Group group_at(Coefficients vectors, Py_ssize_t index) noexcept nogil:
    cdef Group group
    cdef Py_ssize_t s, k, parts = vectors.parts
    group.count, group.step = min(<Py_ssize_t>SETS, vectors.count * parts - index * SETS), parts
    for s in range(group.count):
        k = index * SETS + s
        group.member[s] = vectors.first + k // parts * vectors.stride * parts + k % parts
    return group


cdef inline void sum_roots(const Field *field, Py_ssize_t start, Py_ssize_t stop,
                           const Targets *targets, double *fields) noexcept nogil:
    cdef const Secular *secular = &(<const Stage *>field).merge.secular
    kernels.sums(stop - start, secular.origin + start, secular.offset + start,
                 field.charge + start, field.stride, targets, fields)


cdef void sum_inner_roots(const Field *field, Py_ssize_t start, Py_ssize_t stop,
                          const Targets *targets, double *fields) noexcept nogil:
    """The last root is in no box, and is taken apart."""
    sum_roots(field, start, min(stop, field.tree.poles - 1), targets, fields)


cdef void sum_proxies(const Sources *proxies, const Targets *targets,
                      double *fields) noexcept nogil:
    cdef double origin[NODES]
    cdef Py_ssize_t m
    for m in range(NODES):
        origin[m] = proxies.base
    kernels.sums(NODES, origin, proxies.position, proxies.charge, proxies.stride, targets, fields)


cdef void compress_roots(const Field *field, Py_ssize_t start, Py_ssize_t stop, Box box,
                         double *proxies) noexcept nogil:
    cdef const Secular *secular = &(<const Stage *>field).merge.secular
    cdef double position[PANEL]
    cdef double basis[NODES * PANEL]
    cdef Py_ssize_t j, s
    stop = min(stop, field.tree.poles - 1)
    for j in range(start, stop):
        position[j - start] = position_in(box, secular.origin[j], secular.offset[j])
    lagrange_basis(stop - start, position, basis)
    for s in range(SETS):
        kernels.anterpolate(basis, stop - start, field.charge + s * field.stride + start,
                            proxies + s * NODES)


cdef int multiply_panel(void *context, Py_ssize_t leaf, int _worker) noexcept nogil:
    cdef const Stage *stage = <Stage *>context
    cdef const Secular *secular = &stage.merge.secular
    cdef const Py_ssize_t *slots = stage.merge.slots
    cdef Py_ssize_t i, s, start = leaf_start(stage.field.tree, leaf)
    cdef double fields[SETS * PANEL]
    cdef Targets poles
    poles.count = leaf_start(stage.field.tree, leaf + 1) - start
    for i in range(poles.count):
        poles.origin[i], poles.offset[i] = secular.pole[start + i], 0
    evaluate(&stage.field, leaf, &poles, fields)
    sum_roots(&stage.field, secular.count - 1, secular.count, &poles, fields)
    for s in range(stage.group.count):
        for i in range(poles.count):
            stage.group.member[s][slots[start + i] * stage.group.step] = (
                secular.z[start + i] * fields[s * PANEL + i])
    return SUCCESS


cdef bint gather_charges(const Merge *merge, const Group *group, double *charge) noexcept nogil:
    """Tell whether there are any: a localized vector has none in most merges."""
    cdef Py_ssize_t j, s, count = merge.secular.count
    cdef bint charged = False
    memset(charge, 0, SETS * count * sizeof(double))
    for s in range(group.count):
        for j in range(count):
            charge[s * count + j] = (-merge.secular.scale[j]
                                     * group.member[s][merge.slots[j] * group.step])
            charged |= charge[s * count + j] != 0
    return charged


cdef int undo_secular(Team *team, const Merge *merge, const Group *group) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t count = merge.secular.count
    cdef double *charge = take_doubles(&arena, SETS * count)
    cdef Law law = Law(charge_sets=SETS, fields=SETS, kernel=sum_proxies, near=sum_inner_roots,
                       far=sum_inner_roots, compress=compress_roots)
    cdef Stage stage
    cdef Tree tree
    cdef int status = OUT_OF_MEMORY if arena.failed else SUCCESS
    if status == SUCCESS and gather_charges(merge, group, charge):
        stage.merge, stage.group, tree = merge, group, build_tree(&arena, count, merge.secular.pole)
        status = OUT_OF_MEMORY if arena.failed else (
            prepare_field(team, &arena, &stage.field, law, &tree, charge, count)
            or parallel_for(team, multiply_panel, &stage, tree.leaves, NANOSECONDS * count))
    release(&arena)
    return status


cdef void undo_rotations(const Merge *merge, double *vector, Py_ssize_t step) noexcept nogil:
    cdef Rotation rotation
    cdef Py_ssize_t i
    cdef double x, y
    for i in range(merge.rotation_count - 1, -1, -1):
        rotation = merge.rotations[i]
        x, y = vector[rotation.x * step], vector[rotation.y * step]
        vector[rotation.x * step] = rotation.cosine * x - rotation.sine * y
        vector[rotation.y * step] = rotation.cosine * y + rotation.sine * x


cdef int undo_one(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Descent *descent = <Descent *>context
    cdef const Merge *merge = descent.merges + task % descent.merge_count
    cdef Group group = group_at(descent.vectors, task // descent.merge_count)
    cdef Py_ssize_t s
    cdef int status = undo_secular(descent.team, merge, &group)
    for s in range(group.count):
        undo_rotations(merge, group.member[s], group.step)
    return status


cdef int undo_level(Team *team, const Merge *merges, Py_ssize_t count,
                    Coefficients vectors) noexcept nogil:
    cdef Descent descent = Descent(team=team, merges=merges, merge_count=count, record=NULL,
                                   vectors=vectors)
    cdef Py_ssize_t rows = merges[count - 1].stop - merges[0].start
    return nested_for(team, undo_one, &descent, count * groups_of(vectors),
                      NANOSECONDS * rows * groups_of(vectors))


cdef int undo_merge(Team *team, const Merge *merge, Coefficients vectors) noexcept nogil:
    return undo_level(team, merge, 1, vectors)


cdef void undo_leaf(const Record *record, Py_ssize_t leaf, double *vector,
                    Py_ssize_t step) noexcept nogil:
    cdef Py_ssize_t i, slot, start = part_start(record.n, record.leaves, leaf)
    cdef Py_ssize_t size = part_start(record.n, record.leaves, leaf + 1) - start
    cdef double total[LEAF]
    memset(total, 0, sizeof(total))
    for slot in range(start, start + size):
        for i in range(size):
            total[i] += vector[slot * step] * record.leaf_vectors[slot * LEAF + i]
    for i in range(size):
        vector[(start + i) * step] = total[i]


cdef int undo_leaves(void *context, Py_ssize_t index, int _worker) noexcept nogil:
    cdef const Descent *descent = <Descent *>context
    cdef Group group = group_at(descent.vectors, index)
    cdef Py_ssize_t leaf, s
    for leaf in range(descent.record.leaves):
        for s in range(group.count):
            undo_leaf(descent.record, leaf, group.member[s], group.step)
    return SUCCESS


cdef int undo_record(Team *team, const Record *record, Coefficients vectors) noexcept nogil:
    cdef Descent descent = Descent(team=team, merges=NULL, merge_count=0, record=record,
                                   vectors=vectors)
    cdef Py_ssize_t blocks = 1
    cdef int status = SUCCESS
    while blocks < record.leaves and status == SUCCESS:
        status = undo_level(team, record.merges + blocks, blocks, vectors)
        blocks *= 2
    return status or parallel_for(team, undo_leaves, &descent, groups_of(vectors),
                                  NANOSECONDS / 4 * record.n * groups_of(vectors))
