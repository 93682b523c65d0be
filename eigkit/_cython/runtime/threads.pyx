# distutils: sources = eigkit/_cython/runtime/pool.c
"""The thread count, the parallel-for, and the turning of a status into an exception."""

from numpy.linalg import LinAlgError

from cpython.object cimport PyObject_Call

from .float_mode cimport FloatMode, enter_default_mode, restore_mode

cdef extern from "Python.h":
    # This has no `except`, so that the exception stays pending while the solver unwinds.
    int PyErr_CheckSignals()
    int Py_AddPendingCall(int (*function)(void *) noexcept, void *argument)

cdef extern from "runtime/float_mode.h":
    int read_x87_flags()
    void write_x87_flags(int flags)

cdef extern from "runtime/pool.h" nogil:
    void pool_begin_call(Team *team, int workers, int (*poll)() noexcept nogil)
    void pool_end_call(Team *team)
    void pool_set_main_thread()
    int pool_status(Team *team)
    int pool_run(Team *team, Task task, void *context, Py_ssize_t count, int workers)
    int *pool_local_workers()
    int *pool_local_interrupt()
    void **pool_local_trace()
    double pool_seconds()

# Less work than this does not repay a thread.
cdef double NANOSECONDS_PER_WORKER = 10e3

cdef int default_workers = 1


cdef int note_main_thread(void *_unused) noexcept:
    pool_set_main_thread()
    return 0


# Python runs a pending call on the thread that runs signal handlers, and until then the importing
# thread stands in. The threading module cannot tell, since gevent makes it describe greenlets.
note_main_thread(NULL)
Py_AddPendingCall(note_main_thread, NULL)


cdef int current_workers() noexcept nogil:
    return pool_local_workers()[0] or default_workers


cdef int run_signal_handlers() noexcept with gil:
    return INTERRUPTED if PyErr_CheckSignals() else SUCCESS


cdef void allow_interrupt(bint allowed) noexcept nogil:
    pool_local_interrupt()[0] = allowed


cdef void begin_call(Team *team, bint interruptible) noexcept nogil:
    interruptible |= pool_local_interrupt()[0]
    allow_interrupt(False)
    if interruptible:
        pool_begin_call(team, current_workers(), run_signal_handlers)
    else:
        pool_begin_call(team, current_workers(), NULL)


cdef int end_call(Team *team, int status) noexcept nogil:
    pool_end_call(team)
    return status


cdef int team_size(const Team *team) noexcept nogil:
    return 1 if team.in_threaded_loop else team.workers


cdef int workers_for(const Team *team, double nanoseconds) noexcept nogil:
    return max(1, <int>min(<double>team_size(team), nanoseconds / NANOSECONDS_PER_WORKER))


cdef int run_tasks(Team *team, Task task, void *context, Py_ssize_t count,
                   int workers) noexcept nogil:
    return pool_run(team, task, context, count, workers)


cdef int parallel_for(Team *team, Task task, void *context, Py_ssize_t count,
                      double nanoseconds) noexcept nogil:
    return pool_run(team, task, context, count, workers_for(team, nanoseconds))


cdef int nested_for(Team *team, Task task, void *context, Py_ssize_t count,
                    double nanoseconds) noexcept nogil:
    cdef bint plenty = count >= (4 if nanoseconds > 1e6 else 1) * team_size(team)
    return parallel_for(team, task, context, count, nanoseconds if plenty else 0)


cdef int team_status(Team *team) noexcept nogil:
    return pool_status(team)


cdef double seconds_now() noexcept nogil:
    return pool_seconds()


cdef void **local_trace() noexcept nogil:
    return pool_local_trace()


cdef int raise_for_status(int status) except -1:
    if status == INTERRUPTED:
        return -1
    if status == OUT_OF_MEMORY:
        raise MemoryError("there is not enough memory for the solver's workspace")
    if status == NOT_FINITE:
        raise ValueError("the matrix must not contain infs or NaNs")
    if status != SUCCESS:
        raise LinAlgError("the eigenvalue iteration did not converge")
    return 0


def call_in_default_mode(function, tuple arguments, dict options):
    """NumPy and the BLAS also clear and raise flags in the x87 unit, which restore_mode omits."""
    cdef FloatMode mode
    cdef int x87_flags = read_x87_flags()
    enter_default_mode(&mode)
    try:
        return PyObject_Call(function, arguments, options)
    finally:
        restore_mode(&mode)
        write_x87_flags(x87_flags)


def get_workers():
    return current_workers()


def set_default_workers(int workers):
    global default_workers
    default_workers = workers


def swap_local_workers(int workers):
    """Set this thread's worker count, 0 meaning the default, and return the previous setting."""
    previous = pool_local_workers()[0]
    pool_local_workers()[0] = workers
    return previous
