# Checks on computed roots: that none is missed, and that none is mere rounding error.

from ..runtime.threads cimport Team
from .aberth cimport Aberth
from .aberth_kernel cimport ComplexArrays
from .balanced cimport Balanced
from .multiplicity cimport KnownEigenvalue

# Iterate until every root has as many iterates as its multiplicity. NO_CONVERGENCE leaves the team
# as it was.
cdef int converge_and_count(Team *team, Aberth *aberth) noexcept nogil

# Set to zero each tiny real or imaginary part whose very sign double-double does not determine.
# The known eigenvalue is exact, and stays. The low parts of the roots are not updated.
cdef int clear_noise(Team *team, Balanced matrix, KnownEigenvalue known,
                     ComplexArrays roots) noexcept nogil
