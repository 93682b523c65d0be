/* Small Hermitian eigenproblems, one in each lane. */
#ifndef EIGKIT_STACK_KERNEL_H
#define EIGKIT_STACK_KERNEL_H

#include "../runtime/dispatch.h"

/* A run whose length is a multiple of STACK_BLOCK leaves no lane idle in any kernel set. */
enum { STACK_LARGEST_ORDER = 32, STACK_BLOCK = 32 };

/* Matrices of order n, and the places for their results. All numbers are aligned floats if `single`
 * is set, and aligned doubles otherwise. An entry has 1 or 2 parts. */
typedef struct {
    int n, parts, single;
    /* For i >= j, entry (i, j) of matrix k, or its conjugate, is k * step + i * down + j * across
     * bytes on from the corner. The imaginary parts of the diagonal are not read. */
    const char *corner;
    ptrdiff_t step, down, across;
    int conjugated;
    /* Both are contiguous, and `vectors` may be NULL. Component i of vector j is entry
     * i * component_stride + j * vector_stride of its matrix. */
    void *values, *vectors;
    int component_stride, vector_stride;
    /* The first component of a vector that exceeds this in magnitude is made positive. */
    double sign_threshold;
} hermitian_stack;

typedef struct {
    int not_finite, not_converged; /* After either, the results are incomplete. */
    ptrdiff_t graded;              /* This many matrices needed Jacobi's method. */
} stack_outcome;

typedef struct {
    /* Give the bytes of scratch that solve needs for up to `count` matrices. */
    size_t (*scratch_size)(const hermitian_stack *stack, ptrdiff_t count);
    /* Solve the matrices from `first` up to `stop`. The values ascend, and are the same with and
     * without vectors. The scratch starts on a cache line. */
    stack_outcome (*solve)(const hermitian_stack *stack, ptrdiff_t first, ptrdiff_t stop,
                           void *scratch);
} stack_table;

DECLARE_KERNELS(stack)

#endif
