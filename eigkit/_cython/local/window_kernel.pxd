cdef extern from "local/window_kernel.h" nogil:
    enum:
        MOST_WIDTH
        PADDING

    ctypedef struct Padded:
        const double *d
        const double *e
        const double *e_rest

    ctypedef struct Local:
        double value, rest, residual, leak, noise, size, spill
        int above, below

    ctypedef struct window_table:
        Py_ssize_t width
        size_t scratch_bytes
        void (*settle)(const Padded *, Py_ssize_t, const double *, double, Local *,
                       void *) noexcept nogil
        void (*write)(const Padded *, Py_ssize_t, const Local *, double **, double *,
                      void *) noexcept nogil

    const window_table *window_kernels(int)
