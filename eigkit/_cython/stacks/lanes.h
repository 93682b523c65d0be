/* Real or complex numbers and matrices, one in each lane.
 *
 * `parts` is 1 or 2, and is a constant wherever these functions are inlined. So each algorithm is
 * written once, and its real form carries no imaginary parts. */
#ifndef EIGKIT_STACK_LANES_H
#define EIGKIT_STACK_LANES_H

#include "../numbers/simd.h"
#include "stack_kernel.h"

enum { LARGEST = STACK_LARGEST_ORDER, MOST_GROUPS = 4 };

typedef struct {
    vec re, im;
} number;

INLINE number real_number(vec x) { return (number){.re = x}; }
INLINE number conjugate(number x) { return (number){.re = x.re, .im = -x.im}; }
INLINE number negative(number x) { return (number){.re = -x.re, .im = -x.im}; }
INLINE number plus(number a, number b) { return (number){.re = a.re + b.re, .im = a.im + b.im}; }
INLINE number scaled(number x, vec factor) {
    return (number){.re = x.re * factor, .im = x.im * factor};
}

INLINE number get(int parts, const vec *array, ptrdiff_t i) {
    return (number){.re = array[i * parts], .im = parts == 2 ? array[i * 2 + 1] : splat(0)};
}
INLINE void put(int parts, vec *array, ptrdiff_t i, number x) {
    array[i * parts] = x.re;
    if (parts == 2) array[i * 2 + 1] = x.im;
}

INLINE number times(int parts, number a, number b) {
    if (parts == 1) return real_number(a.re * b.re);
    return (number){.re = muladd(a.re, b.re, -(a.im * b.im)),
                    .im = muladd(a.re, b.im, a.im * b.re)};
}

/* sum + a b */
INLINE number add_product(int parts, number sum, number a, number b) {
    if (parts == 1) return real_number(muladd(a.re, b.re, sum.re));
    return (number){.re = muladd(-a.im, b.im, muladd(a.re, b.re, sum.re)),
                    .im = muladd(a.im, b.re, muladd(a.re, b.im, sum.im))};
}

/* The real part of conj(a) b. */
INLINE vec inner(int parts, number a, number b) {
    return parts == 1 ? a.re * b.re : muladd(a.re, b.re, a.im * b.im);
}

INLINE vec larger_part(int parts, number x) {
    return parts == 1 ? vabs(x.re) : vmax(vabs(x.re), vabs(x.im));
}

/* A power of two that brings a size near 1, and has a reciprocal. */
INLINE vec normalizing_factor(vec size) {
    return inverse_power_of_two(vmin(vmax(size, splat(0x1p-1022)), splat(0x1p1022)));
}

/* Matrices are stored by columns. An odd length spreads a row over all the sets of the cache. */
INLINE ptrdiff_t column_length(int n) { return n | 1; }
INLINE vec *column_of(int parts, int n, vec *matrix, ptrdiff_t j) {
    return matrix + j * column_length(n) * parts;
}

INLINE void clear(int parts, int n, vec *matrix) {
    memset(matrix, 0, n * column_length(n) * parts * sizeof(vec));
}

/* A sweep of the QR iteration. */
typedef struct {
    int bottom;   /* From this row on, every lane has converged. */
    vec shift;
    vec x, bulge; /* The next rotation turns the second into the first, */
    mask coupled; /* where its rows are coupled. */
    mask chasing; /* Where this is set, it continues the last rotation. */
    vec cosine[LARGEST], sine[LARGEST];
} sweep;

/* The matrices in one vector. The iterations wait for their square roots and quotients, so several
 * such groups take turns. */
typedef struct {
    ptrdiff_t places[WIDTH]; /* in the stack; spare lanes repeat the last matrix */
    int count;               /* of the lanes that are not spare */
    vec *a, *vectors;        /* Only the lower triangle of a is used. */
    vec largest;             /* the largest part of an entry, as given */
    vec least_diagonal;      /* in magnitude, and as given */
    vec negligible;          /* what the reduction and the QR iteration may drop */
    vec d[LARGEST], e[LARGEST], tau[2 * LARGEST];
    sweep sweep;
} group;

#endif
