/* The cyclic Jacobi method on a Hermitian matrix in each lane.
 *
 * A coupling is measured against its own two diagonal entries, so every eigenvalue of a definite
 * D H D keeps the relative accuracy that H allows (Demmel and Veselic, 1992). Entries are never
 * multiplied together at their own scale, so they may span the whole range of doubles. */
#ifndef EIGKIT_STACK_JACOBI_H
#define EIGKIT_STACK_JACOBI_H

#include "../numbers/rotations.h"
#include "lanes.h"

/* Convergence is quadratic, so this only guards against a hang. */
enum { MOST_JACOBI_SWEEPS = 100 };

/* The first diagonal entry gains `transfer` from the second. The cosine is 1 - versine. */
typedef struct {
    number sine;
    vec versine, transfer;
} plane_rotation;

/* The smaller rotation that diagonalizes [[p, conj(b)], [b, q]]. For b = 0 it is the identity. */
INLINE plane_rotation diagonalizing_rotation(int parts, vec p, vec q, number b) {
    number phase = real_number(splat(1));
    vec size = b.re;
    if (parts == 2) {
        vec factor = normalizing_factor(larger_part(parts, b));
        b = scaled(b, factor);
        vec modulus = vsqrt(inner(parts, b, b));
        phase = scaled(b, 1 / vmax(modulus, splat(0x1p-100)));
        size = modulus * inverse_power_of_two(factor);
    }
    /* Adding zero keeps the sign of a zero from choosing between two rotations. */
    rotation r = jacobi_rotation(p - q + 0.0, size);
    return (plane_rotation){.sine = scaled(phase, r.sine), .versine = r.sine * r.half_tangent,
                            .transfer = r.tangent * size};
}

/* Rotate a row's entries in the two columns. As an increment, that stays nearer to unitary. */
INLINE void rotate_entries(int parts, number *x, number *y, plane_rotation r) {
    number p = *x, q = *y;
    *x = plus(p, add_product(parts, scaled(p, -r.versine), r.sine, q));
    *y = plus(q, add_product(parts, scaled(q, -r.versine), negative(conjugate(r.sine)), p));
}

INLINE void rotate_columns(int parts, int first, int n, vec *xs, vec *ys, plane_rotation r) {
    for (int k = first; k < n; k++) {
        number x = get(parts, xs, k), y = get(parts, ys, k);
        rotate_entries(parts, &x, &y, r);
        put(parts, xs, k, x), put(parts, ys, k, y);
    }
}

/* Rotate columns p < q. What they have above the diagonal is stored in rows p and q. */
INLINE void rotate_matrix(int parts, int n, vec *a, int p, int q, plane_rotation r) {
    vec *xs = column_of(parts, n, a, p), *ys = column_of(parts, n, a, q);
    xs[p * parts] += r.transfer, ys[q * parts] -= r.transfer;
    for (int k = 0; k < p; k++) {
        vec *other = column_of(parts, n, a, k);
        number x = conjugate(get(parts, other, p)), y = conjugate(get(parts, other, q));
        rotate_entries(parts, &x, &y, r);
        put(parts, other, p, conjugate(x)), put(parts, other, q, conjugate(y));
    }
    for (int k = p + 1; k < q; k++) {
        vec *other = column_of(parts, n, a, k);
        number x = get(parts, xs, k), y = conjugate(get(parts, other, q));
        rotate_entries(parts, &x, &y, r);
        put(parts, xs, k, x), put(parts, other, q, conjugate(y));
    }
    rotate_columns(parts, q + 1, n, xs, ys, r);
}

/* Remove entry (q, p) in every group, and say whether that took a rotation. A lane where it is
 * insignificant turns by exactly zero, so a finished lane stays as it is. */
INLINE int remove_coupling(int parts, int n, group *groups, int count, int p, int q,
                           int with_vectors) {
    plane_rotation rotations[MOST_GROUPS];
    int turning[MOST_GROUPS], turns = 0;
    for (int g = 0; g < count; g++) {
        vec *xs = column_of(parts, n, groups[g].a, p), *ys = column_of(parts, n, groups[g].a, q);
        number b = get(parts, xs, q);
        put(parts, xs, q, real_number(splat(0)));
        mask significant = needs_rotation(xs[p * parts], ys[q * parts], larger_part(parts, b));
        if (!any(significant)) continue;
        b = scaled(b, zero_unless(significant, splat(1)));
        rotations[turns] = diagonalizing_rotation(parts, xs[p * parts], ys[q * parts], b);
        turning[turns++] = g;
    }
    for (int t = 0; t < turns; t++) {
        group *g = groups + turning[t];
        rotate_matrix(parts, n, g->a, p, q, rotations[t]);
        if (with_vectors)
            rotate_columns(parts, 0, n, column_of(parts, n, g->vectors, p),
                           column_of(parts, n, g->vectors, q), rotations[t]);
    }
    return turns > 0;
}

/* Leave the eigenvalues on the diagonal, and perhaps rotate the vectors. Say whether all
 * converged. */
INLINE int iterate_jacobi(int parts, int n, group *groups, int count, int with_vectors) {
    for (int step = 0; step < MOST_JACOBI_SWEEPS; step++) {
        int turned = 0;
        for (int p = 0; p < n; p++)
            for (int q = p + 1; q < n; q++)
                turned |= remove_coupling(parts, n, groups, count, p, q, with_vectors);
        if (!turned) return 1;
    }
    return 0;
}

#endif
