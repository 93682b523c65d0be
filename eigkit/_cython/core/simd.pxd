# The argument for `<family>_kernels`: see kernels/dispatch.h.
cdef int kernel_set() noexcept nogil
