# Checks on computed roots: that none is missed, and that none is mere rounding error.

from ..runtime.threads cimport Team
from .aberth cimport Polisher
from .aberth_kernel cimport Numbers
from .balanced cimport Balanced
from .multiplicity cimport Known

# Settle the iterates, until every root has as many as its multiplicity. NO_CONVERGENCE leaves the
# team as it was.
cdef int settle_and_audit(Team *team, Polisher *polisher) noexcept nogil

# Set to zero each tiny real or imaginary part whose very sign double-double does not determine.
# The known eigenvalue is exact, and stays. The low halves of the roots are spent.
cdef int clear_noise(Team *team, Balanced matrix, Known known, Numbers roots) noexcept nogil
