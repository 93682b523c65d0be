"""Divide and conquer finds the eigenvalues, unless bisection does for a small, separated spectrum.
The gaps then decide whether the vectors come from twisted factorizations or from replaying the
merges.

One block never mixes the two: a merged vector has errors of eps |T| / gap, which are orthogonal
to the other merged vectors but not to accurate ones.
"""

from ..divide.assemble cimport assemble_vectors, assembly_nanoseconds, trace_supports
from ..divide.cuppen cimport divide_and_conquer
from ..numbers.scaling cimport copy_scaled
from ..numbers.tridiagonal cimport row_size, scale_matrix
from ..runtime.arena cimport take
from ..runtime.threads cimport SUCCESS
from ..sturm.bisection cimport bisect, is_small
from ..sturm.refine cimport (
    ESTIMATE_ERROR, TIGHT_GAP, enclose_estimates, refine_values, separate_clusters, start_run,
)
from ..sturm.twisted cimport narrow_in_windows, twisted_vectors

# Gaps above this, in units of |T|, are promised the last digit. It is 1e-10 in any usual norm.
cdef double SEPARATED = 3e-11
# The rough cost of one component of a vector, in two limbs and in four.
cdef double LOOSE_NANOSECONDS = 6, TIGHT_NANOSECONDS = 200
# A block is graded if some row is this much smaller than the norm. QR often gets the tiny
# eigenpairs of such a matrix right, so where that is cheap they are refined unasked.
cdef double GRADED = 1e-6
cdef Py_ssize_t MOST_GRADED = 200
# No smaller block has room for windows.
cdef Py_ssize_t LEAST_WINDOWED = 500


cdef double plan_windows(Block *block) noexcept nogil:
    """Use windows if the vectors are short, and give the number of components to compute."""
    cdef Py_ssize_t j, n = block.matrix.n
    cdef Support *windows = NULL
    cdef double components = 0
    if n >= LEAST_WINDOWED:
        windows = <Support *>take(&block.arena, 2 * n, sizeof(Support))
    if windows != NULL:
        trace_supports(&block.record, windows, windows + n)
        for j in range(n):  # two passes, with margins
            components += 2 * (windows[j].stop - windows[j].first + 64)
        if components < <double>n * n:
            block.windows = windows
            return components
    return <double>n * n


cdef Py_ssize_t gaps_below(const Block *block, const double *w, double size) noexcept nogil:
    cdef Py_ssize_t j, count = 0
    for j in range(block.matrix.n - 1):
        count += w[j + 1] - w[j] < size * block.matrix.norm
    return count


cdef bint is_small_and_graded(const Tridiagonal *matrix) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(matrix.n if matrix.n <= MOST_GRADED else 0):
        if row_size(matrix, i) < GRADED * matrix.norm:
            return True
    return False


cdef bint prefers_twisted(Block *block, const double *w) noexcept nogil:
    cdef double tight = 2.0 * gaps_below(block, w, TIGHT_GAP) * block.matrix.n
    cdef double cost = LOOSE_NANOSECONDS * plan_windows(block) + TIGHT_NANOSECONDS * tight
    return gaps_below(block, w, SEPARATED) == 0 or cost < assembly_nanoseconds(&block.record)


cdef int estimate(Team *team, Block *block, double *w, Vectors vectors,
                  bint *refine) noexcept nogil:
    """Estimate the eigenvalues, and choose the route."""
    cdef bint graded = vectors != MERGED_VECTORS and is_small_and_graded(&block.matrix)
    cdef int status
    if vectors != MERGED_VECTORS and is_small(&block.matrix) and not graded:
        status = bisect(team, &block.matrix, 0, block.matrix.n, w)
        if status != SUCCESS or gaps_below(block, w, SEPARATED) == 0:
            block.twisted, refine[0] = vectors == BEST_VECTORS, True
            return status
    status = divide_and_conquer(team, &block.matrix, w,
                                &block.record if vectors != NO_VECTORS else NULL, &block.arena)
    block.twisted = (status == SUCCESS and vectors == BEST_VECTORS
                     and (graded or prefers_twisted(block, w)))
    refine[0] |= graded or block.twisted
    return status


cdef int refine_block(Team *team, Block *block, double *w) noexcept nogil:
    cdef int status = start_run(&block.arena, &block.run, &block.matrix, 0, block.matrix.n)
    if status != SUCCESS:
        return status
    enclose_estimates(&block.run, w, ESTIMATE_ERROR * block.matrix.norm, 0)
    if block.windows != NULL:
        status = narrow_in_windows(team, &block.run, block.windows)
    return status or refine_values(team, &block.run, block.twisted, w)


cdef int block_values(Team *team, Block *block, Entries entries, double *w, bint refine,
                      Vectors vectors) noexcept nogil:
    block.windows = NULL
    cdef int status = (scale_matrix(&block.arena, entries, &block.matrix)
                       or estimate(team, block, w, vectors, &refine))
    if status == SUCCESS and refine:
        status = refine_block(team, block, w)
    if status == SUCCESS:
        copy_scaled(entries.n, w, block.matrix.exponent, w)
    return status


cdef int block_vectors(Team *team, Block *block, double **columns) noexcept nogil:
    if not block.twisted:
        return assemble_vectors(team, &block.record, columns)
    return (separate_clusters(team, &block.arena, &block.run)
            or twisted_vectors(team, &block.run, block.windows, columns, NULL))
