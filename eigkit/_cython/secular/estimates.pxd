# All the roots of a forward-stable equation at once, by the multipole sums, each with a bound on
# its error. An offset is as a rule far smaller than its eigenvalue, so the bound shows that most of
# them round to the very double that find_root would give.

from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .forward_stable cimport Equation, Root
from .roots cimport Secular

cdef struct Estimates:
    Secular lumped  # This is the equation in units of NORM, with its weights in `scale`.
    double *error
    Py_ssize_t *root  # The root with k terms below it has the index root[k] here, or else -1.

cdef int estimate_roots(Team *team, Arena *arena, const Equation *equation,
                        Estimates *estimates) noexcept nogil

# Set root.sigma and root.mu if their rounded sum is sure to be find_root's, and tell whether it is.
cdef bint accept_estimate(const Equation *equation, const Estimates *estimates, Py_ssize_t below,
                          Root *root) noexcept nogil
