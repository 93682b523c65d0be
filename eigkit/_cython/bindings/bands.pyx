"""Selections from one banded pencil.

The matrices are finite, aligned float64 or complex128 arrays in lower band storage, with any
strides. b may be None.
"""

cimport numpy as cnp
from libc.math cimport fabs, ldexp

from ..bands.eigenpairs cimport band_eigenpairs
from ..bands.ldl_kernel cimport Inertia
from ..bands.pencil cimport Scaled, by_factors, count_at, load_pencil, prove_definite
from ..numbers.slices cimport Slice
from ..reduction.triangle cimport Triangle
from ..runtime.arena cimport Arena, new_arena, release
from ..runtime.threads cimport SUCCESS, Team
from .arrays cimport data_of, parts_of
from .batch cimport run_batch

cnp.import_array()

LANES = by_factors.lanes

cdef struct Call:
    Team team
    int (*solve)(Call *, const Scaled *) noexcept nogil
    Triangle a, b
    bint has_b, is_definite
    Slice indices
    double[2] ends
    double *w
    double *v


cdef Triangle triangle_of(cnp.ndarray band) noexcept:
    return Triangle(corner=cnp.PyArray_BYTES(band), n=band.shape[1],
                    reach=min(band.shape[0], band.shape[1]) - 1, down=band.strides[0],
                    across=band.strides[1] - band.strides[0], parts=parts_of(band),
                    conjugated=False)


cdef int load_and_solve(void *context, Py_ssize_t _k, int _worker) noexcept nogil:
    cdef Call *call = <Call *>context
    cdef Arena arena = new_arena()
    cdef Scaled pencil
    cdef int status = (
        load_pencil(&call.team, &arena, call.a, &call.b if call.has_b else NULL, &pencil)
        or prove_definite(&pencil, &call.is_definite))
    if status == SUCCESS and call.is_definite:
        status = call.solve(call, &pencil)
    release(&arena)
    return status


cdef bint run(Call *call, a, b) except -1:
    """Tell whether b was definite."""
    call.a, call.b, call.has_b = triangle_of(a), triangle_of(a if b is None else b), b is not None
    run_batch(&call.team, load_and_solve, call, 1, 0)
    return call.is_definite


cdef int find_pairs(Call *call, const Scaled *pencil) noexcept nogil:
    return band_eigenpairs(pencil, call.indices, call.w, call.v)


def eigenpairs(a, b, Py_ssize_t first, cnp.ndarray w, v):
    """Fill w from eigenvalue `first` on, and the rows of any v. Tell whether b is definite."""
    cdef Call call
    call.solve, call.indices = find_pairs, Slice(first, first + w.shape[0])
    call.w, call.v = <double *>data_of(w), <double *>data_of(v)
    return run(&call, a, b)


cdef int count_beyond_ends(Call *call, const Scaled *pencil) noexcept nogil:
    """The ends are moved outwards by more than any result's error, and off the simple numbers at
    which the factors of a structured matrix break down. Each is counted at two distances, since
    the factors can still grow so much at the nearer one that its count says little."""
    cdef double end, bound = 2.0 ** 111 * pencil.a_norm
    cdef double underflow = ldexp(1, -1074 - pencil.exponent)
    cdef Inertia[4] counts
    cdef int k
    for k in range(4):
        end = min(max(ldexp(call.ends[k % 2], -pencil.exponent), -bound), bound)
        counts[k].shift = end + (1 if k % 2 else -1) * (
            1.3e-15 * fabs(end) + (1.3e-27 if k < 2 else 1.3e-8) * pencil.least_row + underflow)
    cdef int status = count_at(pencil, 2, 4, counts)
    call.indices.first = max(counts[0].fewest, counts[2].fewest)
    call.indices.stop = max(call.indices.first, min(counts[1].most, counts[3].most))
    return status


def indices_covering(a, b, double low, double high):
    """Give a range of indices that includes those in (low, high], or None if b is not definite."""
    cdef Call call
    call.solve, call.ends[0], call.ends[1] = count_beyond_ends, low, high
    return (call.indices.first, call.indices.stop) if run(&call, a, b) else None
