# The singular values of a bidiagonal, given as its Golub-Kahan matrix with entries of at most 1.
# dqds splits it where that is cheap, and the symmetric solver takes the blocks that remain. Each
# step changes a singular value by at most 2^-70 of itself, or by 2^-480.

from ..numbers.tridiagonal cimport Entries
from ..runtime.threads cimport Team

# The values of each unreduced block fill that block's rows of `values`, in no order. The entries
# need their second parts, and a zero after the last coupling.
cdef int decoupled_values(Team *team, Entries golub_kahan, double *values) noexcept nogil
