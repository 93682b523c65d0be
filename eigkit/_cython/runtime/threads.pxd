# All use of threads goes through this module. It also defines the status that solvers return.

cdef extern from "runtime/team.h":
    ctypedef struct Team "eigkit_team":
        int workers
        int in_threaded_loop
        void *trace

cdef enum:
    SUCCESS = 0
    NO_CONVERGENCE = 1
    NOT_FINITE = 2
    OUT_OF_MEMORY = 3
    INTERRUPTED = 4  # A signal handler raised, and its exception is pending.

# A task returns a status; the first failure stops the whole team for good. `worker` is below
# team_size() and differs between the tasks of a loop that run at once, so it can index scratch.
ctypedef int (*Task)(void *context, Py_ssize_t index, int worker) noexcept nogil

# Begin a call, in the default floating-point mode. On the main thread an interruptible call takes
# the GIL now and then to run signal handlers, so it is for callers that end with raise_for_status;
# the C-level routines never take the GIL.
cdef void begin_call(Team *team, bint interruptible) noexcept nogil

# End a call, restore the caller's mode and flags, and give back `status`.
# Every begin_call needs one.
cdef int end_call(Team *team, int status) noexcept nogil

# Make this thread's next call interruptible regardless, for a C-level routine called from Python.
cdef void allow_interrupt(bint allowed) noexcept nogil

# Give the most threads that a loop started here can use, which is 1 inside a threaded loop.
cdef int team_size(const Team *team) noexcept nogil

# Run tasks 0 to count - 1 and give the team's status. `nanoseconds` is a rough serial time for
# the whole loop, which stays serial when that is too short to repay waking a thread.
cdef int parallel_for(Team *team, Task task, void *context, Py_ssize_t count,
                      double nanoseconds) noexcept nogil

# Do the same for tasks that have parallel loops of their own. The threads take a task each if there
# are plenty, and share each task otherwise.
cdef int nested_for(Team *team, Task task, void *context, Py_ssize_t count,
                    double nanoseconds) noexcept nogil

# These are the two halves of parallel_for, for callers whose scratch limits the number of threads.
cdef int workers_for(const Team *team, double nanoseconds) noexcept nogil
cdef int run_tasks(Team *team, Task task, void *context, Py_ssize_t count,
                   int workers) noexcept nogil

# Run any signal handlers that are due, and give the team's status. parallel_for asks between tasks;
# a task or serial loop that can last a tenth of a second asks for itself.
cdef int team_status(Team *team) noexcept nogil

# Read a monotonic clock.
cdef double seconds_now() noexcept nogil

# Give the place where this thread keeps the listener that its calls report to.
cdef void **local_trace() noexcept nogil

cdef int raise_for_status(int status) except -1
