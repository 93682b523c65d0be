# The argument for `<family>_kernels`: see runtime/dispatch.h.
cdef int kernel_set() noexcept nogil
