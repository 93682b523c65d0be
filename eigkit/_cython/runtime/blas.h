/* Fortran takes integers by reference, and SciPy's are 32 or 64 bits wide by its build. */
#ifndef EIGKIT_BLAS_H
#define EIGKIT_BLAS_H

#include <stdint.h>

static int blas_is_wide;

/* The address of a copy of the right width, which lasts until the enclosing block ends. */
#define blas_integer(value) \
    (blas_is_wide ? (void *)&(int64_t){value} : (void *)&(int){(int)(value)})

/* Entry i of integers that a routine wrote, such as INFO or pivots. */
static inline int64_t blas_integer_at(const void *integers, int64_t i) {
    return blas_is_wide ? ((const int64_t *)integers)[i] : ((const int *)integers)[i];
}

#endif
