# The iteration that polishes a full set of eigenvalue estimates against the matrix's own entries.

from libc.math cimport cos, sin

from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .aberth_kernel cimport Jog, Numbers
from .balanced cimport Balanced, complex_of, size_of
from .complex_pairs cimport Point
from .multiplicity cimport Known

cdef extern from *:
    # The distance from which roots are counted, in tolerances.
    const double PROBE "0x1p18"
    # A few rounding errors of double-double.
    const double JOG "0x1p-102"
    # A bound on size_of(eigenvalue), with entries up to 1.
    const double RADIUS "4.0"

# Where the estimates came from, which decides how long they are worth working on.
cdef enum Origin:
    FROM_DQDS    # given up if convergence is slow or a tight cluster turns up
    FROM_HALVES  # the exact eigenvalues of two halves; the last resort

ctypedef struct Iterate:
    Py_ssize_t mirror  # the iterate that is held conjugate to it: itself if real, or FREE
    bint settled
    bint in_noise      # settled where the determinant is rounding error
    double stride      # the length of its last Newton step
    double crowd       # other iterates that were too near for a probe to tell apart
    double probe       # the distance from which its neighbourhood is to be counted, or 0

# What is known at one point.
ctypedef struct Sample:
    Py_ssize_t iterate
    Point z
    double expected         # a Newton step shorter than this is not suspected of being noise
    double complex newton
    double complex damping  # 1 - newton sum(1 / (z - x)), by which Aberth's step is shorter
    bint noisy              # whether `newton` is mostly rounding error
    double crowd

ctypedef struct Polisher:
    Balanced matrix
    Origin origin
    Numbers points
    Iterate *iterates
    Sample *samples
    Py_ssize_t count        # of samples
    double complex heading  # of the probes
    double jog              # the relative change in the matrix that stands for rounding error
    double reach            # the relative distance within which iterates make a crowd
    Py_ssize_t steps        # the points at which the determinant was evaluated
    double *keys            # scratch for sorting
    Py_ssize_t *order


cdef inline double complex direction(Py_ssize_t k) noexcept nogil:
    """Unit numbers in no pattern that a spectrum would share."""
    return complex_of(cos(k + 1), sin(k + 1))


cdef inline void add_sample(Polisher *polisher, Py_ssize_t i, Point z,
                            double expected) noexcept nogil:
    cdef Sample *sample = &polisher.samples[polisher.count]
    sample.iterate, sample.z, sample.expected = i, z, expected
    polisher.count += 1


cdef inline bint is_noise(double complex newton, double complex jogged) noexcept nogil:
    """Whether a Newton step fails to survive a jog to the matrix."""
    return 8 * size_of(jogged - newton) >= size_of(newton)


# Newton's steps for det(z - T) at 1 to POINTS points. Here and below, the matrix has no zero
# coupling and no entry above 1.
cdef void newton_steps(Balanced matrix, Jog jog, Py_ssize_t count, const Point *z,
                       double complex *steps) noexcept nogil

# Start from estimates whose conjugate pairs are adjacent and exact, and give a status. The known
# eigenvalue takes the places of the estimates nearest to it.
cdef int start_polisher(Arena *arena, Polisher *polisher, Balanced matrix, Origin origin,
                        Known known, Numbers estimates) noexcept nogil

# Fill in the samples.
cdef int evaluate(Team *team, Polisher *polisher, double jog) noexcept nogil

# Step until every iterate is on a root. NO_CONVERGENCE leaves the team as it was.
cdef int settle(Team *team, Polisher *polisher) noexcept nogil

# Send a settled iterate on its way again, from z.
cdef void restart(Polisher *polisher, Py_ssize_t i, Point z) noexcept nogil

# Write the settled iterates, with conjugate pairs adjacent and exact, and give a status.
cdef int write_roots(Team *team, Polisher *polisher, Numbers result) noexcept nogil
