"""The multiplicity of a root of the characteristic polynomial, by arithmetic modulo primes.

Doubles are fractions with powers of two below, so they have exact residues. The multiplicity is
the number of Taylor coefficients that vanish. One that does not vanish passes for zero modulo all
four primes with a chance of about 2^-120, and nearly every matrix is dismissed by the first.
"""

from libc.math cimport fabs, fma, frexp
from libc.stdint cimport uint64_t

from ..numbers.quad_double cimport two_sum
from ..runtime.arena cimport Arena, new_arena, release, take
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, team_status

cdef enum:
    PRIME_COUNT = 4

# The primes follow no pattern, since powers of two would collide modulo 2^k - 1.
cdef uint64_t[PRIME_COUNT] PRIMES = [2091863867, 2053638619, 2005105483, 1973322727]

# This is n times the matrix, modulo a prime. The mean eigenvalue then needs no division.
ctypedef struct Residues:
    Py_ssize_t n
    uint64_t prime
    uint64_t trace
    uint64_t *diagonal
    uint64_t *products  # Entry i couples rows i - 1 and i.
    uint64_t *minors  # This is scratch.


cdef uint64_t residue(double x, uint64_t prime) noexcept nogil:
    """Give the residue of an x that is at most 1 in magnitude."""
    cdef int exponent = 0
    cdef uint64_t result = <uint64_t>(frexp(fabs(x), &exponent) * 2.0 ** 53) % prime
    cdef uint64_t power = (prime + 1) // 2  # This is the inverse of 2.
    cdef int halvings = 53 - exponent
    while halvings > 0:
        if halvings & 1:
            result = result * power % prime
        power, halvings = power * power % prime, halvings >> 1
    return (prime - result) % prime if x < 0 else result


cdef void reduce_matrix(Balanced matrix, uint64_t prime, Residues *residues) noexcept nogil:
    cdef uint64_t entry, n = matrix.n % prime, square = n * n % prime
    cdef Py_ssize_t i
    residues.prime, residues.trace, residues.products[0] = prime, 0, 0
    for i in range(matrix.n):
        entry = residue(matrix.a[i], prime)
        residues.trace, residues.diagonal[i] = (residues.trace + entry) % prime, n * entry % prime
    for i in range(matrix.n - 1):
        entry = residue(matrix.b[i], prime) * residue(matrix.c[i], prime) % prime
        residues.products[i + 1] = square * entry % prime


cdef Py_ssize_t vanishing_order(Team *team, Residues *residues, uint64_t root,
                                Py_ssize_t most) noexcept nogil:
    """Each pass takes the leading minors from one Taylor coefficient at `root` to the next."""
    cdef uint64_t prime = residues.prime, minor, before, lower
    cdef Py_ssize_t order, i
    for order in range(most):
        minor, before = order == 0, 0
        for i in range(residues.n):
            lower = residues.minors[i] if order > 0 else 0
            residues.minors[i] = minor
            minor, before = ((root + prime - residues.diagonal[i]) * minor
                             + (prime - residues.products[i]) * before + lower) % prime, minor
        if minor != 0 or (order % 16 == 15 and team_status(team) != SUCCESS):
            return order
    return most


cdef KnownEigenvalue mean_of(Balanced matrix, Py_ssize_t multiplicity) noexcept nogil:
    cdef double hi = 0, lo = 0
    cdef Py_ssize_t i
    for i in range(matrix.n):
        lo += two_sum(&hi, matrix.a[i])
    cdef double mean = hi / matrix.n
    cdef double rest = (fma(-mean, matrix.n, hi) + lo) / matrix.n
    rest = two_sum(&mean, rest)
    return KnownEigenvalue(value=DoubleDouble(mean, rest), multiplicity=multiplicity)


cdef int known_eigenvalue(Team *team, Balanced matrix, KnownEigenvalue *known) noexcept nogil:
    cdef Py_ssize_t k, n = matrix.n, at_zero = n, at_mean = n
    cdef Arena arena = new_arena()
    cdef uint64_t *work = <uint64_t *>take(&arena, 3 * n, sizeof(uint64_t))
    if arena.failed:
        return OUT_OF_MEMORY
    cdef Residues residues = Residues(n=n, prime=0, trace=0, diagonal=work, products=work + n,
                                      minors=work + 2 * n)
    for k in range(PRIME_COUNT):
        if at_zero > 0 or at_mean > 1:
            reduce_matrix(matrix, PRIMES[k], &residues)
            at_zero = vanishing_order(team, &residues, 0, at_zero)
            at_mean = vanishing_order(team, &residues, residues.trace, at_mean)
    release(&arena)
    # A simple root at the mean is left to the iteration, which does not suffer if the sum cancels.
    if at_mean > max(at_zero, 1):
        known[0] = mean_of(matrix, at_mean)
    else:
        known[0] = KnownEigenvalue(value=DoubleDouble(0, 0), multiplicity=at_zero)
    return team_status(team)
