# Give the argument for `<family>_kernels`, which dispatch.h describes.
cdef int kernel_set() noexcept nogil
