# The zero finder for every secular equation: a function that increases between its poles.
#
# A root is sought as an offset from an origin, normally the nearer pole. The caller evaluates the
# function; this module chooses where. Each step takes the zero of a model with the function's
# value and slope and with two poles, one at the origin and one at the far end of the interval
# (R.-C. Li, LAPACK Working Note 89). A bracket and bisection make convergence certain.

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt

from ..numbers.ranks cimport middle_rank, rank_of, with_rank

cdef enum:
    # From here on every other step bisects, so 64 of each end any search.
    TRUSTED_STEPS = 12

cdef struct Search:
    double side        # 1 if the root is right of the origin, -1 if left
    double size        # the current estimate is origin + side * size
    double low, high   # the root's size lies between these
    double span        # the distance to the pole beyond the root; infinite for an outer root
    double weight      # the weight of the pole at the origin
    double previous    # the last value of side * f
    bint fixed_weight  # whether the model's near pole has `weight`, or all the slope on its side
    int steps


cdef inline Search new_search(double side, double high, double span, double weight) noexcept nogil:
    """A search that starts at the upper end of its bracket."""
    return Search(side, high, 0, high, span, weight, 0, False, 0)


cdef inline double model_zero(const Search *search, double f, double near,
                              double far) noexcept nogil:
    """Where the model vanishes, given side * f and size times the slope due to each pole.

    With the new size written y times the old, and t = size / (span - size), the model is
    f + near (1 - 1/y) + far (y - 1) / (1 - t (y - 1)). No term depends on the problem's scale.
    """
    cdef double t = search.size / (search.span - search.size), unit = 1 / (fabs(f) + near + far)
    f, near, far = f * unit, near * unit, far * unit
    cdef double a = far - t * (f + near), b = f * (1 - t) + (near + far)
    if fabs(f) < 0.125:  # close to the root, so solve for the increment
        return search.size - search.size * (2 * f / (b + sqrt(fabs(b * b - 4 * a * f))))
    cdef double c = near * (1 + t)
    b -= 2 * a
    cdef double root = sqrt(fabs(b * b + 4 * a * c))
    return search.size * (2 * c / (b + root) if b > 0 else (root - b) / (2 * a))


cdef inline void guess_from_midpoint(Search *search, double f, double far_weight) noexcept nogil:
    """Take the first step as if all but the two poles of the interval were constant."""
    cdef double size = model_zero(search, search.side * f, search.weight / search.size,
                                  far_weight / search.size)
    if 0 < size < search.high:
        search.size = size


cdef inline bint advance(Search *search, double f, double noise, double near,
                         double far) noexcept nogil:
    """Move the estimate, and tell whether it is final.

    `noise` is the rounding error of f. `near` and `far` are size times the slope of the terms on
    the origin's side of the root and on the other side.
    """
    f *= search.side
    if f > 0:
        search.high = search.size
    else:
        search.low = search.size
    # Each model creeps up on the roots that the other finds at once.
    if f * search.previous > 0 and fabs(f) > 0.1 * fabs(search.previous):
        search.fixed_weight = not search.fixed_weight
    search.previous = f
    search.steps += 1
    cdef double own
    if search.fixed_weight:
        own = min(search.weight / search.size, near)
        near, far = own, far + (near - own)

    cdef double size = model_zero(search, f, near, far)
    # No pole is nearer than the origin, so a relative step h leaves an error of at most 2 h^2.
    if fabs(size - search.size) <= 2.0 ** -28 * search.size:
        search.size = size
        return True
    if fabs(f) <= noise or search.high - search.low <= DBL_EPSILON * search.high:
        return True
    if not search.low < size < search.high or (search.steps > TRUSTED_STEPS and search.steps & 1):
        size = with_rank(middle_rank(rank_of(search.low), rank_of(search.high)))
        if size == search.low:
            return True
    search.size = size
    return False
