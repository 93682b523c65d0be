"""Bisection on Sturm counts in double-double numbers that carry their own exponents.

It is some hundred times slower than the usual route, and has no limit of range.
"""

from libc.math cimport fma, frexp, ldexp
from libc.stdint cimport int64_t

from ..numbers.quadruple cimport absorb
from ..numbers.ranks cimport middle_rank, rank_of, with_rank
from ..runtime.threads cimport SUCCESS, parallel_for, team_status

cdef enum:
    LOST = 120  # a term this many binary orders below another does not change their sum

ctypedef struct Wide:  # (high + low) 2^exponent, with |high| in [1/2, 1) or zero
    double high
    double low
    int exponent

ctypedef struct Search:
    Team *team
    Py_ssize_t n
    const double *zigzag
    double bound
    Py_ssize_t first  # the least singular value that does not underflow
    double *values


cdef inline Wide normalized(double high, double low, int exponent) noexcept nogil:
    cdef int change = 0
    low = absorb(&high, low)
    high = frexp(high, &change)
    return Wide(high, ldexp(low, -change), exponent + change)


cdef inline Wide square_over(double entry, Wide pivot) noexcept nogil:
    cdef Wide x = normalized(entry, 0, 0)
    cdef double square = x.high * x.high, quotient = square / pivot.high
    cdef double rest = (fma(-quotient, pivot.high, square) + fma(x.high, x.high, -square)
                        - quotient * pivot.low)
    return Wide(quotient, rest / pivot.high, 2 * x.exponent - pivot.exponent)


cdef inline Wide difference(Wide x, Wide y) noexcept nogil:
    """x - y for a nonzero x, and never zero: a tie goes to x."""
    cdef int lead = y.exponent - x.exponent
    if y.high == 0 or lead < -LOST:
        return x
    if lead > LOST:
        return normalized(-y.high, -y.low, y.exponent)
    cdef double high = x.high, low = absorb(&high, -ldexp(y.high, lead))
    cdef Wide result = normalized(high, low + (x.low - ldexp(y.low, lead)), x.exponent)
    return result if result.high != 0 else Wide(x.high, 0, x.exponent - LOST)


cdef Py_ssize_t count_below(const Search *search, double shift) noexcept nogil:
    """The pivots of shift - T are positive for the n negative eigenvalues and those wanted."""
    cdef Wide diagonal = normalized(shift, 0, 0), pivot = diagonal
    cdef Py_ssize_t i, positive = 1
    for i in range(2 * search.n - 1):
        pivot = difference(diagonal, square_over(search.zigzag[i], pivot))
        positive += pivot.high > 0
    return positive - search.n


cdef int bisect(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Search *search = <Search *>context
    cdef Py_ssize_t index = search.first + task
    cdef int64_t low = 1, high = rank_of(search.bound), middle
    while high - low > 1 and team_status(search.team) == SUCCESS:
        middle = middle_rank(low, high)
        if count_below(search, with_rank(middle)) > index:
            high = middle
        else:
            low = middle
    search.values[index] = with_rank(low)
    return SUCCESS


cdef int minute_singular_values(Team *team, Py_ssize_t n, const double *zigzag, Py_ssize_t count,
                                double bound, double *values) noexcept nogil:
    cdef Search search = Search(team, n, zigzag, bound, count, values)
    cdef Py_ssize_t i
    if count > 0 and bound > 0:
        search.first = min(count, count_below(&search, with_rank(1)))
    for i in range(search.first):
        values[i] = 0
    count -= search.first
    return parallel_for(team, bisect, &search, count, 4000.0 * count * n)
