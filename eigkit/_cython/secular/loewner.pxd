from ..runtime.threads cimport Team
from .boxtree cimport Tree
from .roots cimport Secular

# Replace z, up to a common factor, by the vector for which the computed roots are exact. The
# eigenvectors are then orthogonal however close the roots (Gu and Eisenstat, 1994).
cdef int recompute_weights(Team *team, Secular *problem, const Tree *tree) noexcept nogil
