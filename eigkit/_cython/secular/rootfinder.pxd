# The zero finder, for one root at a time: see rootfinder.h.

cdef extern from "secular/rootfinder.h" nogil:
    const double LAST_STEP

    ctypedef struct Search:
        double size, low, high, weight
        int steps

    bint advance_search(Search *search, double f, double slope, double bend)
