# float_mode.h describes these. begin_call and end_call include them, so only an entry point that
# computes without a team needs them.

cdef extern from "runtime/float_mode.h" nogil:
    ctypedef struct FloatMode "eigkit_float_mode":
        pass

    void enter_default_mode(FloatMode *mode)
    void restore_mode(const FloatMode *mode)
