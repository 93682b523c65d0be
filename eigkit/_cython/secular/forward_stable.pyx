# distutils: sources = eigkit/_cython/secular/shifted_kernel.c
"""One root, from values of the secular function in as much precision as each step needs.

Measured from the nearest pole, the offset is right to eps if f is right to eps times offset f'.
The first steps take f in double, and the last in double-double. Where even that is lost in
cancellation, f is summed exactly. The derivatives only steer, and are always in double.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport copysign, fabs, fma, sqrt

from ..numbers.quad_double cimport two_sum
from ..runtime.kernel_set cimport kernel_set
from .rootfinder cimport LAST_STEP, Search, advance_search
from .shifted_kernel cimport Sum, Terms, shifted_kernels, shifted_table

cdef extern from "runtime/dispatch.h":
    const int SET_AVX2

cdef const shifted_table *wide_kernels = shifted_kernels(kernel_set())
# A few terms are summed sooner in four lanes than in eight, whose latencies are longer.
cdef const shifted_table *narrow_kernels = shifted_kernels(min(kernel_set(), SET_AVX2))

cdef enum:
    FEW_TERMS = 16
    ROUGH_STEPS = 2  # After these, the next step is as a rule the last.
    MOST_PARTS = 64  # Compression leaves no more than 42 parts, so any expansion can grow.
    MOST_DIGITS = 45  # Each digit of a quotient has 48 bits or more, so these span all doubles.

cdef extern from *:
    const double LEAST_VALUE "0x1p-1000"
    const double MODERATE "0x1p100"
    # These relative errors of f are harmless in a rough step, and in any step.
    const double ROUGH "0x1p-10"
    const double FINE "0x1p-36"
    # After a value with a larger relative error than this, double will not do for the next.
    const double CLEAR "0x1p-20"

# At offset + u unit, the function is f + slope u + bend u^2 + ...
cdef struct Value:
    double f, slope, bend
    double error  # This bounds the error of f.
    bint fine  # f was summed in more than double precision.

# An expansion (Shewchuk, 1997) is the exact sum of its parts, which ascend in magnitude. It serves
# the rare root that double-double cannot decide. Start with count = 0.
cdef struct Expansion:
    int count
    double part[MOST_PARTS]


cdef inline const shifted_table *kernels_for(Py_ssize_t count) noexcept nogil:
    return narrow_kernels if count <= FEW_TERMS else wide_kernels


cdef inline Terms terms_at(const Equation *equation, double origin, double offset) noexcept nogil:
    return Terms(count=equation.count, pole=equation.pole, z=equation.z,
                 squared=equation.kind == SINGULAR, origin=origin, offset=offset)


cdef inline Value value_in(int limbs, const Equation *equation, const Terms *terms,
                           double unit) noexcept nogil:
    cdef double lead = terms.origin, rest = 0, size, linear = 0
    cdef Sum total
    if equation.kind == ARROWHEAD:
        rest = two_sum(&lead, -equation.corner)
        size, linear = (fabs(lead) + fabs(terms.offset)) / NORM, unit / NORM
        rest = (rest + two_sum(&lead, terms.offset)) / NORM
        lead /= NORM
    else:
        size = lead = 1 / equation.corner
        if limbs == 2:
            rest = fma(-lead, equation.corner, 1) * lead
    kernels_for(terms.count).sum(terms, unit, limbs, &total)
    # The first sum is exact if it cancels.
    return Value(f=(lead + total.hi) + (rest + total.lo), slope=total.slope + linear,
                 bend=total.bend, fine=limbs == 2,
                 error=((total.magnitude + size) * DBL_EPSILON
                        * (8 * DBL_EPSILON if limbs == 2 else 10)))


cdef inline void grow_expansion(Expansion *total, double x) noexcept nogil:
    """Add x, which makes at most one more part."""
    cdef int i, kept = 0
    for i in range(total.count):
        total.part[kept] = two_sum(&x, total.part[i])
        kept += total.part[kept] != 0
    total.part[kept] = x
    total.count = min(kept + (x != 0), MOST_PARTS - 1)  # Only NaN could reach the limit.


cdef void compress_expansion(Expansion *total) noexcept nogil:
    """Merge parts from the top while their sum is exact. What lies below such a sum is less than
    its last place, so the sums are 52 bits apart, and the range of doubles holds 42 of them."""
    cdef double[MOST_PARTS] sums
    cdef double error
    cdef int i, last = 0
    sums[0] = 0
    for i in range(total.count - 1, -1, -1):
        error = two_sum(&sums[last], total.part[i])
        if error != 0:
            last += 1
            sums[last] = error
    total.count = 0
    for i in range(last, -1, -1):
        grow_expansion(total, sums[i])


cdef inline void add_exactly(Expansion *total, double x) noexcept nogil:
    if x == 0:
        return
    if total.count == MOST_PARTS - 1:
        compress_expansion(total)
    grow_expansion(total, x)


cdef inline double rounded(const Expansion *total) noexcept nogil:
    cdef double result = 0
    cdef int i
    for i in range(total.count):
        result += total.part[i]
    return result


cdef inline void add_product(Expansion *total, double x, double y) noexcept nogil:
    add_exactly(total, x * y)
    add_exactly(total, fma(x, y, -x * y))


cdef void add_quotient(Expansion *total, double z, const Expansion *divisor,
                       double tolerance) noexcept nogil:
    """Add z^2 / divisor by long division, with an error below `tolerance`."""
    cdef double digit, rough = rounded(divisor)
    cdef int i, _digit
    cdef Expansion remainder
    remainder.count = 0
    add_product(&remainder, z, z)
    for _digit in range(MOST_DIGITS):
        digit = rounded(&remainder) / rough
        add_exactly(total, digit)
        if not 4 * DBL_EPSILON * fabs(digit) > tolerance:
            return
        for i in range(divisor.count):
            add_product(&remainder, -digit, divisor.part[i])


cdef double exact_value(const Equation *equation, const Terms *terms,
                        double tolerance) noexcept nogil:
    cdef Py_ssize_t j
    cdef Expansion f, divisor
    f.count, divisor.count, divisor.part[0] = 0, 0, 0
    tolerance = max(tolerance, LEAST_VALUE) / (equation.count + 1)
    if equation.kind == ARROWHEAD:
        add_exactly(&f, terms.origin / NORM)
        add_exactly(&f, -equation.corner / NORM)
        add_exactly(&f, terms.offset / NORM)
    else:
        add_exactly(&divisor, equation.corner)
        add_quotient(&f, 1, &divisor, tolerance)
    for j in range(equation.count):
        divisor.count = 0
        add_product(&divisor, terms.pole[j], terms.pole[j] if terms.squared else 1)
        add_product(&divisor, -terms.origin, terms.origin if terms.squared else 1)
        add_exactly(&divisor, -terms.offset)
        add_quotient(&f, terms.z[j], &divisor, tolerance)
    return rounded(&f)


cdef Value fine_value(const Equation *equation, double origin, double offset,
                      double unit) noexcept nogil:
    """Give a value from which a last step finds the offset to eps."""
    cdef Terms terms = terms_at(equation, origin, offset)
    cdef Value value = value_in(2, equation, &terms, unit)
    cdef double allowed = DBL_EPSILON * fabs(offset) * (value.slope / unit)
    if fabs(offset) == unit:  # The quotient above could overflow.
        allowed = DBL_EPSILON * value.slope
    cdef bint last = fabs(value.f) <= 2 * LAST_STEP * value.slope
    if value.error > max(allowed, (FINE if last else ROUGH) * fabs(value.f)):
        value.f = exact_value(equation, &terms, allowed / 16)
    return value


cdef inline Value rough_value(const Equation *equation, double origin,
                              double offset) noexcept nogil:
    """Give a value with the right sign, that will do for a first step."""
    cdef Terms terms = terms_at(equation, origin, offset)
    cdef Value value = value_in(1, equation, &terms, fabs(offset))
    if value.error > fabs(value.f) / 8:
        return fine_value(equation, origin, offset, fabs(offset))
    return value


cdef inline double weight_at(const Equation *equation, Py_ssize_t j,
                             Py_ssize_t step) noexcept nogil:
    """Give the weight of term j and of those beyond it that have the same pole."""
    cdef double pole = equation.pole[j], weight = 0
    while 0 <= j < equation.count and equation.pole[j] == pole:
        weight += equation.z[j] * equation.z[j]
        j += step
    return weight


cdef double first_offset(const Equation *equation, Py_ssize_t below) noexcept nogil:
    """Give the offset of the interval's middle, or for an outer root that of a point beyond it."""
    if 0 < below < equation.count:
        return gap_between(equation, equation.pole[below - 1], equation.pole[below]) / 2
    cdef double side = 1 if below else -1, end = equation.pole[below - (below > 0)]
    cdef double bound = kernels_for(equation.count).squared_norm(equation.count, equation.z)
    if equation.kind == ARROWHEAD:
        bound = sqrt(bound) * sqrt(NORM) + max(0.0, side * (equation.corner - end))
    else:
        bound *= equation.corner
    return 1.001 * side * bound


cdef double root_near_zero(const Equation *equation, Root root) noexcept nogil:
    """Run Newton's method from the origin zero, where no pole is near and f is almost linear."""
    cdef double x = root.origin + root.offset, unit = fabs(root.origin)
    cdef Value value
    # Here x may have no correct digits, and zero is the better start.
    if fabs(x) < 2.0 ** -32 * unit:
        value = fine_value(equation, 0, 0, unit)
        if fabs(value.f) <= LEAST_VALUE:
            return 0
        x = -value.f * (unit / value.slope)
    value = fine_value(equation, 0, x, unit)
    return x - value.f * (unit / value.slope)


cdef Root find_root(const Equation *equation, Py_ssize_t below) noexcept nogil:
    if equation.count == 0:
        return Root(origin=equation.corner, offset=0, length=1 / sqrt(NORM), sigma=equation.corner,
                    mu=0)
    cdef double offset = first_offset(equation, below)
    cdef Value value = rough_value(equation, equation.pole[below - (below > 0)], offset)
    # The sign at the middle of an interval tells which pole is the nearer.
    cdef Py_ssize_t from_left = (below == equation.count) | ((below > 0) & (value.f >= 0))
    cdef double side = 2 * from_left - 1, origin = equation.pole[below - from_left]
    cdef Search search = Search(size=fabs(offset), low=0, high=fabs(offset), steps=0,
                                weight=weight_at(equation, below - from_left, 1 - 2 * from_left))
    # Every search ends: see rootfinder.h. The first value may have had the other origin.
    while not (advance_search(&search, side * value.f, value.slope, side * value.bend)
               and value.fine and search.steps > 1):
        offset = side * search.size
        value = (fine_value(equation, origin, offset, search.size)
                 if value.fine or search.steps >= ROUGH_STEPS or value.error > CLEAR * fabs(value.f)
                 else rough_value(equation, origin, offset))
    offset = copysign(search.size, side)
    cdef Root root = Root(origin=origin, offset=offset, sigma=origin, mu=offset,
                          length=sqrt(value.slope) / sqrt(search.size))
    if equation.kind == SINGULAR:
        root.mu = offset / (origin + sqrt(origin * origin + offset))
    elif fabs(origin + offset) < 0.4 * fabs(origin) and fabs(origin) >= equation.least_gap:
        root.sigma, root.mu = 0, root_near_zero(equation, root)
    return root


cdef bint correct_offset(const Equation *equation, double origin, double *offset) noexcept nogil:
    cdef Value value = fine_value(equation, origin, offset[0], fabs(offset[0]))
    cdef double step = value.f / value.slope
    offset[0] -= fabs(offset[0]) * step
    return fabs(step) <= 2.0 ** -28  # Newton's method leaves an error of at most its square.


cdef bint use_as_is(Equation *equation, Py_ssize_t n, const double *d, const double *z,
                    double rho, int kind) noexcept nogil:
    equation[0] = Equation(count=n, pole=d, z=z, kind=kind, corner=rho,
                           least_gap=1 / (MODERATE * MODERATE))
    return 1 / MODERATE <= rho <= MODERATE and kernels_for(n).is_moderate(n, d, z, MODERATE)


cdef void subtract_root(Py_ssize_t n, const double *d, double sigma, double mu,
                        double *differences) noexcept nogil:
    kernels_for(n).subtract(n, d, sigma, mu, differences)
