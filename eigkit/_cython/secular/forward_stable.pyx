# distutils: sources = eigkit/_cython/secular/shifted_kernel.c
"""The secular equation in a form where only one number can cancel.

With delta = pole - origin, call a pole near if |delta| < |offset|, and far otherwise. Then

    f = c + offset sum_far z^2 / (delta (delta - offset)) + sum_near z^2 / (delta - offset),
    c = 1 / rho + sum_far z^2 / delta,

and likewise for an arrowhead. The terms of each sum in f have one sign, and none exceeds twice its
share of offset f', so plain double gives the offset to a few eps if c is right. Only c is computed
in more precision: double, double-double or as much as it takes.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, fma, sqrt

from ..numbers.quadruple cimport absorb
from ..runtime.kernel_set cimport kernel_set
from .exact_sums cimport Exact, add_exactly, add_quotient, rounded
from .rootfinder cimport Search, advance, guess_from_midpoint, new_search
from .shifted_kernel cimport Constant, Sum, Terms, shifted_kernels, shifted_table

cdef const shifted_table *kernels = shifted_kernels(kernel_set())

cdef enum:
    ANY_LIMBS = 3  # the precision after 1 and 2 limbs

cdef extern from *:
    const double LEAST_CONSTANT "0x1p-1000"
    const double MODERATE "0x1p100"

# Terms start..stop.
cdef struct Span:
    Py_ssize_t start, stop

# The equation as seen from an origin. Whatever the offset, the poles outside `close` are far.
cdef struct Shifted:
    const Equation *equation
    double origin
    Span close, near
    int limbs
    Constant outer  # c without the close poles
    Constant c

cdef struct Value:
    double f
    double behind, ahead  # |offset| f', from the origin's side of the root and from the other


cdef inline Terms terms_of(const Equation *equation, Py_ssize_t start, Py_ssize_t stop,
                           double origin) noexcept nogil:
    return Terms(stop - start, equation.pole + start, equation.z + start, origin)


cdef Constant leading_term(const Equation *equation, double origin) noexcept nogil:
    cdef double hi = origin, lo
    if equation.arrowhead:
        lo = absorb(&hi, -equation.corner) / NORM
        hi /= NORM
    else:
        hi = 1 / equation.corner
        lo = fma(-hi, equation.corner, 1) * hi
    return Constant(hi, lo, 0 if lo == 0 else DBL_EPSILON * fabs(hi))


cdef void add_terms(const Shifted *shifted, Span outside, Span inside, Constant *c) noexcept nogil:
    """Add the terms that are in the first span but not in the second."""
    kernels.add_constant(terms_of(shifted.equation, outside.start, inside.start, shifted.origin),
                         shifted.limbs, c)
    kernels.add_constant(terms_of(shifted.equation, inside.stop, outside.stop, shifted.origin),
                         shifted.limbs, c)


cdef double exact_constant(const Shifted *shifted, double tolerance) noexcept nogil:
    cdef const Equation *equation = shifted.equation
    cdef Py_ssize_t j
    cdef Exact c
    c.count, tolerance = 0, max(tolerance, LEAST_CONSTANT) / (equation.count + 1)
    if equation.arrowhead:
        add_exactly(&c, shifted.origin / NORM)
        add_exactly(&c, -equation.corner / NORM)
    else:
        add_quotient(&c, 1, 1, equation.corner, 0, tolerance)
    for j in range(equation.count):
        if not shifted.near.start <= j < shifted.near.stop:
            add_quotient(&c, equation.z[j], equation.z[j], equation.pole[j], shifted.origin,
                         tolerance)
    return rounded(&c)


cdef void settle_constant(Shifted *shifted, Span near, double slope) noexcept nogil:
    """Make c right for the `near` poles, to eps times the larger of itself and `slope`."""
    cdef bint stale = near.start != shifted.near.start or near.stop != shifted.near.stop
    cdef double error, allowed
    shifted.near = near
    while True:  # the precision rises with each pass, and the last is enough
        if stale and shifted.limbs < ANY_LIMBS:
            shifted.c = shifted.outer
            add_terms(shifted, shifted.close, near, &shifted.c)
        elif stale:
            shifted.c = Constant(exact_constant(shifted, DBL_EPSILON / 16 * slope), 0,
                                 slope / (16 * DBL_EPSILON))
        error = shifted.c.magnitude * (DBL_EPSILON / 2 if shifted.limbs == 1
                                       else 8 * DBL_EPSILON * DBL_EPSILON)
        allowed = DBL_EPSILON * max(fabs(shifted.c.hi), slope)
        if not error > allowed or (stale and shifted.limbs == ANY_LIMBS):
            return
        raise_precision(shifted, min(shifted.limbs + 1, ANY_LIMBS))
        stale = True


cdef void raise_precision(Shifted *shifted, int limbs) noexcept nogil:
    shifted.limbs = limbs
    if limbs < ANY_LIMBS:
        shifted.outer = leading_term(shifted.equation, shifted.origin)
        add_terms(shifted, Span(0, shifted.equation.count), shifted.close, &shifted.outer)


cdef Span poles_within(const Equation *equation, Py_ssize_t below, double origin,
                       double offset) noexcept nogil:
    """The terms at the origin, and those behind it by less than |offset|."""
    cdef Span span = Span(below, below)
    if offset > 0:
        while span.start > 0 and origin - equation.pole[span.start - 1] < offset:
            span.start -= 1
    else:
        while span.stop < equation.count and origin - equation.pole[span.stop] > offset:
            span.stop += 1
    return span


cdef Shifted shift_to(const Equation *equation, double origin, Span close,
                      int limbs) noexcept nogil:
    cdef Shifted shifted
    shifted.equation, shifted.origin, shifted.close = equation, origin, close
    shifted.near = Span(-1, -1)
    raise_precision(&shifted, limbs)
    return shifted


cdef Value evaluate(Shifted *shifted, Span near, double offset) noexcept nogil:
    cdef const Equation *equation = shifted.equation
    cdef Sum left = kernels.varying(terms_of(equation, 0, near.start, shifted.origin), offset)
    cdef Sum middle = kernels.whole(terms_of(equation, near.start, near.stop, shifted.origin),
                                    offset)
    cdef Sum right = kernels.varying(terms_of(equation, near.stop, equation.count, shifted.origin),
                                     offset)
    cdef double linear = offset / NORM if equation.arrowhead else 0
    cdef double behind = fabs(middle.slope + (left.slope if offset > 0 else right.slope))
    cdef double ahead = fabs(linear + (right.slope if offset > 0 else left.slope))
    settle_constant(shifted, near, behind + ahead)
    cdef double f = shifted.c.hi
    cdef double rest = shifted.c.lo + absorb(&f, middle.value)
    rest += absorb(&f, left.value)
    rest += absorb(&f, right.value)
    return Value((f + linear) + rest, behind, ahead)


cdef double weight_at(const Equation *equation, Py_ssize_t j, Py_ssize_t step) noexcept nogil:
    """The weight of term j and of those beyond it that have the same pole."""
    cdef double pole = equation.pole[j], weight = 0
    while 0 <= j < equation.count and equation.pole[j] == pole:
        weight += equation.z[j] * equation.z[j]
        j += step
    return weight


cdef Search start_inner(const Equation *equation, Py_ssize_t below, int *limbs) noexcept nogil:
    """The sign at the middle of the interval tells which pole is the nearer."""
    cdef double origin = equation.pole[below - 1], half = (equation.pole[below] - origin) / 2
    cdef Sum left = kernels.whole(terms_of(equation, 0, below, origin), half)
    cdef Sum right = kernels.whole(terms_of(equation, below, equation.count, origin), half)
    cdef double lead = leading_term(equation, origin).hi
    cdef double linear = half / NORM if equation.arrowhead else 0
    cdef double f = (lead + linear) + (left.value + right.value)
    cdef double magnitude = fabs(lead) + linear + (right.value - left.value)
    cdef Shifted shifted
    if fabs(f) <= 64 * DBL_EPSILON * magnitude:
        shifted = shift_to(equation, origin, poles_within(equation, below, origin, half), 2)
        f = evaluate(&shifted, shifted.close, half).f

    cdef double lower = weight_at(equation, below - 1, -1), upper = weight_at(equation, below, 1)
    cdef Search search = (new_search(1, half, 2 * half, lower) if f >= 0
                          else new_search(-1, half, 2 * half, upper))
    guess_from_midpoint(&search, f, upper if f >= 0 else lower)
    search.high *= 1.001  # rounding may have put the root just past the middle
    limbs[0] = 1 if magnitude < 4 * search.weight / search.size else 2
    return search


cdef Search start_outer(const Equation *equation, double side) noexcept nogil:
    cdef Py_ssize_t end = equation.count - 1 if side > 0 else 0
    cdef double reach = kernels.squared_norm(equation.count, equation.z)
    if equation.arrowhead:
        reach = sqrt(reach) * sqrt(NORM) + max(0.0, side * (equation.corner - equation.pole[end]))
    else:
        reach *= equation.corner
    return new_search(side, 1.001 * reach, INFINITY, weight_at(equation, end, -<Py_ssize_t>side))


cdef double root_near_zero(const Equation *equation, Py_ssize_t below, Root root) noexcept nogil:
    """Seen from zero every pole is far, and f = c + x S(x) where S hardly depends on x."""
    cdef Shifted shifted = shift_to(equation, 0, Span(below, below), 2)
    cdef double x = root.origin + root.offset, least = DBL_EPSILON / 16 * fabs(root.origin)
    x = x if fabs(x) > least else least
    cdef double slope = (kernels.varying(terms_of(equation, 0, equation.count, 0), x).value
                         + (x / NORM if equation.arrowhead else 0))
    settle_constant(&shifted, shifted.close, 0)
    if fabs(shifted.c.hi) <= LEAST_CONSTANT:
        return 0
    x *= -shifted.c.hi / slope
    if fabs(x) < fabs(root.origin) / 64:
        return x
    cdef Value value = evaluate(&shifted, shifted.close, x)  # here S has the error of the offset
    return x - fabs(x) * (value.f / (value.behind + value.ahead))


cdef Root find_root(const Equation *equation, Py_ssize_t below) noexcept nogil:
    if equation.count == 0:
        return Root(equation.corner, 0, 1 / sqrt(NORM), equation.corner, 0)
    cdef int limbs = 1
    cdef Search search = (start_inner(equation, below, &limbs) if 0 < below < equation.count
                          else start_outer(equation, 1 if below else -1))
    cdef double offset, origin = equation.pole[below - (search.side > 0)]
    cdef Shifted shifted = shift_to(
        equation, origin, poles_within(equation, below, origin, search.side * search.high), limbs)
    cdef Value value
    while True:  # every search ends: see rootfinder.pxd
        offset = search.side * search.size
        value = evaluate(&shifted, poles_within(equation, below, origin, offset), offset)
        if advance(&search, value.f, DBL_EPSILON * (value.behind + value.ahead), value.behind,
                   value.ahead):
            break
    offset = search.side * search.size
    cdef Root root = Root(origin, offset, sqrt(value.behind + value.ahead) / sqrt(search.size),
                          origin, offset)
    if fabs(origin + offset) < 0.4 * fabs(origin) and fabs(origin) >= equation.least_gap:
        root.sigma, root.mu = 0, root_near_zero(equation, below, root)
    return root


cdef bint use_as_is(Equation *equation, Py_ssize_t n, const double *d, const double *z,
                    double rho) noexcept nogil:
    cdef double least = 1 / MODERATE
    cdef Py_ssize_t j
    equation[0] = Equation(n, d, z, False, rho, least * least)
    for j in range(n):
        if not (least <= fabs(z[j]) <= MODERATE and (j == 0 or d[j] - d[j - 1] >= least * least)
                and (least <= fabs(d[j]) <= MODERATE or d[j] == 0)):
            return False
    return least <= rho <= MODERATE
