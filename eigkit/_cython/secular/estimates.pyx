"""Estimates of all roots by the fast multipole method, and the test of their rounding."""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs

from ..numbers.double_double cimport DoubleDouble, rounds_surely
from ..numbers.quad_double cimport two_sum
from ..runtime.arena cimport take_doubles, take_indices
from ..runtime.threads cimport OUT_OF_MEMORY
from .boxtree cimport Tree, build_tree
from .forward_stable cimport ARROWHEAD, NORM, correct_offset
from .roots cimport estimate_inner_roots

# In units of the norm, closer poles are lumped together and smaller weights are raised, to keep the
# sums within range.
cdef extern from *:
    const double LEAST_POLE_GAP "0x1p-150"
    const double LEAST_WEIGHT "0x1p-260"


cdef void lump_poles(const Equation *equation, Estimates *estimates) noexcept nogil:
    cdef Secular *lumped = &estimates.lumped
    cdef Py_ssize_t i = 0, first
    cdef double weight, rest
    while i < equation.count:
        first, weight, rest = i, 0, 0
        while (i < equation.count
               and equation.pole[i] - equation.pole[first] < LEAST_POLE_GAP * NORM):
            rest += two_sum(&weight, equation.z[i] * equation.z[i])
            estimates.root[i] = -1
            i += 1
        estimates.root[first] = lumped.count - 1
        lumped.pole[lumped.count] = equation.pole[first] / NORM
        lumped.scale[lumped.count] = max((weight + rest) / NORM, LEAST_WEIGHT)
        lumped.count += 1
    estimates.root[equation.count] = -1


cdef int estimate_roots(Team *team, Arena *arena, const Equation *equation,
                        Estimates *estimates) noexcept nogil:
    cdef Py_ssize_t n = equation.count
    cdef double *x = take_doubles(arena, 5 * n)
    estimates.root = take_indices(arena, n + 1)
    if arena.failed:
        return OUT_OF_MEMORY
    estimates.lumped = Secular(count=0, rho=0, pole=x, z=NULL, origin=x + n, offset=x + 2 * n,
                               scale=x + 3 * n)
    estimates.error = x + 4 * n
    lump_poles(equation, estimates)
    cdef Tree tree = build_tree(arena, estimates.lumped.count, estimates.lumped.pole)
    if arena.failed:
        return OUT_OF_MEMORY
    cdef bint arrowhead = equation.kind == ARROWHEAD
    return estimate_inner_roots(team, &estimates.lumped, &tree,
                                -equation.corner / NORM if arrowhead else 1 / equation.corner,
                                arrowhead, estimates.error)


cdef bint accept_estimate(const Equation *equation, const Estimates *estimates,
                          Py_ssize_t below, Root *root) noexcept nogil:
    cdef Py_ssize_t j = estimates.root[below]
    if j < 0:
        return False
    cdef double offset = estimates.lumped.offset[j], error = estimates.error[j]
    if not error < fabs(offset) / 64:  # The bound holds only to first order.
        return False
    if estimates.lumped.scale[j + (offset < 0)] == LEAST_WEIGHT:
        error += fabs(offset)  # The true weight leaves the root nearer to its pole.
    root.sigma, root.mu = estimates.lumped.origin[j] * NORM, offset * NORM
    if rounds_surely(DoubleDouble(root.sigma, root.mu), (error + 2 * LEAST_POLE_GAP) * NORM):
        return True
    # One accurate step costs a third of a search.
    return (fabs(offset) > 1024 * LEAST_POLE_GAP and correct_offset(equation, root.sigma, &root.mu)
            and rounds_surely(DoubleDouble(root.sigma, root.mu), 4 * DBL_EPSILON * fabs(root.mu)))
