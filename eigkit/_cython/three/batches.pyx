# distutils: sources = eigkit/_cython/three/arrow3_kernel.c
"""Cut a grid of 3x3 matrices into evenly spaced runs, and share them among the threads."""

from ..numbers.signs cimport SIGN_THRESHOLD
from ..runtime.float_mode cimport FloatMode, enter_default_mode, restore_mode
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport SUCCESS, parallel_for, team_size
from ..runtime.trace cimport report_method, start_clock
from .arrow3_kernel cimport ENTRIES, VALUES, VECTORS, Stream, arrow3_kernels, arrow3_table

cdef const arrow3_table *kernels = arrow3_kernels(kernel_set())

cdef double NANOSECONDS_PER_MATRIX = 25

cdef enum:
    # A shorter run leaves the vector units idle.
    SHORT_RUN = 16
    # Tasks are long, so that two threads seldom wait for the same fresh huge page of the result,
    # yet short enough to balance the load and to notice Ctrl-C.
    TASKS_PER_WORKER = 8
    SMALLEST_TASK = 256
    LARGEST_TASK = 131072

cdef struct Job:
    Team *team
    const Batch *batch
    Py_ssize_t count
    Py_ssize_t per_task


cdef bint continues(const Axis *outer, const Axis *inner) noexcept nogil:
    """Whether, in every stream, a step along `outer` is a whole pass along `inner`."""
    cdef int k
    for k in range(STREAMS):
        if outer.strides[k] != inner.strides[k] * inner.length:
            return False
    return True


cdef void merge_axes(Batch *batch) noexcept nogil:
    """Leave as few axes as the strides allow."""
    cdef Axis axis
    cdef int kept = 0, i
    for i in range(batch.rank):
        axis = batch.axes[i]
        if axis.length == 1:
            continue
        if kept > 0 and continues(&batch.axes[kept - 1], &axis):
            kept -= 1
            axis.length *= batch.axes[kept].length
        batch.axes[kept] = axis
        kept += 1
    batch.rank = kept


cdef void lengthen_runs(Batch *batch) noexcept nogil:
    """Runs lie along the last axis, so exchange a short one for a longer one."""
    cdef Axis *last = &batch.axes[batch.rank - 1]
    cdef int i
    for i in reversed(range(batch.rank - 1)):
        if last.length < SHORT_RUN and last.length < batch.axes[i].length:
            last[0], batch.axes[i] = batch.axes[i], last[0]


cdef Run run_from(const Batch *batch, Py_ssize_t position) noexcept nogil:
    """The run that starts at this position, counted in C order."""
    cdef Run run = batch.origin
    cdef const Axis *axis
    cdef Py_ssize_t index
    cdef int i, k
    for i in reversed(range(batch.rank)):
        axis = &batch.axes[i]
        position, index = position // axis.length, position % axis.length
        for k in range(STREAMS):
            run.streams[k].data += index * axis.strides[k]
    for k in range(STREAMS):
        run.streams[k].step = batch.axes[batch.rank - 1].strides[k]
    return run


cdef void report_matrices(const Team *team, Py_ssize_t count, Py_ssize_t graded,
                          double started) noexcept nogil:
    report_method(team, "Borges's method in vector lanes", count, "matrices", started)
    report_method(team, "Jacobi's method for graded matrices", graded, "matrices", 0)


cdef int solve_share(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Py_ssize_t width = job.batch.axes[job.batch.rank - 1].length, length
    cdef Py_ssize_t position = task * job.per_task
    cdef Py_ssize_t end = min(position + job.per_task, job.count)
    cdef Py_ssize_t count = end - position, graded = 0
    cdef double started = start_clock(job.team)
    cdef Run run
    while position < end:
        run = run_from(job.batch, position)
        length = min(end - position, width - position % width)
        graded += kernels.solve(&run, length, SIGN_THRESHOLD)
        position += length
    report_matrices(job.team, count, graded, started)
    return SUCCESS


cdef int solve_batch(Team *team, Batch *batch) noexcept nogil:
    cdef Py_ssize_t count = 1, per_task, graded
    cdef double started
    cdef int i
    for i in range(batch.rank):
        count *= batch.axes[i].length
    if count <= 1:
        started = start_clock(team)
        graded = kernels.solve(&batch.origin, count, SIGN_THRESHOLD)
        report_matrices(team, count, graded, started)
        return SUCCESS
    merge_axes(batch)
    lengthen_runs(batch)
    per_task = 1 + count // TASKS_PER_WORKER // team_size(team)
    per_task = min(max(per_task, <Py_ssize_t>SMALLEST_TASK), <Py_ssize_t>LARGEST_TASK)
    cdef Job job = Job(team=team, batch=batch, count=count, per_task=per_task)
    return parallel_for(team, solve_share, &job, 1 + (count - 1) // per_task,
                        NANOSECONDS_PER_MATRIX * count)


cdef void solve_one(const double *a, Py_ssize_t down, Py_ssize_t across, double *values,
                    double *vectors, Py_ssize_t ldv) noexcept nogil:
    cdef Py_ssize_t size = sizeof(double)
    cdef Run run
    cdef int k
    for k in range(ENTRIES):
        run.streams[k] = Stream(data=<char *>a, step=0, single=False)
    spread_triangle(&run, down * size, across * size)
    run.streams[VALUES] = Stream(data=<char *>values, step=0, single=False)
    run.streams[VECTORS] = Stream(data=<char *>vectors, step=0, single=False)
    run.value_stride, run.component_stride, run.vector_stride = size, size, ldv * size
    run.with_vectors = vectors != NULL
    cdef FloatMode mode
    enter_default_mode(&mode)
    kernels.solve(&run, 1, SIGN_THRESHOLD)
    restore_mode(&mode)
