# Sweeps over the matrix at many points at once, one point to a vector lane.

from ..numbers.quad_double cimport QuadDouble
from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .minors_kernel cimport CountBounds, Minors
from .rows cimport Rows, SturmCount
from .subset cimport Subset

cdef int prepare_minors(Arena *arena, const Tridiagonal *matrix, Minors *minors) noexcept nogil

# A sweep over these rows gives up when the team has failed.
cdef Rows all_rows(Team *team, const Tridiagonal *matrix, int limbs,
                   const double *perturbation) noexcept nogil

# The number of probes that take no longer than one.
cdef Py_ssize_t counts_at_once(Py_ssize_t n, int limbs) noexcept nogil

# Fill in the results of each probe, in a precision of 1 to 4 limbs. None is `rough` on entry.
cdef int take_counts(Team *team, const Subset *subset, int limbs, Py_ssize_t count,
                    SturmCount *probes) noexcept nogil

cdef inline SturmCount lone_probe(QuadDouble at) noexcept nogil:
    return SturmCount(at, 0, 0, 0, 0, 0, 0, False)

# Fill in the counts of each test.
cdef int bound_counts(Team *team, const Minors *minors, Py_ssize_t count,
                      CountBounds *tests) noexcept nogil

# See minors_kernel.h.
cdef void newton_steps(const Minors *minors, Py_ssize_t count, const double *x,
                       double *step) noexcept nogil

# Likewise.
cdef bint estimate_in_lanes(const Subset *subset, double *w) noexcept nogil

# The number of eigenvalues up to `at`, in as many limbs as rounding one there would take.
cdef int count_up_to(Team *team, const Tridiagonal *matrix, QuadDouble at,
                     Py_ssize_t *count) noexcept nogil
