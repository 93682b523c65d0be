# What a call did, for `explain` and for the tests. When nobody listens, a report is one test of a
# pointer. Reports with the same name add up, so a batch or a split matrix gives totals.
#
# A name is a phrase for a reader of the manual, and the unit says what `count` counts: "rows",
# "eigenvalues", "vectors", "blocks" or "matrices". A report with a count of zero is dropped.

from .threads cimport Team, seconds_now

cdef enum Event:
    FINDING
    METHOD
    FALLBACK
    FAILURE

cdef void record(void *trace, Event event, const char *name, Py_ssize_t count, const char *unit,
                 double seconds) noexcept nogil


cdef inline double start_clock(const Team *team) noexcept nogil:
    return seconds_now() if team.trace != NULL else 0


cdef inline void report_method(const Team *team, const char *name, Py_ssize_t count,
                               const char *unit, double started) noexcept nogil:
    """Report a method that began at start_clock. One that is part of a timed method passes 0."""
    if team.trace != NULL:
        record(team.trace, METHOD, name, count, unit, seconds_now() - started if started else 0)


cdef inline void report_finding(const Team *team, const char *name, Py_ssize_t count,
                                const char *unit) noexcept nogil:
    """Report a fact about the matrix or about the result."""
    if team.trace != NULL:
        record(team.trace, FINDING, name, count, unit, 0)


cdef inline void report_fallback(const Team *team, const char *name, Py_ssize_t count,
                                 const char *unit) noexcept nogil:
    """Report that a fast method was tried and did not apply, which costs only time."""
    if team.trace != NULL:
        record(team.trace, FALLBACK, name, count, unit, 0)


cdef inline void report_failure(const Team *team, const char *name, Py_ssize_t count,
                                const char *unit) noexcept nogil:
    """Report that a method which should converge did not, and that another takes over."""
    if team.trace != NULL:
        record(team.trace, FAILURE, name, count, unit, 0)
