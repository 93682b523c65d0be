cdef extern from "bidiagonal/decoupling_kernel.h" nogil:
    ctypedef struct Squares:
        double q, q_rest, e, e_rest, shift, taken, taken_rest

    ctypedef struct decoupling_table:
        int depth
        void (*run_pass)(Py_ssize_t, Squares *) noexcept nogil

    const decoupling_table *decoupling_kernels(int)
