# How a call from Python runs its matrices: without the GIL, and open to Ctrl-C.

from ..runtime.threads cimport Task, Team, begin_call, end_call, nested_for, raise_for_status


cdef inline int run_batch(Team *team, Task task, void *context, Py_ssize_t size,
                          double nanoseconds) except -1:
    """Begin the call, run a task for each of `size` matrices, and raise for any failure."""
    cdef int status
    with nogil:
        begin_call(team, True)
        status = end_call(team, nested_for(team, task, context, size, nanoseconds))
    return raise_for_status(status)
