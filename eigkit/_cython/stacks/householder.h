/* Householder's reduction A = Q T Q^H to a real tridiagonal T, and the way back.
 *
 * Q is the product of the reflectors I - tau[k] u u^H, where u takes the place of column k below
 * the diagonal. The largest entry of A is near 1, so no square overflows. */
#ifndef EIGKIT_STACK_HOUSEHOLDER_H
#define EIGKIT_STACK_HOUSEHOLDER_H

#include "lanes.h"

/* A column that is already reduced but for a negligible part gets tau = 0. That keeps the rounding
 * noise of a matrix of low rank from being reduced in its turn, down to underflow. */
INLINE void make_reflector(int parts, int n, int k, group *g) {
    vec *u = column_of(parts, n, g->a, k);
    number head = get(parts, u, k + 1);
    vec rest = head.im * head.im;
    for (int i = k + 2; i < n; i++) rest += inner(parts, get(parts, u, i), get(parts, u, i));
    mask reflects = rest > g->negligible * g->negligible;
    vec beta = vcopysign(vsqrt(muladd(head.re, head.re, rest)), -(head.re + 0.0));
    g->e[k] = choose(reflects, beta, head.re);
    head.re -= beta;
    put(parts, u, k + 1, head);
    vec divisor = beta * (parts == 1 ? head.re : inner(parts, head, head));
    vec factor = zero_unless(reflects, -1 / choose(reflects, divisor, splat(1)));
    put(parts, g->tau, k, parts == 1 ? real_number(factor) : scaled(head, factor));
}

/* Add what `width` columns from j on, and their mirror images, give to p = A u. */
INLINE void multiply_columns(int parts, int width, int n, vec *a, int j, const vec *u, vec *p) {
    const vec *x[2];
    number factors[2], sums[2];
    UNROLLED for (int c = 0; c < width; c++) {
        x[c] = column_of(parts, n, a, j + c), factors[c] = get(parts, u, j + c);
        sums[c] = plus(get(parts, p, j + c), scaled(factors[c], x[c][(j + c) * parts]));
    }
    if (width == 2) {
        sums[0] = add_product(parts, sums[0], conjugate(get(parts, x[0], j + 1)), factors[1]);
        sums[1] = add_product(parts, sums[1], get(parts, x[0], j + 1), factors[0]);
    }
    for (int i = j + width; i < n; i++) {
        number ui = get(parts, u, i), pi = get(parts, p, i);
        UNROLLED for (int c = 0; c < width; c++) {
            sums[c] = add_product(parts, sums[c], conjugate(get(parts, x[c], i)), ui);
            pi = add_product(parts, pi, get(parts, x[c], i), factors[c]);
        }
        put(parts, p, i, pi);
    }
    UNROLLED for (int c = 0; c < width; c++) put(parts, p, j + c, sums[c]);
}

/* Subtract u w^H + w u^H from `width` columns from j on. The entry above the diagonal of a second
 * column is changed too, but never used. */
INLINE void update_columns(int parts, int width, int n, vec *a, int j, const vec *u, const vec *w) {
    number uj[2], wj[2];
    UNROLLED for (int c = 0; c < width; c++) {
        uj[c] = negative(conjugate(get(parts, u, j + c)));
        wj[c] = negative(conjugate(get(parts, w, j + c)));
    }
    if (width == 2) put(parts, column_of(parts, n, a, j + 1), j, real_number(splat(0)));
    for (int i = j; i < n; i++) {
        number ui = get(parts, u, i), wi = get(parts, w, i);
        UNROLLED for (int c = 0; c < width; c++) {
            vec *x = column_of(parts, n, a, j + c);
            number entry = add_product(parts, get(parts, x, i), ui, wj[c]);
            put(parts, x, i, add_product(parts, entry, wi, uj[c]));
        }
    }
}

/* Reflect the rows and columns after k. Two real columns share each pass over u and w. */
INLINE void reflect_trailing(int parts, int n, int k, group *g) {
    const int width = 2 / parts;
    vec *a = g->a, *u = column_of(parts, n, a, k), w[2 * LARGEST], energy = {0};
    number tau = get(parts, g->tau, k);
    int j;
    for (int i = k + 1; i < n; i++) put(parts, w, i, real_number(splat(0)));
    for (j = k + 1; j + width <= n; j += width) multiply_columns(parts, width, n, a, j, u, w);
    if (j < n) multiply_columns(parts, 1, n, a, n - 1, u, w);
    for (int i = k + 1; i < n; i++) energy += inner(parts, get(parts, u, i), get(parts, w, i));
    vec along = -0.5 * inner(parts, tau, tau) * energy;
    for (int i = k + 1; i < n; i++) {
        number correction = scaled(get(parts, u, i), along);
        put(parts, w, i, add_product(parts, correction, tau, get(parts, w, i)));
    }
    for (j = k + 1; j + width <= n; j += width) update_columns(parts, width, n, a, j, u, w);
    if (j < n) update_columns(parts, 1, n, a, n - 1, u, w);
}

/* Leave T in d and e, with e[n - 1] = 0. */
INLINE void reduce(int parts, int n, group *groups, int count) {
    /* The last coupling needs a reflector only to make it real. */
    for (int k = 0; k < (parts == 1 ? n - 2 : n - 1); k++) {
        for (group *g = groups; g < groups + count; g++) make_reflector(parts, n, k, g);
        if (k == n - 2) break; /* A phase leaves the last diagonal entry as it is. */
        for (group *g = groups; g < groups + count; g++) reflect_trailing(parts, n, k, g);
    }
    for (group *g = groups; g < groups + count; g++) {
        for (int j = 0; j < n; j++) g->d[j] = column_of(parts, n, g->a, j)[j * parts];
        if (parts == 1 && n > 1)
            g->e[n - 2] = column_of(parts, n, g->a, n - 2)[n - 1], g->tau[n - 2] = splat(0);
        g->e[n - 1] = splat(0);
    }
}

/* This many vecs of each row are transformed together: four real vectors, or two complex ones. */
enum { TOGETHER = 4 };

/* Put Q times the real vectors from `first` on in v. Spare places repeat the last vector. The pass
 * that applies one reflector also forms the products with the next. */
INLINE void transform_back(int parts, int n, const group *g, int first, vec v[][2 * LARGEST]) {
    const int width = TOGETHER / parts;
    const vec *z[TOGETHER], *u = g->a;
    number factors[TOGETHER];
    UNROLLED for (int c = 0; c < width; c++) {
        z[c] = column_of(1, n, g->vectors, first + c < n ? first + c : n - 1);
        put(parts, v[c], n - 1, real_number(z[c][n - 1]));
        factors[c] = real_number(splat(0));
    }
    for (int k = n - 2; k >= 0; k--) {
        const vec *next = column_of(parts, n, g->a, k);
        number sums[TOGETHER];
        UNROLLED for (int c = 0; c < width; c++) {
            put(parts, v[c], k, real_number(z[c][k]));
            sums[c] = scaled(conjugate(get(parts, next, k + 1)), z[c][k + 1]);
        }
        for (int i = k + 2; i < n; i++) {
            number ui = get(parts, u, i), weight = conjugate(get(parts, next, i));
            UNROLLED for (int c = 0; c < width; c++) {
                number x = add_product(parts, get(parts, v[c], i), ui, factors[c]);
                put(parts, v[c], i, x);
                sums[c] = add_product(parts, sums[c], weight, x);
            }
        }
        UNROLLED for (int c = 0; c < width; c++)
            factors[c] = times(parts, negative(get(parts, g->tau, k)), sums[c]);
        u = next;
    }
    for (int i = 1; i < n; i++)
        UNROLLED for (int c = 0; c < width; c++)
            put(parts, v[c], i,
                add_product(parts, get(parts, v[c], i), get(parts, u, i), factors[c]));
}

#endif
