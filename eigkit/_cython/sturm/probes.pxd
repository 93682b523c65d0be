# Sturm counts at many points at once, one point to a vector lane.

from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.threads cimport Team
from .rows cimport Rows, Shift
from .sturm_kernel cimport Probe

# A sweep over these rows gives up when the team has failed.
cdef Rows all_rows(Team *team, const Tridiagonal *matrix, int limbs,
                   const double *jitter) noexcept nogil

# Fill in the results of each probe.
cdef int run_probes(Team *team, Rows rows, Py_ssize_t count, Probe *probes) noexcept nogil

# The number of eigenvalues that are at most `at`, in double-double.
cdef int count_up_to(Team *team, const Tridiagonal *matrix, Shift at,
                     Py_ssize_t *count) noexcept nogil
