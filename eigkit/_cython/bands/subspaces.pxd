# Part the vectors of close eigenvalues, and make them orthonormal in the inner product of B.

from .iterates cimport Job

# Apply the Rayleigh-Ritz method to each pending cluster.
cdef int part_clusters(Job *job) noexcept nogil

# Remove the overlaps that are left between wanted vectors once they have converged.
cdef int orthogonalize_close(Job *job) noexcept nogil
