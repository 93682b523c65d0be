# distutils: sources = eigkit/_cython/secular/cauchy_kernel.c
"""Loewner's formula: rho z[i]^2 = (root[i] - pole[i]) prod (root[m] - x) / (pole[m] - x),
at x = pole[i] and over m other than i.

Nearby factors are multiplied directly. The logarithm of a distant factor is the integral of
1 / (t - x) from pole[m] to root[m], the field of a charge spread evenly over that interval, so the
multipole method sums those.
"""

from libc.math cimport copysign, exp, log1p, sqrt
from libc.string cimport memset

from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for
from .boxtree cimport leaf_start
from .cauchy_kernel cimport NODES, PANEL, SECULAR_FIELDS, Targets, cauchy_kernels, cauchy_table
from .chebyshev cimport Box, lagrange_basis, position_in
from .multipole cimport Field, Law, evaluate, prepare_field
from .roots cimport pass_nanoseconds

cdef const cauchy_table *kernels = cauchy_kernels(kernel_set())

# A product is exp(LOGARITHM) (1 + RIGHT) / (1 + LEFT), and the first field is the kernels' VALUE.
cdef enum:
    LOGARITHM, LEFT, RIGHT

# Four-point Gauss quadrature on [0, 1] is exact to rounding over pieces this small.
cdef double PIECES_PER_RADIUS = 24
cdef double[4] GAUSS_NODES = [
    0.06943184420297371, 0.33000947820757187, 0.6699905217924281, 0.9305681557970263]
cdef double[4] GAUSS_WEIGHTS = [
    0.17392742256872692, 0.32607257743127305, 0.32607257743127305, 0.17392742256872692]

# The field's two sets of charges are each root's distances to the poles below and above it.
cdef struct Stage:
    Secular *problem
    Field field


cdef void multiply_near(const Field *field, Py_ssize_t start, Py_ssize_t stop,
                        const Targets *targets, double *fields) noexcept nogil:
    stop = min(stop, field.tree.poles - 1)  # The last root is in no box, and is treated separately.
    kernels.interlace(stop - start, field.tree.pole + start, field.charge + start,
                      field.charge + field.stride + start, targets, fields + LEFT * PANEL,
                      fields + RIGHT * PANEL)


cdef void add_far_logarithms(const Field *field, Py_ssize_t start, Py_ssize_t stop,
                             const Targets *targets, double *fields) noexcept nogil:
    cdef double own[SECULAR_FIELDS * PANEL]
    cdef Py_ssize_t i
    memset(own, 0, sizeof(own))
    multiply_near(field, start, stop, targets, own)
    for i in range(targets.count):
        fields[LOGARITHM * PANEL + i] += log1p(own[RIGHT * PANEL + i])
        fields[LOGARITHM * PANEL + i] -= log1p(own[LEFT * PANEL + i])


cdef void compress_intervals(const Field *field, Py_ssize_t start, Py_ssize_t stop, Box box,
                             double *proxies) noexcept nogil:
    cdef double position[PANEL]
    cdef double charge[PANEL]
    cdef double basis[NODES * PANEL]
    cdef Py_ssize_t m, piece, pieces, g, count = 0
    cdef double length, begin, step
    stop = min(stop, field.tree.poles - 1)
    for m in range(start, stop):
        pieces = 1 + <Py_ssize_t>(PIECES_PER_RADIUS * field.charge[m] / box.radius)
        length = field.charge[m] / pieces
        begin, step = position_in(box, field.tree.pole[m], 0), length / box.radius
        for piece in range(pieces):
            for g in range(4):
                position[count + g] = begin + step * (piece + GAUSS_NODES[g])
                charge[count + g] = length * GAUSS_WEIGHTS[g]
            count += 4
            if count == PANEL or (m == stop - 1 and piece == pieces - 1):
                lagrange_basis(count, position, basis)
                kernels.anterpolate(basis, count, charge, proxies)
                count = 0


cdef int recompute_panel(void *context, Py_ssize_t leaf, int _worker) noexcept nogil:
    cdef const Field *field = &(<Stage *>context).field
    cdef Secular *problem = (<Stage *>context).problem
    cdef Py_ssize_t i, j, last = problem.count - 1, start = leaf_start(field.tree, leaf)
    cdef double fields[SECULAR_FIELDS * PANEL]
    cdef double square
    cdef Targets poles
    poles.count = leaf_start(field.tree, leaf + 1) - start
    for i in range(poles.count):
        poles.origin[i], poles.offset[i] = problem.pole[start + i], 0
    evaluate(field, leaf, &poles, fields)
    for i in range(poles.count):
        j = start + i
        square = field.charge[j] * (1 + fields[RIGHT * PANEL + i]) / (1 + fields[LEFT * PANEL + i])
        if j < last:
            square *= 1 + field.charge[last] / (problem.pole[last] - problem.pole[j])
        if fields[LOGARITHM * PANEL + i] != 0:
            square *= exp(fields[LOGARITHM * PANEL + i])
        problem.z[j] = copysign(sqrt(square), problem.z[j])
    return SUCCESS


cdef int recompute_weights(Team *team, Secular *problem, const Tree *tree) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t m, count = problem.count
    cdef double *distance = take_doubles(&arena, 2 * count)
    if distance == NULL:
        return OUT_OF_MEMORY
    for m in range(count):
        distance[m] = (problem.origin[m] - problem.pole[m]) + problem.offset[m]
    for m in range(count - 1):
        distance[count + m] = (problem.pole[m + 1] - problem.origin[m]) - problem.offset[m]
    cdef Law law = Law(charge_sets=1, fields=1, kernel=kernels.potential, near=multiply_near,
                       far=add_far_logarithms, compress=compress_intervals)
    cdef Stage stage
    stage.problem = problem
    cdef int status = (
        prepare_field(team, &arena, &stage.field, law, tree, distance, count)
        or parallel_for(team, recompute_panel, &stage, tree.leaves, pass_nanoseconds(tree))
    )
    release(&arena)
    return status
