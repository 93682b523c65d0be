# See arrow3_kernel.h.

cdef extern from "three/arrow3_kernel.h" nogil:
    enum:
        ENTRIES "ARROW3_ENTRIES"
        VALUES "ARROW3_VALUES"
        VECTORS "ARROW3_VECTORS"
        STREAMS "ARROW3_STREAMS"

    ctypedef struct Stream "arrow3_stream":
        char *data
        Py_ssize_t step
        bint single

    ctypedef struct Run "arrow3_run":
        Stream streams[STREAMS]
        Py_ssize_t value_stride
        Py_ssize_t component_stride
        Py_ssize_t vector_stride
        bint with_vectors

    ctypedef struct arrow3_table:
        Py_ssize_t (*solve)(const Run *run, Py_ssize_t count, double sign_threshold) noexcept nogil

    const arrow3_table *arrow3_kernels(int set)
