# distutils: sources = eigkit/_cython/update/vector_kernel.c
"""Telling a new direction from rounding error.

A basis that was built from data misses the span of that data: by a few eps in its strongest
column, and by more in columns that the data determine less well. Each update adds to the miss.
So the part r of x outside the span is weighed against the errors that V z and x are expected to
have. If it is within them, the basis is tilted towards x, each column by its share of the
variance. For a positive update that is, to first order, just what the update would do with r.
It also undoes the drift, so that the next vector fits too.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, hypot, sqrt
from libc.string cimport memcpy, memset

from ..numbers.scaling cimport copy_scaled, exponent_of, largest_magnitude
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport NOT_FINITE, OUT_OF_MEMORY, SUCCESS
from ..runtime.trace cimport report_method
from .basis cimport each_column, each_stretch, norm_of, project, subtract
from .entries cimport conjugate, entry, modulus, set_entry, times
from .vector_kernel cimport Number, vector_kernels, vector_table

cdef const vector_table *vector = vector_kernels(kernel_set())

# A full test of V would cost as much as the update, so only its lengths and its projection of x
# are tested. A fault larger than this is no rounding error.
cdef double NOT_ORTHONORMAL = 1e-2

cdef enum:
    MOST_PROJECTIONS = 4

cdef struct Placing:
    const Side *side
    const Basis *basis

cdef struct RowLengths:
    const Basis *basis
    double *square


cdef int scale_vector(Side *side, double *workspace) noexcept nogil:
    side.rest, side.tilt = workspace, workspace + side.size
    side.z = side.tilt + side.count * side.parts
    cdef double largest = largest_magnitude(side.size, side.vector)
    if largest == INFINITY:
        return NOT_FINITE
    side.exponent = exponent_of(largest)
    copy_scaled(side.size, side.vector, -side.exponent, side.rest)
    side.length = norm_of(side.size, side.rest)
    cdef int excess = exponent_of(side.length)
    copy_scaled(side.size, side.rest, -excess, side.rest)
    copy_scaled(1, &side.length, -excess, &side.length)
    side.exponent += excess
    return SUCCESS


cdef int project_again(Team *team, const Basis *basis, double *rest, double *z,
                       double *again) noexcept nogil:
    """Move what `rest` still has along the basis to z, until a projection no longer halves it."""
    cdef Py_ssize_t span = basis.count * basis.parts
    cdef int _round, status = SUCCESS
    for _round in range(1, MOST_PROJECTIONS):
        status = project(team, basis, rest, again, NULL)
        if status == SUCCESS:
            vector.add_multiple(span, Number(1, 0), again, z)
        if status or span == basis.size:
            break
        status = subtract(team, basis, again, rest)
        if status or not norm_of(span, again) > norm_of(basis.size, rest):
            break
    return status


cdef int find_coordinates(Team *team, Side *side, const Basis *basis,
                          double *scratch) noexcept nogil:
    """Split x into V z and the rest, testing V on the way."""
    cdef Py_ssize_t j, span = side.count * side.parts
    cdef double *first = side.tilt  # The tilt is not yet in use.
    cdef int status = project(team, basis, side.rest, first, scratch)
    if status:
        return status
    for j in range(side.count):
        if not 1 - NOT_ORTHONORMAL <= scratch[j] <= 1 + NOT_ORTHONORMAL:
            side.fault = NOT_UNIT
            return SUCCESS
    memset(side.z, 0, (span + side.parts) * sizeof(double))
    status = (subtract(team, basis, first, side.rest)
              or project_again(team, basis, side.rest, side.z, scratch))
    if largest_magnitude(span, side.z) > NOT_ORTHONORMAL * side.length:
        side.fault = NOT_ORTHOGONAL
    vector.add_multiple(span, Number(1, 0), first, side.z)
    return status


cdef double slack_of_basis(const Side *side, const double *slack) noexcept nogil:
    """The error that V z is expected to have, over that of the best column."""
    cdef double square = 0
    cdef Py_ssize_t i
    for i in range(side.count * side.parts):
        square += (side.z[i] * slack[i // side.parts]) ** 2
    return sqrt(square)


cdef bint explains_rest(const Side *side, Errors errors) noexcept nogil:
    cdef double expected = side.eps * hypot(slack_of_basis(side, errors.slack), errors.own_slack)
    return side.outside <= min((16 + 4 * sqrt(side.count)) * expected, sqrt(side.eps) * side.length)


cdef void judge_rest(Side *side, Errors errors) noexcept nogil:
    cdef Py_ssize_t i, span = side.count * side.parts
    memset(side.tilt, 0, span * sizeof(double))
    side.outside = norm_of(side.size, side.rest) if span < side.size else 0
    side.leaves = side.outside > 0 and not explains_rest(side, errors)
    if side.leaves:
        side.z[span] = side.outside
        for i in range(side.size):
            side.rest[i] /= side.outside


cdef Basis old_basis(Arena *arena, const Side *side) noexcept nogil:
    cdef double **column = <double **>take(arena, side.count, sizeof(void *))
    cdef Py_ssize_t j
    if not arena.failed:
        for j in range(side.count):
            column[j] = <double *>side.old + j * side.size
    return Basis(size=side.size, count=side.count, parts=side.parts, column=column)


cdef int split_vector(Team *team, Side *side, Errors errors) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Basis basis = old_basis(&arena, side)
    cdef double *scratch = take_doubles(&arena, side.count * side.parts)
    side.fault, side.leaves, side.outside = NO_FAULT, False, 0
    cdef int status = (OUT_OF_MEMORY if arena.failed
                       else find_coordinates(team, side, &basis, scratch))
    if status == SUCCESS and side.fault == NO_FAULT:
        judge_rest(side, errors)
    release(&arena)
    return status


cdef int make_rotation(Team *team, Side *side, double tangent) noexcept nogil:
    """Make V + rest tilt^H a plane rotation of V, by the angle that has this tangent."""
    cdef Py_ssize_t span = side.count * side.parts
    cdef double secant = hypot(1, tangent), sine = tangent / secant
    cdef double versine = sine * tangent / (1 + secant)
    vector.multiply(side.size, Number(sine / (side.outside * versine), 0), side.rest)
    vector.multiply(span, Number(1 / norm_of(span, side.tilt), 0), side.tilt)
    cdef double along = vector.inner(span, side.parts, side.tilt, side.z).real
    vector.add_multiple(span, Number(sine * side.outside - versine * along, 0), side.tilt, side.z)
    cdef Arena arena = new_arena()
    cdef Basis basis = old_basis(&arena, side)
    cdef int status = (OUT_OF_MEMORY if arena.failed
                       else subtract(team, &basis, side.tilt, side.rest))
    release(&arena)
    vector.multiply(span, Number(versine, 0), side.tilt)
    return status


cdef int tilt_basis(Team *team, Side *side, Errors errors) noexcept nogil:
    """Of the tilt that would take up the whole rest, each column makes a share.

    That is the basis's share of the variance, or more while the matrix moves by only a few eps.
    And every column may move by its last place, since less would be rounded away.
    """
    if side.leaves or side.outside == 0:
        return SUCCESS
    report_method(team, "basis tilted towards the update", side.count, "vectors", 0)
    cdef double of_basis = slack_of_basis(side, errors.slack)
    cdef double share = max((of_basis / hypot(of_basis, errors.own_slack)) ** 2,
                            min(sqrt(side.count) * side.eps * of_basis / side.outside, 1.0))
    cdef Number whole
    cdef double angle
    cdef Py_ssize_t j
    for j in range(side.count):
        whole = times(entry(side.z, j, side.parts), (errors.slack[j] / of_basis) ** 2)
        angle = modulus(whole) * side.outside
        set_entry(side.tilt, j, side.parts,
                  times(whole, max(share, side.eps / angle)) if angle > side.eps else whole)
    cdef double tangent = side.outside * norm_of(side.count * side.parts, side.tilt)
    return make_rotation(team, side, tangent) if tangent * tangent > DBL_EPSILON / 4 else SUCCESS


cdef void place_column(const void *context, Py_ssize_t j) noexcept nogil:
    cdef const Side *side = (<Placing *>context).side
    cdef double *column = (<Placing *>context).basis.column[j]
    cdef Number tilt
    if j < side.count:
        memcpy(column, side.old + j * side.size, side.size * sizeof(double))
        tilt = entry(side.tilt, j, side.parts)
        if tilt.real or tilt.imag:
            vector.add_multiple(side.size, conjugate(tilt), side.rest, column)
    elif side.leaves:
        memcpy(column, side.rest, side.size * sizeof(double))
    else:
        memset(column, 0, side.size * sizeof(double))


cdef void add_row_lengths(const void *context, Py_ssize_t first, Py_ssize_t size) noexcept nogil:
    cdef const RowLengths *rows = <RowLengths *>context
    cdef Py_ssize_t i, j
    for j in range(rows.basis.count):
        for i in range(first, first + size):
            rows.square[i - i % rows.basis.parts] += rows.basis.column[j][i] ** 2


cdef int complete(Team *team, const Basis *basis, double *column) noexcept nogil:
    """Turn a zero column into a unit vector outside the span: the rest of the farthest axis."""
    cdef Arena arena = new_arena()
    cdef Py_ssize_t i, axis = 0, span = basis.count * basis.parts
    cdef double *z = take_doubles(&arena, 2 * span)
    if z == NULL:
        return OUT_OF_MEMORY
    cdef RowLengths rows = RowLengths(basis, column)
    cdef int status = each_stretch(team, basis, add_row_lengths, &rows)
    for i in range(basis.size // basis.parts):
        if column[i * basis.parts] < column[axis]:
            axis = i * basis.parts
    memset(column, 0, basis.size * sizeof(double))
    column[axis] = 1
    status = (status or project(team, basis, column, z, NULL) or subtract(team, basis, z, column)
              or project_again(team, basis, column, z, z + span))
    vector.multiply(basis.size, Number(1 / norm_of(basis.size, column), 0), column)
    release(&arena)
    return status


cdef int place_basis(Team *team, const Side *side, const Basis *basis, bint grow) noexcept nogil:
    cdef Placing placing = Placing(side, basis)
    cdef Basis old = Basis(size=side.size, count=side.count, parts=side.parts, column=basis.column)
    cdef int status = each_column(team, basis, place_column, &placing)
    if status == SUCCESS and grow and not side.leaves:
        report_method(team, "basis completed from a coordinate axis", 1, "vectors", 0)
        return complete(team, &old, basis.column[side.count])
    return status
