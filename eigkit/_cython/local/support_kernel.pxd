cdef extern from "local/support_kernel.h" nogil:
    enum:
        MOST_WIDTH
        PADDING

    ctypedef struct Padded:
        const double *d
        const double *e
        const double *e_rest

    ctypedef struct LocalPair:
        double value, rest, residual, truncation, rounding, size, tail
        int above, below

    ctypedef struct support_table:
        Py_ssize_t width
        size_t scratch_bytes
        void (*iterate)(const Padded *, Py_ssize_t, const double *, double, LocalPair *,
                        void *) noexcept nogil
        void (*write)(const Padded *, Py_ssize_t, const LocalPair *, double **, double *,
                      void *) noexcept nogil

    const support_table *support_kernels(int)
