# Sturm counts at many points at once, one point to a vector lane.

from ..kernels.rows cimport Rows, Shift
from ..kernels.sturm cimport Probe
from .threads cimport Team
from .tridiagonal cimport Tridiagonal


cdef inline Rows all_rows(const Tridiagonal *matrix, int limbs,
                          const double *jitter) noexcept nogil:
    return Rows(0, matrix.n, matrix.d, matrix.e, matrix.e_rest, jitter, limbs)


# Fill in the results of each probe.
cdef int run_probes(Team *team, Rows rows, Py_ssize_t count, Probe *probes) noexcept nogil

# The number of eigenvalues that are at most `at`, in double-double.
cdef Py_ssize_t count_up_to(const Tridiagonal *matrix, Shift at) noexcept nogil
