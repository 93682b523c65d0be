# A block of two rows in closed form. A matrix that splits into many would otherwise spend its time
# in setting out.

from libc.math cimport fabs, sqrt

from ..numbers.double_double cimport (
    DoubleDouble, dd_add, dd_divide, dd_multiply, dd_sqrt, negated, rounds_surely,
)
from ..numbers.signs cimport fix_sign
from ..numbers.tridiagonal cimport Entries

# The second vector is (cosine, sine), and the first is at right angles to it.
cdef struct Rotation:
    double cosine, sine


cdef inline bint is_moderate(double x) noexcept nogil:
    """Then no product of two overflows, and none that matters underflows."""
    return 2.0 ** -200 < fabs(x) < 2.0 ** 200


cdef inline Rotation rotation_to(double half, double radius, double e) noexcept nogil:
    """For a diagonal of (half, -half). Each form adds two numbers of one sign."""
    cdef double x = half + radius if half >= 0 else e, y = e if half >= 0 else radius - half
    cdef double scale = 1 / sqrt(x * x + y * y)
    return Rotation(x * scale, y * scale)


cdef inline bint solve_two_rows(Entries entries, double *w, Rotation *rotation) noexcept nogil:
    """Leave w, which may be d, as it is unless the nearest doubles are certain. The smaller in
    magnitude comes from the determinant, and keeps the digits that the entries determine."""
    cdef double a = entries.d[0], b = entries.d[1]
    cdef DoubleDouble e = DoubleDouble(entries.e[0], entries.e_rest[0] if entries.e_rest != NULL else 0)
    if not (is_moderate(e.hi) and (a == 0 or is_moderate(a)) and (b == 0 or is_moderate(b))):
        return False
    cdef DoubleDouble mean = dd_add(DoubleDouble(a / 2, 0), DoubleDouble(b / 2, 0))
    cdef DoubleDouble half = dd_add(DoubleDouble(a / 2, 0), DoubleDouble(-b / 2, 0))
    cdef DoubleDouble square = dd_multiply(e, e)
    cdef DoubleDouble radius = dd_sqrt(dd_add(dd_multiply(half, half), square))
    cdef DoubleDouble large = dd_add(mean, radius if mean.hi >= 0 else negated(radius))
    cdef DoubleDouble small = dd_divide(dd_add(dd_multiply(DoubleDouble(a, 0), DoubleDouble(b, 0)), negated(square)),
                                    large)
    if not (rounds_surely(large, 2.0 ** -100 * fabs(large.hi))
            and rounds_surely(small, 2.0 ** -100 * (fabs(a * b) + square.hi) / fabs(large.hi))):
        return False
    w[mean.hi >= 0], w[mean.hi < 0] = large.hi, small.hi + small.lo
    rotation[0] = rotation_to(half.hi, radius.hi + radius.lo, e.hi)
    return True


cdef inline void write_two_vectors(Rotation rotation, double **columns) noexcept nogil:
    columns[0][0], columns[0][1] = -rotation.sine, rotation.cosine
    columns[1][0], columns[1][1] = rotation.cosine, rotation.sine
    fix_sign(2, columns[0])
    fix_sign(2, columns[1])
