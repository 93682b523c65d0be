# The checks that LAPACK's routines share. Each gives 0, or the INFO of the first bad argument,
# which is minus its position in the call.

from libc.limits cimport INT_MAX

from ..runtime.float_mode cimport FloatMode, enter_default_mode, restore_mode

# All eigenvalues ('A'), those in (low, high] ('V'), or those with indices first..stop ('I').
cdef struct Range:
    char kind
    double low, high
    Py_ssize_t first, stop

# The least lengths of WORK and IWORK, in doubles since they can exceed any int.
cdef struct Workspace:
    double reals, integers


cdef inline char letter(const char *option) noexcept nogil:
    return option[0] & ~0x20  # upper case


cdef inline bint too_short(int leading, bint used, int n) noexcept nogil:
    """Whether a leading dimension is too small for a matrix of n rows."""
    return leading < (max(1, n) if used else 1)


cdef inline int check_job(char job, const char *jobs, int n, int ldz) noexcept nogil:
    """For the routines whose arguments begin JOB, N, D, E, Z, LDZ."""
    while jobs[0] != 0 and jobs[0] != job:
        jobs += 1
    return -1 if jobs[0] == 0 else -2 if n < 0 else -6 if too_short(ldz, job != b"N", n) else 0


cdef inline Range read_range(const char *option, int n, const double *vl, const double *vu,
                             const int *il, const int *iu) noexcept nogil:
    """The bounds that the option does not name are not read, and may be NULL."""
    cdef Range wanted = Range(letter(option), 0, 0, 0, n)
    if wanted.kind == b"V":
        wanted.low, wanted.high = vl[0], vu[0]
    elif wanted.kind == b"I":
        wanted.first, wanted.stop = <Py_ssize_t>il[0] - 1, iu[0]
    return wanted


cdef inline int check_bounds(Range wanted, int n, int vu_position) noexcept nogil:
    """IL and IU follow VU."""
    cdef FloatMode mode
    # The bounds may be subnormal or NaN. Being volatile keeps their comparison in the default mode.
    cdef volatile double low = wanted.low
    cdef volatile bint ordered = True
    if wanted.kind == b"V":
        enter_default_mode(&mode)
        ordered = low < wanted.high
        restore_mode(&mode)
    return (-vu_position if not ordered else
            -vu_position - 1 if not 0 <= wanted.first < max(1, n) else
            -vu_position - 2 if not min(n, wanted.first + 1) <= wanted.stop <= n else 0)


cdef inline int check_selection(char job, Range wanted, int n, int ldz,
                                int ldz_position) noexcept nogil:
    """For the routines whose arguments begin JOBZ, RANGE, N, D, E, VL, VU, IL, IU."""
    cdef int info = -1 if job not in b"NV" else -2 if wanted.kind not in b"AVI" else -3 * (n < 0)
    if info == 0 and (n > 0 or wanted.kind == b"I"):
        info = check_bounds(wanted, n, 7)
    return info or (-ldz_position if too_short(ldz, job == b"V", n) else 0)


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
