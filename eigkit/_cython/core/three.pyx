# distutils: sources = eigkit/_cython/kernels/arrow3.c
"""Carry 3x3 matrices between strided arrays and the kernel's lanes, a block at a time."""

from libc.string cimport memcpy

from ..kernels.arrow3 cimport BLOCK, Block, arrow3_kernels, arrow3_table
from .signs cimport SIGN_THRESHOLD
from .simd cimport kernel_set
from .threads cimport SUCCESS, parallel_for, team_size

cdef const arrow3_table *kernels = arrow3_kernels(kernel_set())

cdef double NANOSECONDS_PER_MATRIX = 30

# Tasks are long, so that two threads seldom wait for the same fresh huge page of the result,
# yet short enough to balance the load and to notice Ctrl-C.
cdef enum:
    TASKS_PER_WORKER = 8
    MAX_BLOCKS_PER_TASK = 2048

cdef struct Job:
    const Batch *batch
    Py_ssize_t count
    Py_ssize_t per_task

# Consecutive matrices along the last axis.
cdef struct Run:
    Py_ssize_t length
    char *starts[OPERANDS]


cdef bint continues_axis(const Batch *batch, int outer, int inner) noexcept nogil:
    """Whether, in every operand, a step along `outer` is a whole pass along `inner`."""
    cdef const Py_ssize_t *strides
    cdef int k
    for k in range(OPERANDS):
        strides = batch.operands[k].strides
        if strides[outer] != strides[inner] * batch.shape[inner]:
            return False
    return True


cdef void merge_axes(Batch *batch) noexcept nogil:
    """Make the runs as long as the strides allow, and leave at least one axis."""
    cdef int kept = 0, axis, k
    for axis in range(batch.axes):
        if batch.shape[axis] == 1:
            continue
        if kept > 0 and continues_axis(batch, kept - 1, axis):
            batch.shape[kept - 1] *= batch.shape[axis]
        else:
            batch.shape[kept] = batch.shape[axis]
            kept += 1
        for k in range(OPERANDS):
            batch.operands[k].strides[kept - 1] = batch.operands[k].strides[axis]
    if kept == 0:
        batch.shape[0] = kept = 1
        for k in range(OPERANDS):
            batch.operands[k].strides[0] = 0
    batch.axes = kept


cdef void locate_run(const Batch *batch, Py_ssize_t first, Py_ssize_t most,
                     Run *run) noexcept nogil:
    """The run of at most `most` matrices that starts with number `first`, in C order."""
    cdef Py_ssize_t width = batch.shape[batch.axes - 1], index
    cdef int axis, k
    run.length = min(most, width - first % width)
    for k in range(OPERANDS):
        run.starts[k] = batch.operands[k].data
    for axis in reversed(range(batch.axes)):
        index = first % batch.shape[axis]
        first //= batch.shape[axis]
        for k in range(OPERANDS):
            run.starts[k] += index * batch.operands[k].strides[axis]


cdef inline void read_row(const Batch *batch, const Run *run, int operand,
                          double *row) noexcept nogil:
    cdef const char *source = run.starts[operand]
    cdef Py_ssize_t stride = batch.operands[operand].strides[batch.axes - 1], n = run.length, i
    cdef float narrow
    if batch.operands[operand].single:
        for i in range(n):
            memcpy(&narrow, source + i * stride, sizeof(float))
            row[i] = narrow
    else:
        for i in range(n):
            memcpy(row + i, source + i * stride, sizeof(double))


cdef inline void write_row(const Batch *batch, const Run *run, int operand, Py_ssize_t offset,
                           const double *row) noexcept nogil:
    cdef char *target = run.starts[operand] + offset
    cdef Py_ssize_t stride = batch.operands[operand].strides[batch.axes - 1], n = run.length, i
    cdef float narrow
    if batch.operands[operand].single:
        for i in range(n):
            narrow = <float>row[i]
            memcpy(target + i * stride, &narrow, sizeof(float))
    else:
        for i in range(n):
            memcpy(target + i * stride, row + i, sizeof(double))


cdef void solve_block(const Batch *batch, Py_ssize_t first, Py_ssize_t count) noexcept nogil:
    cdef Block block
    cdef Run runs[BLOCK]
    cdef Run *run = runs
    cdef Py_ssize_t column = 0, offset
    cdef int i, j
    while column < count:
        locate_run(batch, first + column, count - column, run)
        for i in range(ENTRIES):
            read_row(batch, run, i, &block.entries[i][column])
        column += run.length
        run += 1

    kernels.solve(&block, count, batch.with_vectors, SIGN_THRESHOLD)

    run, column = runs, 0
    while column < count:
        for j in range(3):
            write_row(batch, run, VALUES, j * batch.value_stride, &block.values[j][column])
            if batch.with_vectors:
                for i in range(3):
                    offset = i * batch.vector_strides[0] + j * batch.vector_strides[1]
                    write_row(batch, run, VECTORS, offset, &block.vectors[3 * i + j][column])
        column += run.length
        run += 1


cdef int solve_share(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Py_ssize_t first = task * job.per_task
    cdef Py_ssize_t end = min(first + job.per_task, job.count)
    while first < end:
        solve_block(job.batch, first, min(<Py_ssize_t>BLOCK, end - first))
        first += BLOCK
    return SUCCESS


cdef int solve_batch(Team *team, Batch *batch) noexcept nogil:
    cdef Py_ssize_t count = 1, blocks
    cdef int axis
    for axis in range(batch.axes):
        count *= batch.shape[axis]
    if count == 0:
        return SUCCESS
    merge_axes(batch)
    blocks = 1 + count // (<Py_ssize_t>BLOCK * TASKS_PER_WORKER * team_size(team))
    cdef Job job = Job(batch, count, BLOCK * min(blocks, <Py_ssize_t>MAX_BLOCKS_PER_TASK))
    return parallel_for(team, solve_share, &job, 1 + (count - 1) // job.per_task,
                        NANOSECONDS_PER_MATRIX * count)


cdef void solve_one(const double *entries, double *values, double *vectors,
                    Py_ssize_t ldv) noexcept nogil:
    cdef Block block
    cdef int i, j
    for i in range(ENTRIES):
        block.entries[i][0] = entries[i]
    kernels.solve(&block, 1, vectors != NULL, SIGN_THRESHOLD)
    for j in range(3):
        values[j] = block.values[j][0]
        if vectors != NULL:
            for i in range(3):
                vectors[i + j * ldv] = block.vectors[3 * i + j][0]
