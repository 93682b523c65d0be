# The Ehrlich-Aberth iteration, which refines estimates of all the eigenvalues at once.

from libc.math cimport cos, sin

from ..numbers.complex_numbers cimport ComplexDD, cabs1, complex_of
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .aberth_kernel cimport ComplexArrays, Perturbation
from .balanced cimport Balanced
from .multiplicity cimport KnownEigenvalue

cdef extern from *:
    # Roots are counted from a test point that is this many tolerances away from an iterate.
    const double TEST_RADIUS "0x1p18"
    # This relative perturbation is a few rounding errors of double-double.
    const double DD_ROUNDING "0x1p-102"
    # No eigenvalue has a larger cabs1, since no entry exceeds 1.
    const double RADIUS "4.0"

# The source of the estimates decides how long they are worth refining.
cdef enum Source:
    FROM_DQDS  # These are given up if convergence is slow or a tight cluster turns up.
    FROM_HALVES  # The eigenvalues of two halves of the matrix are the last resort.

ctypedef struct Iterate:
    Py_ssize_t partner  # This iterate is kept conjugate to it. A real iterate is its own partner.
    bint finished
    bint in_noise  # It finished at a point where the computed determinant is rounding error.
    double newton_length  # This is the length of its last Newton step.
    double test_radius  # Unless this is 0, the roots near it are to be counted from this distance.

# A sample holds what is known at one point z, which is an iterate or its test point.
ctypedef struct Sample:
    Py_ssize_t iterate
    ComplexDD z
    double expected  # A Newton step shorter than this is not suspected of being rounding error.
    double complex newton
    double complex damping  # Aberth's step is Newton's over this, 1 - newton sum(1 / (z - x)).
    bint noisy  # Newton's step is mostly rounding error.
    double neighbours  # So many other iterates lie within the cluster radius.

ctypedef struct Aberth:
    Balanced matrix
    Source source
    ComplexArrays points
    Iterate *iterates
    Sample *samples
    Py_ssize_t count  # So many samples are in use.
    double complex test_direction  # Test points lie in this direction from their iterates.
    double perturbation  # This relative change in the matrix stands for rounding error.
    double cluster_radius  # Iterates within this relative distance are neighbours.
    Py_ssize_t steps  # The determinant has been evaluated at so many points.
    # These two are scratch for sorting.
    double *keys
    Py_ssize_t *order


cdef inline double complex direction(Py_ssize_t k) noexcept nogil:
    """Give numbers of modulus 1, in no pattern that a spectrum would share."""
    return complex_of(cos(k + 1), sin(k + 1))


cdef inline void add_sample(Aberth *aberth, Py_ssize_t i, ComplexDD z,
                            double expected) noexcept nogil:
    cdef Sample *sample = &aberth.samples[aberth.count]
    sample.iterate, sample.z, sample.expected = i, z, expected
    aberth.count += 1


cdef inline bint is_noise(double complex newton, double complex perturbed) noexcept nogil:
    """Tell whether a perturbation of the matrix changes a Newton step by an eighth or more."""
    return 8 * cabs1(perturbed - newton) >= cabs1(newton)


# Find Newton's steps for det(z - T) at 1 to POINTS points. Here and below, the matrix has no zero
# off-diagonal entry, and no entry above 1.
cdef void newton_steps(Balanced matrix, Perturbation perturbation, Py_ssize_t count,
                       const ComplexDD *z,
                       double complex *steps) noexcept nogil

# Start from estimates whose conjugate pairs are adjacent and exact, and give a status. The known
# eigenvalue takes the places of the estimates nearest to it.
cdef int start_aberth(Arena *arena, Aberth *aberth, Balanced matrix, Source source,
                      KnownEigenvalue known, ComplexArrays estimates) noexcept nogil

# Evaluate the Newton step and the sum over the other iterates at each sample's point.
cdef int evaluate(Team *team, Aberth *aberth, double perturbation) noexcept nogil

# Step until every iterate is on a root. NO_CONVERGENCE leaves the team as it was.
cdef int converge(Team *team, Aberth *aberth) noexcept nogil

# Start a finished iterate again, from z.
cdef void restart(Aberth *aberth, Py_ssize_t i, ComplexDD z) noexcept nogil

# Write the finished iterates, with conjugate pairs adjacent and exact, and give a status.
cdef int write_roots(Team *team, Aberth *aberth, ComplexArrays result) noexcept nogil
