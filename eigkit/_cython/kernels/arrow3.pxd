# See arrow3.h.

cdef extern from "kernels/arrow3.h" nogil:
    enum:
        BLOCK "ARROW3_BLOCK"

    ctypedef struct Block "arrow3_block":
        double entries[6][BLOCK]
        double values[3][BLOCK]
        double vectors[9][BLOCK]

    ctypedef struct arrow3_table:
        void (*solve)(Block *block, Py_ssize_t count, bint with_vectors,
                      double sign_threshold) noexcept nogil

    const arrow3_table *arrow3_kernels(int set)
