# The checks that LAPACK's routines share. Each gives 0, or the INFO of the first bad argument,
# which is minus its position in the call.

from libc.limits cimport INT_MAX

from ..numbers.slices cimport Slice

# All eigenvalues ('A'), those in (low, high] ('V'), or those with the given indices ('I').
cdef struct Selection:
    char kind
    double low, high
    Slice indices

# The least lengths of WORK and IWORK, in doubles since they can exceed any int.
cdef struct Workspace:
    double reals, integers


cdef inline char letter(const char *option) noexcept nogil:
    return option[0] & ~0x20  # This gives the upper case.


cdef inline bint too_short(int leading, bint used, int n) noexcept nogil:
    """Whether a leading dimension is too small for a matrix of n rows."""
    return leading < (max(1, n) if used else 1)


cdef inline int check_job(char job, const char *jobs, int n, int ldz) noexcept nogil:
    """For the routines whose arguments begin JOB, N, D, E, Z, LDZ."""
    while jobs[0] != 0 and jobs[0] != job:
        jobs += 1
    return -1 if jobs[0] == 0 else -2 if n < 0 else -6 if too_short(ldz, job != b"N", n) else 0


cdef inline bint is_query(const int *lwork, const int *liwork) noexcept nogil:
    return lwork[0] == -1 or liwork[0] == -1


cdef inline int check_workspace(Workspace least, const int *lwork, const int *liwork,
                                int lwork_position) noexcept nogil:
    """IWORK and LIWORK follow LWORK. A length that no int can hold fails even a query."""
    cdef bint query = is_query(lwork, liwork)
    return (-lwork_position if least.reals > (INT_MAX if query else lwork[0]) else
            -lwork_position - 2 if not query and least.integers > liwork[0] else 0)


cdef inline void report_workspace(Workspace least, double *work, int *iwork) noexcept nogil:
    work[0], iwork[0] = least.reals, <int>min(least.integers, <double>INT_MAX)
