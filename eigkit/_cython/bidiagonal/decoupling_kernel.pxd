cdef extern from "bidiagonal/decoupling_kernel.h" nogil:
    ctypedef struct QdRow:
        double q, q_rest, e, e_rest, shift, total_shift, total_shift_rest
        Py_ssize_t place

    ctypedef struct decoupling_table:
        int depth
        void (*run_pass)(Py_ssize_t, QdRow *) noexcept nogil

    const decoupling_table *decoupling_kernels(int)
