"""Routines to `cimport` in place of those of `scipy.linalg.cython_lapack`."""

from ._cython cimport dlaed4 as laed4, dlaed9 as laed9, dlasd4 as lasd4, dqds, eig3, stedc
from ._cython.bidiagonal.singular_values cimport singular_values
from ._cython.bidiagonal.singular_vectors cimport Frame, normwise_triplets
from ._cython.lapack.arguments cimport (
    Selection, Workspace, check_job, check_workspace, is_query, letter, report_workspace, too_short,
)
from ._cython.lapack.matching cimport Estimates, check_estimates, vectors_near
from ._cython.lapack.spectrum cimport (
    Labelled, find_indices, find_supports, is_scaled_dominant, solve_by_block, solve_in_place,
    solve_range,
)
from ._cython.numbers.slices cimport Slice, length_of
from ._cython.numbers.tridiagonal cimport Entries
from ._cython.runtime.float_mode cimport FloatMode, enter_default_mode, restore_mode
from ._cython.runtime.info cimport info_for
from ._cython.runtime.threads cimport SUCCESS, Team, begin_call, end_call
from ._cython.symmetric.spectrum cimport clear_columns


cdef void dlaed4(int *n, int *i, double *d, double *z, double *delta, double *rho, double *dlam,
                 int *info) noexcept nogil:
    laed4.dlaed4(n, i, d, z, delta, rho, dlam, info)


cdef void dlaed9(int *k, int *kstart, int *kstop, int *n, double *d, double *q, int *ldq,
                 double *rho, double *dlamda, double *w, double *s, int *lds,
                 int *info) noexcept nogil:
    laed9.dlaed9(k, kstart, kstop, n, d, q, ldq, rho, dlamda, w, s, lds, info)


cdef void dlasd4(int *n, int *i, double *d, double *z, double *delta, double *rho, double *sigma,
                 double *work, int *info) noexcept nogil:
    lasd4.dlasd4(n, i, d, z, delta, rho, sigma, work, info)


cdef void dlasq1(int *n, double *d, double *e, double *work, int *info) noexcept nogil:
    dqds.dlasq1(n, d, e, work, info)


cdef void dlasq2(int *n, double *z, int *info) noexcept nogil:
    dqds.dlasq2(n, z, info)


cdef void dstedc(char *compz, int *n, double *d, double *e, double *z, int *ldz, double *work,
                 int *lwork, int *iwork, int *liwork, int *info) noexcept nogil:
    stedc.dstedc(compz, n, d, e, z, ldz, work, lwork, iwork, liwork, info)


cdef void dsterf(int *n, double *d, double *e, int *info) noexcept nogil:
    info[0] = -1 if n[0] < 0 else solve_in_place(b"N", n[0], d, e, NULL, 0, NULL)


cdef void dsteqr(char *compz, int *n, double *d, double *e, double *z, int *ldz, double *work,
                 int *info) noexcept nogil:
    info[0] = (check_job(letter(compz), b"NIV", n[0], ldz[0])
               or solve_in_place(letter(compz), n[0], d, e, z, ldz[0], NULL))


cdef void dstev(char *jobz, int *n, double *d, double *e, double *z, int *ldz, double *work,
                int *info) noexcept nogil:
    cdef char job = b"I" if letter(jobz) == b"V" else b"N"
    info[0] = (check_job(letter(jobz), b"NV", n[0], ldz[0])
               or solve_in_place(job, n[0], d, e, z, ldz[0], NULL))


cdef void dstevd(char *jobz, int *n, double *d, double *e, double *z, int *ldz, double *work,
                 int *lwork, int *iwork, int *liwork, int *info) noexcept nogil:
    cdef double size = n[0]
    cdef Workspace least = Workspace(1, 1)
    info[0] = check_job(letter(jobz), b"NV", n[0], ldz[0])
    if info[0] != 0:
        return
    if letter(jobz) == b"V" and size > 1:
        least = Workspace(1 + 4 * size + size * size, 3 + 5 * size)
    info[0] = check_workspace(least, lwork, liwork, 8)
    if info[0] == 0 and not is_query(lwork, liwork):
        dstev(jobz, n, d, e, z, ldz, work, info)
    report_workspace(least, work, iwork)


cdef Selection read_selection(const char *option, int n, const double *vl, const double *vu,
                              const int *il, const int *iu) noexcept nogil:
    """The bounds that the option does not name are not read, and may be NULL."""
    cdef Selection wanted = Selection(kind=letter(option), low=0, high=0, indices=Slice(0, n))
    if wanted.kind == b"V":
        wanted.low, wanted.high = vl[0], vu[0]
    elif wanted.kind == b"I":
        wanted.indices = Slice(<Py_ssize_t>il[0] - 1, iu[0])
    return wanted


cdef int check_bounds(Selection wanted, int n, int vu_position) noexcept nogil:
    """IL and IU follow VU."""
    cdef Slice indices = wanted.indices
    cdef FloatMode mode
    # The bounds may be subnormal or NaN. Being volatile keeps their comparison in the default mode.
    cdef volatile double low = wanted.low
    cdef volatile bint ordered = True
    if wanted.kind == b"V":
        enter_default_mode(&mode)
        ordered = low < wanted.high
        restore_mode(&mode)
    return (-vu_position if not ordered else
            -vu_position - 1 if not 0 <= indices.first < max(1, n) else
            -vu_position - 2 if not min(n, indices.first + 1) <= indices.stop <= n else 0)


cdef int check_selection(char job, Selection wanted, int n, int ldz,
                         int ldz_position) noexcept nogil:
    """For the routines whose arguments begin JOBZ, RANGE, N, D, E, VL, VU, IL, IU."""
    cdef int info = -1 if job not in b"NV" else -2 if wanted.kind not in b"AVI" else -3 * (n < 0)
    if info == 0 and (n > 0 or wanted.kind == b"I"):
        info = check_bounds(wanted, n, 7)
    return info or (-ldz_position if too_short(ldz, job == b"V", n) else 0)


cdef int select(Team *team, Entries entries, Selection wanted, bint last_digit, int *m, double *w,
                double *z, int ldz, int *isuppz) noexcept nogil:
    """Solve for a range whose indices are known. z and isuppz may be NULL."""
    cdef int status = solve_range(team, entries, wanted, last_digit, w, z, ldz)
    m[0] = <int>length_of(wanted.indices) if status == SUCCESS else 0
    if z != NULL and isuppz != NULL:
        find_supports(entries.n, m[0], z, ldz, isuppz)
    return status


cdef void dstevr(char *jobz, char *range, int *n, double *d, double *e, double *vl, double *vu,
                 int *il, int *iu, double *abstol, int *m, double *w, double *z, int *ldz,
                 int *isuppz, double *work, int *lwork, int *iwork, int *liwork,
                 int *info) noexcept nogil:
    cdef Selection wanted = read_selection(range, n[0], vl, vu, il, iu)
    cdef Entries entries = Entries(n[0], d, e, NULL)
    cdef Workspace least = Workspace(max(1.0, 20.0 * n[0]), max(1.0, 10.0 * n[0]))
    cdef Team team
    info[0] = check_selection(letter(jobz), wanted, n[0], ldz[0], 14)
    if info[0] != 0:
        return
    report_workspace(least, work, iwork)
    info[0] = check_workspace(least, lwork, liwork, 17)
    if info[0] != 0 or is_query(lwork, liwork):
        return
    if wanted.kind == b"V" or length_of(wanted.indices) < n[0]:
        isuppz = NULL  # LAPACK leaves it alone, so callers may pass a short array.
    m[0] = 0
    begin_call(&team, False)
    info[0] = info_for(end_call(&team, find_indices(&team, entries, &wanted) or select(
        &team, entries, wanted, False, m, w, z if letter(jobz) == b"V" else NULL, ldz[0], isuppz)))


cdef void dstemr(char *jobz, char *range, int *n, double *d, double *e, double *vl, double *vu,
                 int *il, int *iu, int *m, double *w, double *z, int *ldz, int *nzc, int *isuppz,
                 bint *tryrac, double *work, int *lwork, int *iwork, int *liwork,
                 int *info) noexcept nogil:
    cdef bint vectors = letter(jobz) == b"V", query = is_query(lwork, liwork) or nzc[0] == -1
    cdef Selection wanted = read_selection(range, n[0], vl, vu, il, iu)
    cdef Entries entries = Entries(n[0], d, e, NULL)
    cdef Workspace least = (Workspace(18.0 * n[0], 10.0 * n[0]) if vectors else
                            Workspace(12.0 * n[0], 8.0 * n[0]))
    cdef Team team
    if n[0] == 0:  # Unlike the other routines, this one allows no indices of an empty matrix.
        wanted.indices.first = -(wanted.kind == b"I")
    info[0] = (check_selection(letter(jobz), wanted, n[0], ldz[0], 13)
               or check_workspace(least, lwork, liwork, 17))
    if info[0] != 0:
        return
    report_workspace(least, work, iwork)
    begin_call(&team, False)
    # A query reads the matrix only if it must. If counting fails, the range stays the whole.
    cdef bint counted = not query or (vectors and nzc[0] < n[0])
    cdef int status = find_indices(&team, entries, &wanted) if counted else SUCCESS
    cdef Py_ssize_t columns = length_of(wanted.indices) if vectors else 0
    if nzc[0] == -1:
        z[0] = columns
    elif nzc[0] < columns and status == SUCCESS:
        info[0] = -14
    elif not query:
        if tryrac[0] and not is_scaled_dominant(entries):
            tryrac[0] = False
        m[0] = 0
        status = status or select(&team, entries, wanted, tryrac[0], m, w, z if vectors else NULL,
                                  ldz[0], isuppz)
        info[0] = 0 if status == SUCCESS else 10 + info_for(status)
    end_call(&team, status)


cdef void dstebz(char *range, char *order, int *n, double *vl, double *vu, int *il, int *iu,
                 double *abstol, double *d, double *e, int *m, int *nsplit, double *w, int *iblock,
                 int *isplit, double *work, int *iwork, int *info) noexcept nogil:
    cdef Selection wanted = read_selection(range, n[0], vl, vu, il, iu)
    cdef Labelled found = Labelled(count=0, block_count=0, w=w, block=iblock, block_ends=isplit)
    cdef Team team
    info[0] = (-1 if wanted.kind not in b"AVI" else -2 if letter(order) not in b"BE" else
               -3 if n[0] < 0 else check_bounds(wanted, n[0], 5))
    if info[0] != 0:
        return
    begin_call(&team, False)
    if n[0] > 0 and solve_by_block(&team, Entries(n[0], d, e, NULL), wanted,
                                   letter(order) == b"B", &found) != SUCCESS:
        info[0], found.count = 4, 0
    m[0], nsplit[0] = found.count, found.block_count
    end_call(&team, SUCCESS)


cdef int list_failures(int count, bint all_failed, int *flags) noexcept nogil:
    """Turn flags into the numbers of those that are set, followed by zeros, and count them."""
    cdef int j, failures = 0
    cdef bint failed
    for j in range(count):
        failed, flags[j] = all_failed or flags[j], 0
        if failed:
            flags[failures] = j + 1
            failures += 1
    return failures


cdef void dstein(int *n, double *d, double *e, int *m, double *w, int *iblock, int *isplit,
                 double *z, int *ldz, double *work, int *iwork, int *ifail,
                 int *info) noexcept nogil:
    cdef Estimates estimates = Estimates(count=m[0], w=w, block=iblock, block_ends=isplit)
    cdef Team team
    cdef int j, status
    if n[0] == 1:  # LAPACK then reads neither list.
        estimates.block = estimates.block_ends = n
    for j in range(m[0]):
        ifail[j] = 0
    begin_call(&team, False)
    info[0] = (-1 if n[0] < 0 else -4 if not 0 <= m[0] <= n[0] else
               -9 if too_short(ldz[0], True, n[0]) else check_estimates(n[0], estimates))
    if info[0] == 0:
        status = vectors_near(&team, Entries(n[0], d, e, NULL), estimates, z, ldz[0], ifail)
        info[0] = list_failures(m[0], status != SUCCESS, ifail)
    end_call(&team, SUCCESS)


cdef void dbdsdc(char *uplo, char *compq, int *n, double *d, double *e, double *u, int *ldu,
                 double *vt, int *ldvt, double *q, int *iq, double *work, int *iwork,
                 int *info) noexcept nogil:
    cdef bint vectors = letter(compq) == b"I"
    cdef Team team
    cdef int status
    info[0] = (-1 if letter(uplo) not in b"UL" else -2 if letter(compq) not in b"NI" else
               -3 if n[0] < 0 else -7 if too_short(ldu[0], vectors, n[0]) else
               -9 if too_short(ldvt[0], vectors, n[0]) else 0)
    if info[0] != 0 or n[0] == 0:
        return
    begin_call(&team, False)
    if vectors:
        clear_columns(n[0], n[0], u, ldu[0])
        clear_columns(n[0], n[0], vt, ldvt[0])
        status = normwise_triplets(&team, Entries(n[0], d, e, NULL), letter(uplo) == b"L", d,
                                   Frame(u, 1, ldu[0]), Frame(vt, ldvt[0], 1))
    else:
        status = singular_values(&team, n[0], d, e, d)
    info[0] = info_for(end_call(&team, status))


cdef void dsyev3(char *jobz, char *uplo, double *a, int *lda, double *w, int *info) noexcept nogil:
    eig3.dsyev3(jobz, uplo, a, lda, w, info)


cdef void dgtev(int *n, double *dl, double *d, double *du, double *wr, double *wi,
                int *info) noexcept nogil:
    dqds.dgtev(n, dl, d, du, wr, wi, info)
