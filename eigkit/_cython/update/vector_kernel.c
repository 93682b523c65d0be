#include "vector_kernel.h"

#include "../numbers/simd.h"

/* Longer sums are split in halves. */
#define SHORT_SUM (64 * WIDTH)

INLINE Number short_inner(ptrdiff_t size, int parts, const double *x, const double *y) {
    vec real[2] = {{0}}, imag[2] = {{0}};
    ptrdiff_t i = 0;
    while (i + 2 * WIDTH <= size)
        UNROLLED for (int m = 0; m < 2; m++, i += WIDTH) {
            real[m] = muladd(load(x + i), load(y + i), real[m]);
            if (parts == 2) imag[m] = muladd(times_i(load(x + i)), load(y + i), imag[m]);
        }
    Number tail = {0, 0};
    for (; i < size; i += parts) {
        tail.real += parts == 2 ? x[i] * y[i] + x[i + 1] * y[i + 1] : x[i] * y[i];
        if (parts == 2) tail.imag += x[i] * y[i + 1] - x[i + 1] * y[i];
    }
    return (Number){sum_lanes(real[0] + real[1]) + tail.real,
                    sum_lanes(imag[0] + imag[1]) + tail.imag};
}

OUT_OF_LINE Number inner(ptrdiff_t size, int parts, const double *x, const double *y) {
    if (size <= SHORT_SUM)
        return parts == 2 ? short_inner(size, 2, x, y) : short_inner(size, 1, x, y);
    ptrdiff_t half = size / (4 * WIDTH) * (2 * WIDTH);
    Number front = inner(half, parts, x, y), back = inner(size - half, parts, x + half, y + half);
    return (Number){front.real + back.real, front.imag + back.imag};
}

INLINE vec product(Number factor, vec x) {
    if (factor.imag == 0) return factor.real * x;
    return muladd(splat(factor.imag), times_i(x), factor.real * x);
}

static void add_multiple(ptrdiff_t size, Number factor, const double *x, double *y) {
    ptrdiff_t i = 0;
    for (; i + WIDTH <= size; i += WIDTH) store(y + i, load(y + i) + product(factor, load(x + i)));
    if ((size -= i) > 0)
        store_some(y + i, load_some(y + i, size) + product(factor, load_some(x + i, size)), size);
}

/* Adding zero turns -0, which would print as such, into 0. */
static void multiply(ptrdiff_t size, Number factor, double *x) {
    ptrdiff_t i = 0;
    for (; i + WIDTH <= size; i += WIDTH) store(x + i, product(factor, load(x + i)) + 0.0);
    if ((size -= i) > 0) store_some(x + i, product(factor, load_some(x + i, size)) + 0.0, size);
}

DEFINE_KERNELS(vector) = {inner, add_multiple, multiply};
