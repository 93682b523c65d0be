# distutils: sources = eigkit/_cython/sturm/packs_kernel.c
"""Gather neighbours into packs, and deal packs of like size into the lanes."""

from ..numbers.quad_double cimport quad_add, quad_distance, quad_truncate
from ..runtime.arena cimport Arena, new_arena, release, take
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for
from .packs_kernel cimport LARGEST_PACK, LEAST_UNIT, Pack, packs_kernels, packs_table

cdef const packs_table *kernels = packs_kernels(kernel_set())

cdef struct Job:
    const Rows *rows
    Py_ssize_t count
    const Pack **packs


cdef Py_ssize_t count_neighbours(const SturmCount *probes, Py_ssize_t most) noexcept nogil:
    """Of the first, with itself, such that each is within reach of the others."""
    cdef double reach = probes.reach
    cdef Py_ssize_t k
    for k in range(1, most):
        reach = min(reach, probes[k].reach)
        if not LEAST_UNIT <= quad_distance(&probes.at, &probes[k].at) <= reach:
            return k
    return most


cdef void form_pack(Pack *pack, int limbs, Py_ssize_t count, SturmCount *probes) noexcept nogil:
    cdef Py_ssize_t k
    pack.count, pack.probes, pack.unit = count, probes, quad_distance(&probes.at, &probes[count - 1].at)
    pack.anchor = quad_truncate(quad_add(probes.at, OFF_CENTRE * pack.unit), limbs)
    for k in range(count):
        pack.offset[k] = quad_distance(&pack.anchor, &probes[k].at) / pack.unit


cdef Py_ssize_t form_packs(Pack *packs, int limbs, Py_ssize_t count, SturmCount *probes) noexcept nogil:
    """Give their number. They shrink so as to fill the lanes of an even number of calls."""
    cdef Py_ssize_t calls = 2 * ((count - 1) // (2 * kernels.most * LARGEST_PACK) + 1)
    cdef Py_ssize_t size, formed = 0, most = max((count - 1) // (calls * kernels.most) + 1, 4)
    while count > 1:
        size = count_neighbours(probes, min(most, count))
        if size > 1:
            form_pack(packs + formed, limbs, size, probes)
            formed += 1
        probes, count = probes + size, count - size
    return formed


cdef void order_by_size(Py_ssize_t count, const Pack *packs, const Pack **order) noexcept nogil:
    cdef Py_ssize_t i, size
    for size in range(LARGEST_PACK, 1, -1):
        for i in range(count):
            if packs[i].count == size:
                order[0], order = packs + i, order + 1


cdef int probe_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Py_ssize_t start = task * kernels.most
    cdef Arena arena = new_arena()
    cdef void *scratch = take(&arena, 1, kernels.scratch_bytes)
    if arena.failed:
        return OUT_OF_MEMORY
    kernels.probe(job.rows, min(kernels.most, job.count - start), job.packs + start, scratch)
    release(&arena)
    return SUCCESS


cdef int probe_in_packs(Team *team, const Rows *rows, Py_ssize_t count,
                        SturmCount *probes) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Pack *packs = <Pack *>take(&arena, count // 2, sizeof(Pack) + sizeof(void *))
    if packs == NULL:
        return OUT_OF_MEMORY
    cdef Job job = Job(rows, form_packs(packs, rows.limbs, count, probes),
                       <const Pack **>(packs + count // 2))
    order_by_size(job.count, packs, job.packs)
    cdef int status = parallel_for(
        team, probe_some, &job, (job.count + kernels.most - 1) // kernels.most,
        (6.0 * count + 5.0 * rows.limbs * rows.limbs * job.count) * (rows.stop - rows.first)
        / kernels.most)
    release(&arena)
    return status
