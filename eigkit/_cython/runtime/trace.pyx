"""The listener to which the calls of one thread report."""

from cpython.pythread cimport (
    WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock,
    PyThread_release_lock, PyThread_type_lock,
)
from libc.string cimport strncmp, strncpy

from .threads cimport local_trace

cdef enum:
    MOST_TOTALS = 256  # There are far fewer names than this.
    LONGEST_TEXT = 127

EVENTS = ("finding", "method", "fallback", "failure")

cdef struct Total:
    Event event
    char name[LONGEST_TEXT + 1]
    char unit[LONGEST_TEXT + 1]
    Py_ssize_t count
    double seconds

cdef struct Log:
    Log *outer  # A listener inside another passes each report on to it.
    PyThread_type_lock lock
    Py_ssize_t length
    Total totals[MOST_TOTALS]


cdef Total *total_for(Log *log, Event event, const char *name, const char *unit) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(log.length):
        if strncmp(log.totals[k].name, name, LONGEST_TEXT) == 0:
            return log.totals + k
    log.length = min(log.length + 1, <Py_ssize_t>MOST_TOTALS)
    cdef Total *total = log.totals + log.length - 1
    total.event = event
    strncpy(total.name, name, LONGEST_TEXT)
    strncpy(total.unit, unit, LONGEST_TEXT)
    return total


cdef void record(void *trace, Event event, const char *name, Py_ssize_t count, const char *unit,
                 double seconds) noexcept nogil:
    cdef Log *log = <Log *>trace
    cdef Total *total
    while log != NULL and count > 0:
        PyThread_acquire_lock(log.lock, WAIT_LOCK)
        total = total_for(log, event, name, unit)
        total.count += count
        total.seconds += seconds
        PyThread_release_lock(log.lock)
        log = log.outer


cdef class Listener:
    """A context in which the calls that this thread makes are recorded."""

    cdef Log log

    def __cinit__(self):
        self.log.lock = PyThread_allocate_lock()
        if self.log.lock == NULL:
            raise MemoryError

    def __dealloc__(self):
        if self.log.lock != NULL:
            PyThread_free_lock(self.log.lock)

    def __enter__(self):
        if self not in listeners:
            listeners.add(self)
            self.log.outer = <Log *>local_trace()[0]
            local_trace()[0] = &self.log
        return self

    def __exit__(self, *_):
        """Greenlets share a thread, so listeners need not leave in the order of a stack."""
        cdef Log **link = <Log **>local_trace()
        while link[0] != NULL and link[0] != &self.log:
            link = &link[0].outer
        if link[0] != NULL:
            link[0] = self.log.outer
            listeners.discard(self)

    def totals(self):
        """Give (event, name, count, unit, seconds) for each name, in the order of first report."""
        return [(EVENTS[<int>total.event], total.name.decode(), total.count, total.unit.decode(),
                 total.seconds) for total in self.log.totals[:self.log.length]]


# This keeps alive every listener that a thread points to.
cdef set listeners = set()


def is_listening():
    return local_trace()[0] != NULL


def report(str event, str name, Py_ssize_t count, str unit, double seconds=0):
    """Report from Python, as trace.pxd describes."""
    if local_trace()[0] != NULL:
        record(local_trace()[0], EVENTS.index(event), name.encode(), count, unit.encode(), seconds)
