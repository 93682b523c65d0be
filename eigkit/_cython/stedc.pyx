"""dstedc: LAPACK's checks, workspace and conventions round lapack/spectrum."""

from .lapack.arguments cimport (
    Workspace, check_job, check_workspace, is_query, letter, report_workspace,
)
from .lapack.spectrum cimport solve_in_place

cdef enum:
    SMALL = 25  # Up to this order LAPACK asks for next to no workspace.


cdef Workspace least_workspace(char job, int n) noexcept nogil:
    cdef double size = n
    cdef int levels = 0
    if job == b"N" or n <= 1:
        return Workspace(1, 1)
    if n <= SMALL:
        return Workspace(2 * (size - 1), 1)
    if job == b"I":
        return Workspace(1 + 4 * size + size * size, 3 + 5 * size)
    while (n - 1) >> levels:
        levels += 1
    return Workspace(1 + 3 * size + 2 * size * levels + 4 * size * size,
                     6 + 6 * size + 5 * size * levels)


cdef void dstedc(char *compz, int *n, double *d, double *e, double *z, int *ldz, double *work,
                 int *lwork, int *iwork, int *liwork, int *info) noexcept nogil:
    cdef char job = letter(compz)
    info[0] = check_job(job, b"NIV", n[0], ldz[0])
    if info[0] != 0:
        return
    cdef Workspace least = least_workspace(job, n[0])
    if job == b"V" and n[0] == 1:  # LAPACK then sets z to 1.
        job = b"I"
    info[0] = check_workspace(least, lwork, liwork, 8)
    if info[0] == 0 and not is_query(lwork, liwork):
        info[0] = solve_in_place(job, n[0], d, e, z, ldz[0], work if n[0] > SMALL else NULL)
    report_workspace(least, work, iwork)
