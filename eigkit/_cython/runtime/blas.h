/* Fortran takes integers by reference, and SciPy's are 32 or 64 bits wide by its build. */
#ifndef EIGKIT_BLAS_H
#define EIGKIT_BLAS_H

#include <stdint.h>

static int blas_is_wide;

/* Give the address of a copy of the right width, which lasts until the enclosing block ends. */
#define blas_integer(value) \
    (blas_is_wide ? (void *)&(int64_t){value} : (void *)&(int){(int)(value)})

#endif
