/* Householder's reduction A = Q T Q^H to a real tridiagonal T, and the way back.
 *
 * Q is the product of the reflectors I - tau[k] u u^H, where u takes the place of column k below
 * the diagonal. The largest entry of A is near 1, so no square overflows. */
#ifndef EIGKIT_STACK_HOUSEHOLDER_H
#define EIGKIT_STACK_HOUSEHOLDER_H

#include "lanes.h"

/* The last coupling needs a reflector only to make it real. */
INLINE int reflector_count(int parts, int n) { return n + parts - 3; }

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

/* p = A u, in the rows and columns from `first` on. Two columns share each pass over u and p. */
INLINE void multiply_trailing(int parts, int n, int first, vec *a, const vec *u, vec *p) {
    int j = first;
    if ((n - first) & 1) {
        const vec *x = column_of(parts, n, a, j);
        number uj = get(parts, u, j), sum = scaled(uj, x[j * parts]);
        for (int i = j + 1; i < n; i++) {
            sum = add_product(parts, sum, conjugate(get(parts, x, i)), get(parts, u, i));
            put(parts, p, i, times(parts, get(parts, x, i), uj));
        }
        put(parts, p, j++, sum);
    } else {
        for (int i = j; i < n; i++) put(parts, p, i, real_number(splat(0)));
    }
    for (; j < n; j += 2) {
        const vec *x = column_of(parts, n, a, j), *y = column_of(parts, n, a, j + 1);
        number ux = get(parts, u, j), uy = get(parts, u, j + 1), b = get(parts, x, j + 1);
        number sx = add_product(parts, scaled(ux, x[j * parts]), conjugate(b), uy);
        number sy = add_product(parts, scaled(uy, y[(j + 1) * parts]), b, ux);
        for (int i = j + 2; i < n; i++) {
            number xi = get(parts, x, i), yi = get(parts, y, i), ui = get(parts, u, i);
            sx = add_product(parts, sx, conjugate(xi), ui);
            sy = add_product(parts, sy, conjugate(yi), ui);
            put(parts, p, i, add_product(parts, add_product(parts, get(parts, p, i), xi, ux), yi, uy));
        }
        put(parts, p, j, plus(get(parts, p, j), sx));
        put(parts, p, j + 1, plus(get(parts, p, j + 1), sy));
    }
}

/* Reflect the rows and columns after k, as A - u w^H - w u^H. */
INLINE void reflect_trailing(int parts, int n, int k, group *g) {
    const vec *u = column_of(parts, n, g->a, k);
    vec w[2 * LARGEST], energy = {0};
    number tau = get(parts, g->tau, k);
    multiply_trailing(parts, n, k + 1, g->a, u, w);
    for (int i = k + 1; i < n; i++) energy += inner(parts, get(parts, u, i), get(parts, w, i));
    vec along = -0.5 * inner(parts, tau, tau) * energy;
    for (int i = k + 1; i < n; i++)
        put(parts, w, i, add_product(parts, scaled(get(parts, u, i), along), tau, get(parts, w, i)));
    for (int j = k + 1; j < n; j++) {
        vec *x = column_of(parts, n, g->a, j);
        number uj = negative(conjugate(get(parts, u, j))), wj = negative(conjugate(get(parts, w, j)));
        for (int i = j; i < n; i++) {
            number entry = add_product(parts, get(parts, x, i), get(parts, u, i), wj);
            put(parts, x, i, add_product(parts, entry, get(parts, w, i), uj));
        }
    }
}

/* Leave T in d and e, with e[n - 1] = 0. */
INLINE void reduce(int parts, int n, group *groups, int count) {
    for (int k = 0; k < reflector_count(parts, n); k++) {
        for (group *g = groups; g < groups + count; g++) make_reflector(parts, n, k, g);
        if (k == n - 2) break; /* A phase leaves the last diagonal entry as it is. */
        for (group *g = groups; g < groups + count; g++) reflect_trailing(parts, n, k, g);
    }
    for (group *g = groups; g < groups + count; g++) {
        for (int j = 0; j < n; j++) g->d[j] = column_of(parts, n, g->a, j)[j * parts];
        if (parts == 1 && n > 1) g->e[n - 2] = column_of(parts, n, g->a, n - 2)[n - 1];
        g->e[n - 1] = splat(0);
    }
}

/* This many vecs of each row are transformed together: four real vectors, or two complex ones. */
enum { TOGETHER = 4 };

/* Put Q times the real vectors from `first` on in v. Spare places repeat the last vector. */
INLINE void transform_back(int parts, int n, const group *g, int first, vec v[][2 * LARGEST]) {
    const int width = TOGETHER / parts;
    UNROLLED for (int c = 0; c < width; c++) {
        const vec *z = column_of(1, n, g->vectors, first + c < n ? first + c : n - 1);
        for (int i = 0; i < n; i++) put(parts, v[c], i, real_number(z[i]));
    }
    for (int k = reflector_count(parts, n) - 1; k >= 0; k--) {
        const vec *u = column_of(parts, n, g->a, k);
        number sums[TOGETHER], tau = negative(get(parts, g->tau, k));
        UNROLLED for (int c = 0; c < width; c++) sums[c] = real_number(splat(0));
        for (int i = k + 1; i < n; i++) {
            number ui = conjugate(get(parts, u, i));
            UNROLLED for (int c = 0; c < width; c++)
                sums[c] = add_product(parts, sums[c], ui, get(parts, v[c], i));
        }
        UNROLLED for (int c = 0; c < width; c++) sums[c] = times(parts, tau, sums[c]);
        for (int i = k + 1; i < n; i++) {
            number ui = get(parts, u, i);
            UNROLLED for (int c = 0; c < width; c++)
                put(parts, v[c], i, add_product(parts, get(parts, v[c], i), ui, sums[c]));
        }
    }
}

#endif
