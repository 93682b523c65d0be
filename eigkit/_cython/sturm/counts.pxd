# Sturm counts at many shifts at once, with one shift in each vector lane.

from ..numbers.quad_double cimport QuadDouble
from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .minors_kernel cimport CountBounds, Minors, minors_table
from .rows cimport Rows, SturmCount
from .subset cimport Subset

cdef const minors_table *by_minors

cdef int prepare_minors(Arena *arena, const Tridiagonal *matrix, Minors *minors) noexcept nogil

# A sweep over these rows gives up when the team has failed.
cdef Rows all_rows(Team *team, const Tridiagonal *matrix, int limbs,
                   const double *perturbation) noexcept nogil

# Give the number of counts that take no longer than one.
cdef Py_ssize_t counts_at_once(Py_ssize_t n, int limbs) noexcept nogil

# Fill in the results at each shift, in a precision of 1 to 4 limbs.
cdef int take_counts(Team *team, const Subset *subset, int limbs, Py_ssize_t shifts,
                     SturmCount *counts) noexcept nogil

# Fill in the two bounds at each shift.
cdef int bound_counts(Team *team, const Minors *minors, Py_ssize_t shifts,
                      CountBounds *bounds) noexcept nogil

# Count the eigenvalues up to `at`, in at least as many limbs as rounding one there would take.
cdef int count_up_to(Team *team, const Tridiagonal *matrix, QuadDouble at,
                     Py_ssize_t *count) noexcept nogil
