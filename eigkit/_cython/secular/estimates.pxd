# All the roots of a forward-stable equation at once, by the multipole sums, each with a bound on
# its error. An offset is as a rule far smaller than its eigenvalue, so the bound shows that most of
# them round to the very double that find_root would give.

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs

from ..numbers.double_double cimport DoubleDouble, rounds_surely
from ..numbers.quad_double cimport two_sum
from ..runtime.arena cimport Arena, take_doubles, take_indices
from ..runtime.threads cimport OUT_OF_MEMORY, Team
from .boxtree cimport Tree, build_tree
from .forward_stable cimport ARROWHEAD, NORM, Equation, Root, correct_offset
from .roots cimport Secular, estimate_inner_roots

# In units of the norm, closer poles are lumped together and smaller weights are raised, to keep the
# sums within range.
cdef extern from *:
    const double LUMP "0x1p-150"
    const double LEAST_WEIGHT "0x1p-260"

cdef struct Estimates:
    Secular lumped     # in units of NORM, with its weights in `scale`
    double *error
    Py_ssize_t *root   # for each number of terms below a root, its index here, or -1


cdef inline bint estimates_pay(const Equation *equation, Py_ssize_t roots) noexcept nogil:
    return roots * (100.0 + equation.count) > 350.0 * equation.count > 0


cdef inline void lump_poles(const Equation *equation, Estimates *estimates) noexcept nogil:
    cdef Secular *lumped = &estimates.lumped
    cdef Py_ssize_t i = 0, first
    cdef double weight, rest
    while i < equation.count:
        first, weight, rest = i, 0, 0
        while i < equation.count and equation.pole[i] - equation.pole[first] < LUMP * NORM:
            rest += two_sum(&weight, equation.z[i] * equation.z[i])
            estimates.root[i] = -1
            i += 1
        estimates.root[first] = lumped.count - 1
        lumped.pole[lumped.count] = equation.pole[first] / NORM
        lumped.scale[lumped.count] = max((weight + rest) / NORM, LEAST_WEIGHT)
        lumped.count += 1
    estimates.root[equation.count] = -1


cdef inline int estimate_roots(Team *team, Arena *arena, const Equation *equation,
                               Estimates *estimates) noexcept nogil:
    cdef Py_ssize_t n = equation.count
    cdef double *x = take_doubles(arena, 5 * n)
    estimates.root = take_indices(arena, n + 1)
    if arena.failed:
        return OUT_OF_MEMORY
    estimates.lumped = Secular(0, 0, x, NULL, x + n, x + 2 * n, x + 3 * n)
    estimates.error = x + 4 * n
    lump_poles(equation, estimates)
    cdef Tree tree = build_tree(arena, estimates.lumped.count, estimates.lumped.pole)
    if arena.failed:
        return OUT_OF_MEMORY
    cdef bint arrowhead = equation.kind == ARROWHEAD
    return estimate_inner_roots(team, &estimates.lumped, &tree,
                                -equation.corner / NORM if arrowhead else 1 / equation.corner,
                                arrowhead, estimates.error)


cdef inline bint settle_value(const Equation *equation, const Estimates *estimates,
                              Py_ssize_t below, Root *root) noexcept nogil:
    """Set sigma and mu if their rounded sum is sure to be find_root's, and tell whether it is."""
    cdef Py_ssize_t j = estimates.root[below]
    if j < 0:
        return False
    cdef double offset = estimates.lumped.offset[j], error = estimates.error[j]
    if not error < fabs(offset) / 64:  # the bound is of the first order
        return False
    if estimates.lumped.scale[j + (offset < 0)] == LEAST_WEIGHT:
        error += fabs(offset)  # the true weight leaves the root nearer to its pole
    root.sigma, root.mu = estimates.lumped.origin[j] * NORM, offset * NORM
    if rounds_surely(DoubleDouble(root.sigma, root.mu), (error + 2 * LUMP) * NORM):
        return True
    # One accurate step costs a third of a search.
    return (fabs(offset) > 1024 * LUMP and correct_offset(equation, root.sigma, &root.mu)
            and rounds_surely(DoubleDouble(root.sigma, root.mu), 4 * DBL_EPSILON * fabs(root.mu)))
