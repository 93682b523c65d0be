# distutils: sources = eigkit/_cython/divide/product_kernel.c eigkit/_cython/secular/cauchy_kernel.c
"""Every basis of an update changes by a Cauchy matrix, which the merges can multiply by.

For the singular values s, with poles s^2 and a root x, the vectors are multiples of

    PROJECTION, of S (I - z z^T):   own  z / (s^2 - x),   partner  s z / (s^2 - x),
    ADDITION, of S + z e^T:         own  z / (s^2 - x),   partner  the same, but -1 along e,

where e is the first slot, whose s is zero. The projection has one more pair, of z and z / s,
which are these formulas at x = -FAR and x = 0. The constant -1 is a pole at -FAR.
"""

from libc.math cimport fabs, hypot, ldexp, sqrt

from ..divide.product cimport multiply_by_eigenvectors
from ..divide.product_kernel cimport product_kernels, product_table
from ..numbers.scaling cimport copy_scaled, exponent_of, largest_magnitude
from ..numbers.sorting cimport sort_indices
from ..runtime.arena cimport new_arena, release, take, take_doubles, take_indices
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for, team_size
from ..runtime.trace cimport report_finding, report_method, start_clock
from ..secular.cauchy_kernel cimport cauchy_kernels, cauchy_table
from ..secular.forward_stable cimport LEAST_GAP, LEAST_Z, NORM, RANK_ONE, Equation, Root, find_root
from ..secular.roots cimport Secular
from .basis cimport each_stretch, norm_of, rephase
from .entries cimport conjugate, entry, modulus

cdef const cauchy_table *cauchy_kernel = cauchy_kernels(kernel_set())
cdef const product_table *product_kernel = product_kernels(kernel_set())

cdef extern from *:
    const double FAR "0x1p600"            # No pole or root shows in its last place.
    const double INFINITE_RHO "0x1p1000"  # Its reciprocal shows in no sum of terms.

cdef enum:
    ROOTS_PER_TASK = 16

# The equation keeps tied poles and the parts of a complex z as terms of their own, unrounded.
cdef struct Solving:
    Change *change
    Equation equation
    double *term_pole
    double *term_z
    Py_ssize_t *below  # This counts the terms up to each pole of the Cauchy matrix.

cdef struct Scaling:
    Cauchy *cauchy
    double *columns  # Each worker has one.

cdef struct Turning:
    const Change *change
    const Basis *basis
    bint as_partner


cdef double list_terms(Solving *solving, Py_ssize_t slot, double pole, Number z) noexcept nogil:
    """Add the terms of a slot to the equation, and give its z after the phase."""
    cdef Equation *equation = &solving.equation
    cdef double[2] part = [z.real, z.imag]
    cdef int i
    for i in range(2):
        if fabs(part[i]) >= LEAST_Z:
            solving.term_pole[equation.count], solving.term_z[equation.count] = pole, part[i]
            equation.count += 1
        else:
            part[i] = 0
    if part[1] == 0:
        return part[0]
    cdef double size = modulus(Number(part[0], part[1]))
    solving.change.phase[slot] = Number(part[0] / size, part[1] / size)
    return size


cdef void gather_ties(Change *change, Py_ssize_t count, const Py_ssize_t *slots,
                      double *z) noexcept nogil:
    """Rotate all of z into the first slot, in a tree so that no column is rounded often."""
    cdef Py_ssize_t i, stride = 1
    cdef double radius
    while stride < count:
        i = 0
        while i + stride < count:
            radius = hypot(z[i], z[i + stride])
            change.rotations[change.rotation_count] = Rotation(
                slots[i], slots[i + stride], z[i] / radius, z[i + stride] / radius)
            change.rotation_count += 1
            z[i] = radius
            i += 2 * stride
        stride *= 2


cdef void deflate(Solving *solving, const Py_ssize_t *ascending, const double *pole,
                  const double *z, int parts) noexcept nogil:
    """List the distinct poles that have a z. The ties of the latest wait behind it in the list."""
    cdef Change *change = solving.change
    cdef Cauchy *own = &change.own
    cdef Py_ssize_t i, slot, tied = 0
    cdef double weight
    for i in range(change.order):
        slot = ascending[i]
        if tied and pole[slot] - own.pole[own.count] >= LEAST_GAP:
            close_group(solving, tied)
            tied = 0
        if not tied:
            own.pole[own.count] = pole[slot]
        weight = list_terms(solving, slot, own.pole[own.count], entry(z, slot, parts))
        if weight != 0:
            own.slots[own.count + tied], own.z[own.count + tied] = slot, weight
            tied += 1
    if tied:
        close_group(solving, tied)


cdef void close_group(Solving *solving, Py_ssize_t tied) noexcept nogil:
    cdef Cauchy *own = &solving.change.own
    gather_ties(solving.change, tied, own.slots + own.count, own.z + own.count)
    solving.below[own.count] = solving.equation.count
    own.count += 1


cdef int solve_roots(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Solving *solving = <Solving *>context
    cdef Change *change = solving.change
    cdef Py_ssize_t j, lag = change.kind == PROJECTION
    cdef Root root
    for j in range(task * ROOTS_PER_TASK, min((task + 1) * ROOTS_PER_TASK, change.own.count)):
        root = (Root(origin=-FAR, offset=0, length=0, sigma=0, mu=0) if j < lag
                else find_root(&solving.equation, solving.below[j - lag]))
        change.own.origin[j], change.own.offset[j] = root.origin, root.offset
        change.root[j] = root.sigma + root.mu
    return SUCCESS


cdef int scale_columns(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef Cauchy *cauchy = (<Scaling *>context).cauchy
    cdef double *column = (<Scaling *>context).columns + worker * cauchy.count
    cdef Py_ssize_t j
    for j in range(task * ROOTS_PER_TASK, min((task + 1) * ROOTS_PER_TASK, cauchy.count)):
        cauchy_kernel.column(cauchy.count, cauchy.pole, cauchy.z, cauchy.origin[j],
                             cauchy.offset[j], 1, column)
        cauchy.scale[j] = reciprocal_length(cauchy.count, column)
    return SUCCESS


cdef double reciprocal_length(Py_ssize_t count, double *column) noexcept nogil:
    """For entries of any size, which it may overwrite."""
    cdef double length = norm_of(count, column)
    if 1 / NORM < length < NORM:
        return 1 / length
    cdef int exponent = exponent_of(largest_magnitude(count, column))
    copy_scaled(count, column, -exponent, column)
    return ldexp(1 / norm_of(count, column), -exponent)


cdef inline Py_ssize_t tasks_for(Py_ssize_t roots) noexcept nogil:
    return (roots + ROOTS_PER_TASK - 1) // ROOTS_PER_TASK


cdef int normalize(Team *team, Cauchy *cauchy) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Scaling scaling = Scaling(cauchy, take_doubles(&arena, team_size(team) * cauchy.count))
    cdef int status = OUT_OF_MEMORY if arena.failed else parallel_for(
        team, scale_columns, &scaling, tasks_for(cauchy.count), 1.0 * cauchy.count * cauchy.count)
    release(&arena)
    return status


cdef Cauchy new_cauchy(Arena *arena, Py_ssize_t capacity) noexcept nogil:
    cdef double *x = take_doubles(arena, 5 * capacity)
    if x == NULL:
        capacity = 0
    return Cauchy(count=0, slots=NULL, pole=x, z=x + capacity, origin=x + 2 * capacity,
                  offset=x + 3 * capacity, scale=x + 4 * capacity)


cdef int find_change(Team *team, Arena *arena, Change *change, Kind kind, Py_ssize_t order,
                     const double *pole, const double *z, int parts, double rho,
                     Py_ssize_t leader) noexcept nogil:
    cdef Py_ssize_t i
    cdef Py_ssize_t *indices = take_indices(arena, 3 * order)
    cdef double *numbers = take_doubles(arena, (2 * parts + 1) * order)
    change.kind, change.order, change.rotation_count = kind, order, 0
    change.phase = <Number *>take(arena, order, sizeof(Number)) if parts == 2 else NULL
    change.followed = <bint *>take(arena, order, sizeof(bint))
    change.rotations = <Rotation *>take(arena, order, sizeof(Rotation))
    change.own = new_cauchy(arena, order)
    if arena.failed:
        return OUT_OF_MEMORY
    change.own.slots, change.root = indices + 2 * order, numbers + 2 * parts * order
    for i in range(order):
        indices[i] = leader if i == 0 else i - (i <= leader)
        change.followed[i] = pole[i] != 0
        if parts == 2:
            change.phase[i] = Number(1, 0)

    cdef Solving solving
    solving.change, solving.below = change, indices + order
    solving.term_pole, solving.term_z = numbers, numbers + parts * order
    solving.equation = Equation(count=0, pole=solving.term_pole, z=solving.term_z, kind=RANK_ONE,
                                corner=INFINITE_RHO if kind == PROJECTION else rho,
                                least_gap=LEAST_GAP)
    sort_indices(pole, order, indices, solving.below)
    deflate(&solving, indices, pole, z, parts)
    report_finding(team, "tied poles", change.rotation_count, "eigenvalues")
    cdef double started = start_clock(team)
    cdef int status = (parallel_for(team, solve_roots, &solving, tasks_for(change.own.count),
                                    change.own.count * (400 + 2.0 * solving.equation.count))
                       or normalize(team, &change.own))
    report_method(team, "secular equation of the update", change.own.count, "roots", started)
    return status


cdef int find_partner(Team *team, Arena *arena, Change *change) noexcept nogil:
    cdef const Cauchy *own = &change.own
    cdef Cauchy *partner = &change.partner
    partner[0] = new_cauchy(arena, own.count)
    if arena.failed or own.count == 0:
        return OUT_OF_MEMORY if arena.failed else SUCCESS
    # With a zero s, the projection leaves that column of the partner as it is.
    cdef Py_ssize_t j, skipped = change.kind == PROJECTION and own.pole[0] == 0
    partner.count, partner.slots = own.count - skipped, own.slots + skipped
    for j in range(skipped, own.count):
        partner.pole[j - skipped] = own.pole[j]
        partner.z[j - skipped] = own.z[j] * sqrt(own.pole[j] / NORM)
        partner.origin[j - skipped], partner.offset[j - skipped] = own.origin[j], own.offset[j]
    if change.kind == ADDITION:
        partner.pole[0], partner.z[0] = -FAR, FAR / sqrt(NORM)
    elif not skipped:
        partner.origin[0] = 0
    return normalize(team, partner)


cdef void turn_stretch(const void *context, Py_ssize_t first, Py_ssize_t size) noexcept nogil:
    cdef const Change *change = (<Turning *>context).change
    cdef double **column = (<Turning *>context).basis.column
    cdef bint as_partner = (<Turning *>context).as_partner
    cdef Py_ssize_t i
    cdef Rotation rotation
    if change.phase != NULL:
        for i in range(change.order):
            if change.phase[i].imag and (change.followed[i] or not as_partner):
                rephase(size, conjugate(change.phase[i]) if as_partner else change.phase[i],
                        column[i] + first)
    for i in range(change.rotation_count):
        rotation = change.rotations[i]
        if change.followed[rotation.x] or not as_partner:
            product_kernel.rotate(size, column[rotation.x] + first, column[rotation.y] + first,
                                  rotation.cosine, rotation.sine)


cdef inline double pole_below(const Cauchy *cauchy, Py_ssize_t j) noexcept nogil:
    """A bound on root j, which lies next to pole j on one side or the other."""
    if cauchy.offset[j] >= 0:
        return cauchy.origin[j]
    if cauchy.pole[j] < cauchy.origin[j]:
        return cauchy.pole[j]
    return cauchy.pole[j - 1] if j else 0


cdef int multiply_by_cauchy(Team *team, const Cauchy *cauchy, const Basis *basis) noexcept nogil:
    """The merges expect pole j below root j, so the roots get such bounds, and the poles follow."""
    cdef Arena arena = new_arena()
    cdef Py_ssize_t j, count = cauchy.count
    cdef double *numbers = take_doubles(&arena, 4 * count)
    cdef double **columns = <double **>take(&arena, 2 * count, sizeof(void *))
    cdef Py_ssize_t *sources = take_indices(&arena, count)
    cdef Secular secular
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        secular = Secular(count=count, rho=0, pole=numbers, z=numbers + 2 * count,
                          origin=cauchy.origin, offset=cauchy.offset, scale=cauchy.scale)
        for j in range(count):
            secular.pole[j] = pole_below(cauchy, j)
            secular.pole[count + j], secular.z[count + j] = cauchy.pole[j], cauchy.z[j]
            columns[j] = columns[count + j] = basis.column[cauchy.slots[j]]
            sources[j] = count + j
        status = multiply_by_eigenvectors(team, &secular, columns, count, sources, 0, basis.size)
    release(&arena)
    return status


cdef int apply_change(Team *team, const Change *change, const Basis *basis,
                      bint as_partner) noexcept nogil:
    cdef Turning turning = Turning(change, basis, as_partner)
    cdef const Cauchy *cauchy = &change.partner if as_partner else &change.own
    cdef int status = SUCCESS
    if change.phase != NULL or change.rotation_count:
        status = each_stretch(team, basis, turn_stretch, &turning)
    return status or (multiply_by_cauchy(team, cauchy, basis) if cauchy.count else SUCCESS)
