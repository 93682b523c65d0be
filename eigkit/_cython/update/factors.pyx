# distutils: sources = eigkit/_cython/update/vector_kernel.c
"""The small problem is solved first, so that each column can be changed in its final place.

An eigendecomposition needs one secular equation. An SVD needs two: with q the unit vector along
the update on one side, S + p q^T = S (I - q q^T) + (S q + p) q^T removes a direction and appends
it again (Gu and Eisenstat). Their poles are the squares of the singular values. That loses nothing,
since a rounded square is the exact square of a neighbouring value, and every root is accurate
relative to itself.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, copysign, fabs, ldexp, sqrt
from libc.string cimport memcpy

from ..numbers.scaling cimport copy_scaled, exponent_of, largest_magnitude
from ..numbers.signs cimport SIGN_THRESHOLD, fix_sign_or_phase
from ..numbers.sorting cimport sort_indices
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles, take_indices
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport NOT_FINITE, OUT_OF_MEMORY, SUCCESS
from ..runtime.trace cimport report_finding, report_method, start_clock
from ..secular.forward_stable cimport LEAST_GAP, LEAST_Z, NORM_EXPONENT
from .basis cimport Basis, each_column, mixed, norm_of, repair
from .change cimport ADDITION, PROJECTION, Change, apply_change, find_change, find_partner
from .entries cimport conjugate, entry, modulus, set_entry, times
from .span cimport Errors, explains_rest, place_basis, split_vector, tilt_basis
from .vector_kernel cimport Number, vector_kernels, vector_table

cdef const vector_table *vector = vector_kernels(kernel_set())

cdef enum:
    EXPONENT_OF_ZERO = -10000  # This is below the exponent of any product of doubles.
    NO_SLOT = -1

# The small problem. Its slots are the old columns, and one more if a side has a new direction.
cdef struct Core:
    Py_ssize_t order
    Py_ssize_t spare  # This slot is no part of the result.
    double *value     # These are in the caller's units.
    double *pole
    double *z
    int changes
    Change change[2]
    int owner[2]      # Each change calls this side its own.


cdef void weigh_columns(const Update *update, double largest, double *of_data,
                        double *of_product) noexcept nogil:
    """Errors of eps in a matrix of data give a singular vector an error of eps s_max / s. The
    values of a product of two such matrices, as of a covariance, count as squares of s.
    A value of zero came from no data."""
    cdef double ratio, most = 1 / DBL_EPSILON
    cdef Py_ssize_t j
    for j in range(update.side[0].count):
        ratio = largest / fabs(update.values[j]) if update.values[j] else 1
        of_data[j], of_product[j] = min(ratio, most), min(sqrt(ratio), most)


cdef double norm_over_update(const Update *update, double largest) noexcept nogil:
    cdef const Side *first = &update.side[0]
    cdef const Side *last = &update.side[update.sides - 1]
    cdef int exponent = exponent_of(update.rho)
    cdef double size = fabs(ldexp(update.rho, -exponent)) * first.length * last.length
    return ldexp(largest, -exponent - first.exponent - last.exponent) / size if size else INFINITY


cdef int fit_vectors(Team *team, Update *update, double largest, double *slack) noexcept nogil:
    """An SVD may be of data or of a product. An update inside both spans points to a product,
    and may cancel the largest value, which would leave a weak column less slack than it took."""
    cdef Py_ssize_t count = update.side[0].count
    cdef double ratio = norm_over_update(update, largest) if largest else 0
    cdef Errors[2] chosen, of_product
    cdef int which, status = SUCCESS
    weigh_columns(update, largest, slack, slack + count)
    for which in range(update.sides):
        of_product[which] = Errors(slack + count, sqrt(ratio) * update.side[which].length)
        chosen[which] = (Errors(slack, ratio * update.side[which].length) if update.sides == 2
                         else of_product[which])
        status = status or split_vector(team, &update.side[which], chosen[which])
    if status:
        return status
    cdef bint inside = not (update.side[0].leaves or update.side[update.sides - 1].leaves)
    for which in range(update.sides):
        if update.side[which].leaves:
            report_finding(team, "update outside the span", 1, "vectors")
        else:
            report_finding(team, "update inside the span", 1, "vectors")
        if inside and explains_rest(&update.side[which], of_product[which]):
            chosen[which] = of_product[which]
        status = status or tilt_basis(team, &update.side[which], chosen[which])
    return status


cdef int examine(Team *team, Update *update) noexcept nogil:
    cdef Py_ssize_t j, count = update.side[0].count
    cdef double largest = largest_magnitude(count, update.values)
    if not (largest < INFINITY and fabs(update.rho) < INFINITY):
        return NOT_FINITE
    if update.sides == 2:
        for j in range(count):
            if update.values[j] < 0:
                return NOT_FINITE
    cdef Arena arena = new_arena()
    cdef double *slack = take_doubles(&arena, 2 * count)
    cdef double started = start_clock(team)
    cdef int status = OUT_OF_MEMORY if arena.failed else fit_vectors(team, update, largest, slack)
    report_method(team, "Gram-Schmidt projection of the update", update.sides, "vectors", started)
    release(&arena)
    return status


cdef int exponent_of_norm(const Core *core, int exponent_of_update) noexcept nogil:
    cdef double largest = largest_magnitude(core.order, core.value)
    return max(exponent_of(largest) if largest else <int>EXPONENT_OF_ZERO, exponent_of_update)


cdef int solve_hermitian(Team *team, Arena *arena, const Update *update, Core *core) noexcept nogil:
    cdef const Side *side = &update.side[0]
    cdef Change *change = &core.change[0]
    cdef Py_ssize_t j
    cdef double sign = copysign(1, update.rho)
    cdef int of_update = exponent_of(update.rho) + 2 * side.exponent
    cdef int exponent = exponent_of_norm(core, of_update) - NORM_EXPONENT
    cdef int shift = (of_update - exponent) >> 1
    copy_scaled(core.order, core.value, -exponent, core.pole)
    vector.multiply(core.order, Number(sign, 0), core.pole)
    copy_scaled(core.order * side.parts, side.z, shift, core.z)
    cdef double rho = ldexp(fabs(update.rho), 2 * (side.exponent - shift) - exponent)
    core.changes, core.owner[0] = 1, 0
    cdef int status = find_change(team, arena, change, ADDITION, core.order, core.pole, core.z,
                                  side.parts, rho, 0)
    if status == SUCCESS:
        for j in range(change.own.count):
            core.value[change.own.slots[j]] = sign * ldexp(change.root[j], exponent) + 0.0
    return status


cdef int side_to_remove(const Update *update, const Core *core) noexcept nogil:
    """The side whose direction takes less of the matrix with it, and so adds the smaller error.
    For a new row or column that is nothing at all. core.pole holds the scaled values."""
    cdef double[2] taken = [0, 0]
    cdef const Side *side
    cdef Py_ssize_t i
    cdef int which
    for which in range(2):
        side = &update.side[which]
        for i in range(side.count * side.parts):
            taken[which] += (core.pole[i // side.parts] * side.z[i] / side.length) ** 2
    return taken[1] <= taken[0]


cdef int change_both_sides(Team *team, Arena *arena, Core *core, int owner, const double *z,
                           int parts, Py_ssize_t leader, int exponent) noexcept nogil:
    """Take the next of the two steps, whose roots become the poles and the values."""
    cdef Change *change = &core.change[core.changes]
    cdef Py_ssize_t j, slot
    for j in range(core.order):
        core.pole[j] = core.pole[j] if core.pole[j] >= LEAST_GAP else 0
    cdef int status = (find_change(team, arena, change, ADDITION if core.changes else PROJECTION,
                                   core.order, core.pole, z, parts, 1, leader)
                       or find_partner(team, arena, change))
    if status == SUCCESS:
        for j in range(change.own.count):
            slot = change.own.slots[j]
            core.pole[slot] = change.root[j] if change.root[j] > 4 * LEAST_Z * LEAST_Z else 0
            core.value[slot] = ldexp(sqrt(core.pole[slot]), exponent)
    core.owner[core.changes] = owner
    core.changes += 1
    return status


cdef int follow_partner(Team *team, Arena *arena, const Change *change, double *z,
                        int parts) noexcept nogil:
    """Give coordinates in the partner's new basis. Their conjugates change as one of its rows."""
    cdef Basis row = Basis(size=parts, count=change.order, parts=parts,
                           column=<double **>take(arena, change.order, sizeof(void *)))
    cdef Py_ssize_t j
    if arena.failed:
        return OUT_OF_MEMORY
    for j in range(change.order):
        row.column[j] = z + j * parts
        set_entry(z, j, parts, conjugate(entry(z, j, parts)))
    cdef int status = apply_change(team, change, &row, True)
    for j in range(change.order):
        set_entry(z, j, parts, conjugate(entry(z, j, parts)))
    return status


cdef void keep_appended_direction(Core *core, int parts, Py_ssize_t slot) noexcept nogil:
    """The appended direction must take part in the equation. If it has no z, it gets one that is
    negligible beside every other, and whose root counts as zero."""
    cdef Py_ssize_t i
    for i in range(core.order * parts):
        if fabs(core.z[i]) < 2.0 ** 60 * LEAST_Z:
            core.z[i] = 0
    if modulus(entry(core.z, slot, parts)) == 0:
        core.z[slot * parts] = LEAST_Z


cdef void form_column(Core *core, const Side *p, const Side *q, int shift) noexcept nogil:
    """z = (S + 2^shift p q^T) conj(q) / |q|, and then square the values in core.pole."""
    cdef Py_ssize_t j
    cdef int parts = q.parts
    cdef double length = norm_of(core.order * parts, q.z)
    cdef Number of_p, of_q
    copy_scaled(core.order * parts, p.z, shift, core.z)
    for j in range(core.order):
        of_p = times(entry(core.z, j, parts), length)
        of_q = times(entry(q.z, j, parts), core.pole[j] / length)
        set_entry(core.z, j, parts, Number(of_p.real + of_q.real, of_p.imag - of_q.imag))
        core.pole[j] *= core.pole[j]


cdef int solve_singular(Team *team, Arena *arena, const Update *update, Core *core) noexcept nogil:
    cdef int parts = update.side[0].parts
    cdef int of_update = update.side[0].exponent + update.side[1].exponent
    cdef int exponent = exponent_of_norm(core, of_update) - NORM_EXPONENT // 2
    copy_scaled(core.order, core.value, -exponent, core.pole)
    cdef int removed = side_to_remove(update, core)
    cdef const Side *q = &update.side[removed]
    cdef double *direction = take_doubles(arena, core.order * parts)
    if direction == NULL:
        return OUT_OF_MEMORY
    copy_scaled(core.order * parts, q.z, NORM_EXPONENT // 2, direction)
    form_column(core, &update.side[1 - removed], q, of_update - exponent)

    cdef int status = (
        change_both_sides(team, arena, core, removed, direction, parts, core.order - 1, exponent)
        or follow_partner(team, arena, &core.change[0], core.z, parts))
    if status:
        return status
    cdef Py_ssize_t appended = core.change[0].own.slots[0]
    keep_appended_direction(core, parts, appended)
    status = change_both_sides(team, arena, core, 1 - removed, core.z, parts, appended, exponent)

    # The side that has no new direction has a zero column in the spare slot. Lacking a z, it
    # trades places with the first other zero value that has one.
    cdef const Change *second = &core.change[1]
    if status == SUCCESS and second.rotation_count and second.rotations[0].x == core.spare:
        core.spare = second.rotations[0].y
    return status


cdef int solve_core(Team *team, Arena *arena, const Update *update, Core *core,
                    bint grow) noexcept nogil:
    cdef const Side *first = &update.side[0]
    cdef const Side *last = &update.side[update.sides - 1]
    core.order = first.count + (grow or first.leaves or last.leaves)
    core.spare = first.count if core.order > first.count + grow else NO_SLOT
    core.changes = 0
    core.value = take_doubles(arena, (2 + first.parts) * (first.count + 1))
    if arena.failed:
        return OUT_OF_MEMORY
    core.pole, core.z = core.value + core.order, core.value + 2 * core.order
    core.value[first.count] = 0
    memcpy(core.value, update.values, first.count * sizeof(double))
    if update.rho == 0 or first.length == 0 or last.length == 0:
        return SUCCESS
    return (solve_hermitian if update.sides == 1 else solve_singular)(team, arena, update, core)


cdef void arrange(const Update *update, const Core *core, Py_ssize_t *place,
                  Py_ssize_t *scratch) noexcept nogil:
    """Write the new values in order, and the place of each slot but the spare."""
    cdef Py_ssize_t j, slot, count = 0
    for slot in range(core.order):
        scratch[count] = slot
        count += slot != core.spare
        # The sort is stable, so equal values keep the order of their vectors.
        core.pole[slot] = core.value[slot] if update.sides == 1 else -core.value[slot]
    sort_indices(core.pole, count, scratch, place)
    for j in range(count):
        place[scratch[j]] = j
        update.new_values[j] = core.value[scratch[j]]


cdef unsigned long long seed_from(const Side *side, const Core *core) noexcept nogil:
    """A hash of the digits of the problem, but not of its scale. It changes as the basis drifts."""
    cdef unsigned long long bits = 0, state = 0
    cdef Py_ssize_t i, span = side.count * side.parts
    for i in range(span + core.order):
        memcpy(&bits, side.z + i if i < span else core.value + (i - span), sizeof(bits))
        state = mixed(state ^ (bits << 12))
    return state


cdef int change_side(Team *team, const Update *update, const Core *core, int which,
                     const Py_ssize_t *place, Basis *basis, bint grow) noexcept nogil:
    """Leave in `basis`, which has a pointer for every slot, the new columns in their order."""
    cdef const Side *side = &update.side[which]
    cdef Arena arena = new_arena()
    cdef Py_ssize_t j
    for j in range(core.order):
        basis.column[j] = (take_doubles(&arena, side.size) if j == core.spare
                           else side.result + place[j] * side.size)
    cdef int step, status = OUT_OF_MEMORY if arena.failed else place_basis(team, side, basis, grow)
    cdef double started = start_clock(team)
    for step in range(core.changes):
        status = status or apply_change(team, &core.change[step], basis, core.owner[step] != which)
    report_method(team, "product with a Cauchy matrix", core.changes * core.order, "vectors",
                  started)
    release(&arena)
    basis.count = side.count + grow
    for j in range(basis.count):
        basis.column[j] = side.result + j * side.size
    return status or repair(team, basis, update.new_values, seed_from(side, core), side.eps)


cdef void fix_sign_of_vector(const void *context, Py_ssize_t j) noexcept nogil:
    cdef const Basis *basis = <Basis *>context
    fix_sign_or_phase(basis.size // basis.parts, basis.parts, basis.column[j])


cdef void fix_signs_of_pair(const void *context, Py_ssize_t j) noexcept nogil:
    """The rule holds for the left vector, and the right one makes up for it."""
    cdef const Basis *left = <Basis *>context
    cdef const Basis *right = left + 1
    cdef Py_ssize_t i = 0, rows = left.size // left.parts
    while i < rows - 1 and modulus(entry(left.column[j], i, left.parts)) <= SIGN_THRESHOLD:
        i += 1
    cdef Number lead = entry(left.column[j], i, left.parts)
    cdef double size = modulus(lead)
    if lead.real < 0 or lead.imag:
        lead = Number(lead.real / size, lead.imag / size)
        vector.multiply(right.size, lead, right.column[j])
        vector.multiply(left.size, conjugate(lead), left.column[j])
        set_entry(left.column[j], i, left.parts, Number(size, 0))


cdef int change_sides(Team *team, Arena *arena, const Update *update, const Core *core,
                      bint grow) noexcept nogil:
    cdef Py_ssize_t *place = take_indices(arena, 2 * core.order)
    cdef double **columns = <double **>take(arena, 2 * core.order, sizeof(void *))
    if arena.failed:
        return OUT_OF_MEMORY
    arrange(update, core, place, place + core.order)
    cdef Basis[2] bases
    cdef int which, status = SUCCESS
    for which in range(update.sides):
        bases[which] = Basis(size=update.side[which].size, count=core.order,
                             parts=update.side[which].parts, column=columns + which * core.order)
        status = status or change_side(team, update, core, which, place, &bases[which], grow)
    return status or each_column(
        team, bases, fix_sign_of_vector if update.sides == 1 else fix_signs_of_pair, bases)


cdef int carry_out(Team *team, const Update *update, bint grow) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Core core
    cdef int status = (solve_core(team, &arena, update, &core, grow)
                       or change_sides(team, &arena, update, &core, grow))
    release(&arena)
    return status
