# The floating-point mode: see float_mode.h. A team sets it for its own duration, so only an entry
# point that computes without one needs these.

cdef extern from "runtime/float_mode.h" nogil:
    ctypedef struct FloatMode "eigkit_float_mode":
        pass

    void enter_default_mode(FloatMode *mode)
    void restore_mode(const FloatMode *mode)
