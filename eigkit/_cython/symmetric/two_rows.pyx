"""The quadratic formula in double-double."""

from libc.math cimport fabs, sqrt

from ..numbers.double_double cimport (
    DoubleDouble, dd_add, dd_divide, dd_multiply, dd_sqrt, negated, rounds_surely,
)
from ..numbers.signs cimport fix_sign
from ..planner.tolerances cimport DOUBLE_DOUBLE_ERROR


cdef inline bint is_moderate(double x) noexcept nogil:
    """No product of two such numbers overflows, and none that matters underflows."""
    return 2.0 ** -200 < fabs(x) < 2.0 ** 200


cdef inline Rotation rotation_to(double half, double radius, double e) noexcept nogil:
    """The diagonal is taken as (half, -half). Each form adds two numbers of one sign."""
    cdef double x = half + radius if half >= 0 else e, y = e if half >= 0 else radius - half
    cdef double scale = 1 / sqrt(x * x + y * y)
    return Rotation(x * scale, y * scale)


cdef bint solve_two_rows(Entries entries, double *w, Rotation *rotation) noexcept nogil:
    """The smaller in magnitude comes from the determinant, and so keeps its relative accuracy."""
    cdef double a = entries.d[0], b = entries.d[1]
    cdef DoubleDouble mean, half, square, radius, large, small
    cdef DoubleDouble e = DoubleDouble(entries.e[0], entries.e_rest[0] if entries.e_rest else 0)
    if not (is_moderate(e.hi) and (a == 0 or is_moderate(a)) and (b == 0 or is_moderate(b))):
        return False
    mean = dd_add(DoubleDouble(a / 2, 0), DoubleDouble(b / 2, 0))
    half = dd_add(DoubleDouble(a / 2, 0), DoubleDouble(-b / 2, 0))
    square = dd_multiply(e, e)
    radius = dd_sqrt(dd_add(dd_multiply(half, half), square))
    large = dd_add(mean, radius if mean.hi >= 0 else negated(radius))
    small = dd_divide(dd_add(dd_multiply(DoubleDouble(a, 0), DoubleDouble(b, 0)), negated(square)),
                      large)
    cdef double small_size = (fabs(a * b) + square.hi) / fabs(large.hi)
    if not (rounds_surely(large, DOUBLE_DOUBLE_ERROR * fabs(large.hi))
            and rounds_surely(small, DOUBLE_DOUBLE_ERROR * small_size)):
        return False
    w[mean.hi >= 0], w[mean.hi < 0] = large.hi, small.hi + small.lo
    rotation[0] = rotation_to(half.hi, radius.hi + radius.lo, e.hi)
    return True


cdef void write_two_vectors(Rotation rotation, double **columns) noexcept nogil:
    columns[0][0], columns[0][1] = -rotation.sine, rotation.cosine
    columns[1][0], columns[1][1] = rotation.cosine, rotation.sine
    fix_sign(2, columns[0])
    fix_sign(2, columns[1])
