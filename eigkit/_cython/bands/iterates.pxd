# The vectors under iteration, and the passes that take them a vector of lanes at a time.

from ..numbers.slices cimport Slice
from ..planner.tolerances cimport QUOTIENT_ERROR
from ..runtime.threads cimport Task
from .isolation cimport Enclosures
from .ldl_kernel cimport Iterate
from .pencil cimport Scaled

cdef enum:
    MOST_STEPS = 16

cdef struct Member:
    Slice cluster    # It is parted from all eigenvalues outside these.
    Iterate iterate
    double away      # The eigenvalues outside the cluster are at least this far from the shift,
    double rate      # and each step multiplies their share of the vector by at most this.
    double impurity  # This bounds that share, but for rounding errors.
    int steps, most_steps
    int setbacks     # This many passes should have been the last, and were not.
    bint is_pending

cdef struct Job:
    const Scaled *pencil
    Enclosures enclosures
    Slice members      # These are the wanted eigenvalues and the rest of their clusters,
    Member *of         # and each has an entry here.
    Py_ssize_t count
    Member **listed    # A task takes a vector of lanes from these `count`.
    double *scratch
    int workers
    int passes

# Give eigenvalue j a new pseudorandom vector.
cdef void start_afresh(const Job *job, Py_ssize_t j) noexcept nogil

# Run one of the two tasks below on the pending members among these indices.
cdef int for_pending(Job *job, Slice indices, Task task) noexcept nogil

cdef int iterate_some(void *context, Py_ssize_t task, int worker) noexcept nogil
cdef int evaluate_some(void *context, Py_ssize_t task, int worker) noexcept nogil


cdef inline double floor_of(const Job *job, const Iterate *pair) noexcept nogil:
    """Double-double determines the eigenvalue to about this."""
    return QUOTIENT_ERROR * max(pair.size, job.pencil.least_row)
