# Every C-level routine has these positive INFO codes.
#   1  an entry is NaN or infinite
#   2  the iteration did not converge
#   3  the workspace could not be allocated

from .threads cimport NO_CONVERGENCE, NOT_FINITE, SUCCESS


cdef inline int info_for(int status) noexcept nogil:
    if status == SUCCESS:
        return 0
    return 1 if status == NOT_FINITE else 2 if status == NO_CONVERGENCE else 3
