# See stack_kernel.h.

cdef extern from "stacks/stack_kernel.h" nogil:
    enum:
        STACK_LARGEST_ORDER
        STACK_BLOCK

    ctypedef struct Stack "hermitian_stack":
        int n, parts
        bint single
        const char *corner
        Py_ssize_t step, down, across
        bint conjugated
        void *values
        void *vectors
        int component_stride, vector_stride
        double sign_threshold

    ctypedef struct Outcome "stack_outcome":
        bint not_finite, not_converged
        Py_ssize_t graded

    ctypedef struct stack_table:
        size_t (*scratch_size)(const Stack *stack, Py_ssize_t count) noexcept nogil
        Outcome (*solve)(const Stack *stack, Py_ssize_t first, Py_ssize_t stop,
                         void *scratch) noexcept nogil

    const stack_table *stack_kernels(int set)
