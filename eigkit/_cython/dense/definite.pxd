# Checking results for a graded definite matrix A = D H D against its Cholesky factor L.

from ..runtime.arena cimport Arena
from .householder cimport Reduction
from .multiply_kernel cimport View
from .storage cimport Hermitian
from .views cimport Multiplier

cdef struct Checker:
    const Multiplier *multiplier
    Hermitian factor
    double tolerance  # Eigenvalues may have this relative error. It is 0 if nothing is promised.
    double whitening  # The vectors must whiten A to this.
    View signs, image, product, gram  # These are the probes, and scratch for what becomes of them.

# Factor a copy of the matrix, and set the tolerances if it is definite with a fair H.
cdef int prepare_checker(Checker *checker, const Multiplier *multiplier, Arena *arena,
                         Hermitian a) noexcept nogil

# A check that fails to run gives infinity or False, and the team's status tells why.

# Estimate a bound on the relative errors that a reduction of width 1 has left in the eigenvalues.
cdef double error_of_reduction(const Checker *checker, Reduction reduction) noexcept nogil

# Tell whether V^H A V is diag(w), to `whitening` times the square roots of w on either side.
cdef bint vectors_whiten(const Checker *checker, const double *w, View v) noexcept nogil

# Replace all the ascending eigenvalues by Rayleigh quotients, and tell whether those are within the
# tolerance. The vectors must whiten A. `scratch` is overwritten but for its padding.
cdef bint refine_values(const Checker *checker, double *w, View v, Hermitian scratch) noexcept nogil
