# distutils: sources = eigkit/_cython/bands/ldl_kernel.c
"""All scaling is by powers of two. It gives B a diagonal near 1, and puts the largest and the least
rows of A equally far from 1, so that a penalty of any size leaves room for double-double."""

from libc.limits cimport INT_MAX, INT_MIN
from libc.math cimport INFINITY, fabs, ldexp
from libc.string cimport memset

from ..numbers.scaling cimport exponent_of
from ..numbers.wide_exponents cimport times_power
from ..reduction.triangle cimport entry_at, size_at
from ..runtime.arena cimport new_arena, release, take, take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, run_tasks, team_status, workers_for
from .ldl_kernel cimport ldl_kernels

by_factors = ldl_kernels(kernel_set())

cdef enum:
    # No entry is scaled to more than 2^this, which leaves room for the growth of the factors. Rows
    # below its reciprocal count as zero.
    LARGEST_EXPONENT = 780

# A product B x in double loses few digits if the scaled B has no eigenvalue below this.
cdef double WELL_CONDITIONED = 2.0 ** -9

cdef struct Counting:
    const Pencil *pencil
    int limbs
    Py_ssize_t count
    Inertia *counts
    double *scratch


cdef int has_failed(void *team) noexcept nogil:
    return team_status(<Team *>team)


cdef int middle_exponent(Triangle a, const int *exponents) noexcept nogil:
    """Give the exponent halfway between the rows of the extreme sizes, once they are scaled."""
    cdef int own, largest = INT_MIN, least = INT_MAX
    cdef Py_ssize_t i, j
    for i in range(a.n):
        own = INT_MIN
        for j in range(max(i - a.reach, 0), i + 1):
            if size_at(a, i, j) != 0:
                own = max(own, exponent_of(size_at(a, i, j)) + exponents[i] + exponents[j])
        if own != INT_MIN:
            largest, least = max(largest, own), min(least, own)
    return 0 if largest == INT_MIN else max((largest + least) // 2, largest - LARGEST_EXPONENT)


cdef void copy_band(Triangle source, const int *exponents, int exponent, const Scaled *pencil,
                    double *band) noexcept nogil:
    cdef Py_ssize_t i, j, parts = pencil.parts, u = pencil.real.width
    cdef double re, im
    cdef double *place
    memset(band, 0, (pencil.real.n + u) * (u + 1) * sizeof(double))
    for i in range(source.n):
        for j in range(max(i - source.reach, 0), i + 1):
            place = band + parts * i * (u + 1) + u - parts * (i - j)
            place[0] = re = times_power(entry_at(source, i, j)[0],
                                        exponents[i] + exponents[j] - exponent)
            if parts == 2:
                place[u + 1] = re
            if source.parts == 2 and j < i:
                im = times_power(entry_at(source, i, j)[1], exponents[i] + exponents[j] - exponent)
                place[1], place[u] = -im, im


cdef double measure_rows(const Pencil *pencil, const double *band, double *least) noexcept nogil:
    cdef Py_ssize_t i, k, u = pencil.width
    cdef double total, largest = 0
    least[0] = INFINITY
    for i in range(pencil.n):
        total = fabs(band[i * (u + 1) + u])
        for k in range(u):
            total += fabs(band[i * (u + 1) + k]) + fabs(band[(i + u - k) * (u + 1) + k])
        largest = max(largest, total)
        least[0] = min(least[0], fabs(band[i * (u + 1) + u]) or total or INFINITY)
    return largest


cdef int largest_exponent(Triangle a) noexcept nogil:
    cdef double largest = 0
    cdef Py_ssize_t i, j
    for i in range(a.n):
        for j in range(max(i - a.reach, 0), i + 1):
            largest = max(largest, size_at(a, i, j))
    return exponent_of(largest)


cdef double *spread_of(const Scaled *pencil, double *spread) noexcept nogil:
    """Give each real row its scale over the least, or give NULL if they hardly differ."""
    cdef double least = INFINITY, largest = 0
    cdef Py_ssize_t i
    for i in range(pencil.n):
        least, largest = min(least, pencil.row_scale[i]), max(largest, pencil.row_scale[i])
    if largest <= 2 * least:
        return NULL
    for i in range(pencil.real.n):
        spread[i] = pencil.row_scale[i // pencil.parts] / least
    return spread


cdef int load_pencil(Team *team, Arena *arena, Triangle a, const Triangle *b,
                     Scaled *pencil) noexcept nogil:
    cdef int parts = max(a.parts, b.parts if b else 1)
    cdef Py_ssize_t i, n = a.n, u = parts * max(a.reach, b.reach if b else 0, 1) + parts - 1
    cdef Py_ssize_t entries = (parts * n + u) * (u + 1)
    cdef double *bands = take_doubles(arena, 2 * entries + (1 + parts) * n if b else entries)
    cdef int *exponents = <int *>take(arena, n, sizeof(int))
    if arena.failed:
        return OUT_OF_MEMORY
    pencil.team, pencil.n, pencil.parts, pencil.row_scale, pencil.b_norm = team, n, parts, NULL, 1
    pencil.real = Pencil(n=parts * n, width=u, a=bands, b=NULL, b_cancels=False, unit=1,
                         spread=NULL, halted=has_failed, context=team)
    memset(exponents, 0, n * sizeof(int))
    if b:
        pencil.real.b, pencil.row_scale = bands + entries, bands + 2 * entries
        for i in range(n):
            exponents[i] = -(exponent_of(size_at(b[0], i, i)) >> 1)
            pencil.row_scale[i] = times_power(1, exponents[i])
        pencil.real.spread = spread_of(pencil, pencil.row_scale + n)
        copy_band(b[0], exponents, 0, pencil, bands + entries)
        pencil.b_norm = measure_rows(&pencil.real, pencil.real.b, &pencil.least_row)
    pencil.exponent = middle_exponent(a, exponents)
    copy_band(a, exponents, pencil.exponent, pencil, bands)
    pencil.a_norm = measure_rows(&pencil.real, bands, &pencil.least_row)
    if pencil.a_norm == 0:
        pencil.a_norm = pencil.least_row = 1
    pencil.least_row = max(pencil.least_row, ldexp(1, -LARGEST_EXPONENT))
    pencil.real.unit = ldexp(1, -exponent_of(pencil.a_norm))
    pencil.callers_ratio = pencil.a_norm
    if b:
        pencil.callers_ratio = ldexp(
            1, largest_exponent(a) - largest_exponent(b[0]) - pencil.exponent)
    return team_status(team)


cdef int count_some(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Counting *job = <Counting *>context
    cdef Py_ssize_t first = task * by_factors.lanes
    by_factors.count(job.pencil, job.limbs, min(by_factors.lanes, job.count - first),
                     job.counts + first,
                     job.scratch + worker * by_factors.scratch_for(job.pencil, False))
    return SUCCESS


cdef int count_at(const Scaled *pencil, int limbs, Py_ssize_t count,
                  Inertia *counts) noexcept nogil:
    cdef Py_ssize_t k, tasks = (count + by_factors.lanes - 1) // by_factors.lanes
    cdef int workers = workers_for(pencil.team, tasks * limbs * limbs * factorization_ns(pencil))
    cdef Arena arena = new_arena()
    cdef Counting job = Counting(
        pencil=&pencil.real, limbs=limbs, count=count, counts=counts,
        scratch=take_doubles(&arena, workers * by_factors.scratch_for(&pencil.real, False)))
    cdef int status = OUT_OF_MEMORY if arena.failed else run_tasks(pencil.team, count_some, &job,
                                                                   tasks, workers)
    release(&arena)
    if pencil.parts == 2:
        for k in range(count):
            counts[k].fewest, counts[k].most = (counts[k].fewest + 1) // 2, counts[k].most // 2
    return status or team_status(pencil.team)


cdef int prove_definite(Scaled *pencil, bint *is_definite) noexcept nogil:
    cdef Scaled b = pencil[0]
    cdef Inertia[2] counts
    is_definite[0] = True
    if b.real.b == NULL:
        return SUCCESS
    b.real.a, b.real.b = b.real.b, NULL
    counts[0].shift, counts[1].shift = 0, WELL_CONDITIONED
    cdef int status = count_at(&b, 1, 2, counts)
    pencil.real.b_cancels = counts[1].most > 0
    if status == SUCCESS and counts[0].most > 0:
        status = count_at(&b, 2, 1, counts)
    is_definite[0] = counts[0].most == 0
    return status
