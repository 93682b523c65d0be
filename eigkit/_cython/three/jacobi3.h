/* Jacobi's method for a graded symmetric 3x3 matrix in each lane.
 *
 * It keeps every eigenvalue of a definite D H D to the relative accuracy that H allows (Demmel and
 * Veselic, 1992). An indefinite matrix can lose its eigenvalue of least magnitude, which is then
 * recovered from the determinant. Entries are never multiplied together at their own scale, so
 * they may span the whole range of doubles. */
#ifndef EIGKIT_JACOBI3_H
#define EIGKIT_JACOBI3_H

#include "../numbers/rotations.h"

/* Convergence is quadratic, so this only guards against a hang. */
enum { MAX_SWEEPS = 32 };

/* coupling[k] joins the two axes other than k. */
typedef struct {
    vec diagonal[3], coupling[3];
} symmetric3;

/* `rotated` is 2^scale V^T given V, and vectors[j] is column j of V. */
typedef struct {
    symmetric3 given, rotated;
    vec scale, vectors[3][3];
} jacobi3;

INLINE vec largest_entry(symmetric3 a) {
    vec sizes[3];
    UNROLLED for (int k = 0; k < 3; k++) sizes[k] = vmax(vabs(a.diagonal[k]), vabs(a.coupling[k]));
    return vmax(vmax(sizes[0], sizes[1]), sizes[2]);
}

INLINE mask is_decoupled(const symmetric3 *a, int k) {
    return (a->coupling[(k + 1) % 3] == 0) & (a->coupling[(k + 2) % 3] == 0);
}

/* ---- Numbers beyond the range of doubles ---- */

/* fraction * 2^order. */
typedef struct {
    vec fraction, order;
} wide;

/* Zero gets an order so low that no product with it outranks a product without it. */
INLINE wide widen(vec x) {
    vec size = vmin(vmax(vabs(x), splat(0x1p-1022)), splat(0x1p1022));
    return (wide){.fraction = x * inverse_power_of_two(size),
                  .order = choose(x == 0, splat(-8192), binary_order(size))};
}

INLINE wide product(wide a, wide b, wide c) {
    return (wide){.fraction = a.fraction * b.fraction * c.fraction,
                  .order = a.order + b.order + c.order};
}

/* x / 2^order, which saturates far beyond the point where it could matter in a sum. */
INLINE vec in_units_of(wide x, vec order) {
    return x.fraction * power_of_two(clamp(x.order - order, 500));
}

/* ---- Rotations ---- */

/* Put the largest entry as high as the sums allow, which keeps the smallest from underflow. */
INLINE void start_jacobi(jacobi3 *m, symmetric3 a) {
    m->given = a, m->scale = 1019 - binary_order(vmax(largest_entry(a), splat(0x1p-1022)));
    UNROLLED for (int k = 0; k < 3; k++) {
        m->rotated.diagonal[k] = times_power_of_two(a.diagonal[k], m->scale);
        m->rotated.coupling[k] = times_power_of_two(a.coupling[k], m->scale);
        UNROLLED for (int i = 0; i < 3; i++) m->vectors[k][i] = splat(i == k);
    }
}

INLINE mask is_significant(const symmetric3 *a, int k) {
    return needs_rotation(a->diagonal[(k + 1) % 3], a->diagonal[(k + 2) % 3], a->coupling[k]);
}

/* Applied as an increment, a rotation stays nearer to orthogonal. */
INLINE void rotate_pair(vec *x, vec *y, rotation r) {
    vec p = *x, q = *y;
    *x = muladd(r.sine, muladd(-r.half_tangent, p, q), p);
    *y = muladd(-r.sine, muladd(r.half_tangent, q, p), q);
}

/* Remove coupling k. A lane where it is insignificant turns by exactly zero, so the sweeps that
 * other lanes need leave a finished one as it is. */
INLINE void rotate_about(jacobi3 *m, int k, int with_vectors) {
    symmetric3 *a = &m->rotated;
    int p = (k + 1) % 3, q = (k + 2) % 3;
    vec b = zero_unless(is_significant(a, k), a->coupling[k]);
    a->coupling[k] = splat(0);
    if (!any(b != 0)) return;
    rotation r = jacobi_rotation(a->diagonal[p] - a->diagonal[q], b);
    a->diagonal[p] = muladd(r.tangent, b, a->diagonal[p]);
    a->diagonal[q] = muladd(-r.tangent, b, a->diagonal[q]);
    rotate_pair(a->coupling + q, a->coupling + p, r);
    if (!with_vectors) return;
    UNROLLED for (int i = 0; i < 3; i++) rotate_pair(m->vectors[p] + i, m->vectors[q] + i, r);
}

/* Each rotation waits for the one before, so several groups of lanes take turns. */
INLINE void diagonalize(jacobi3 *groups, int count, int with_vectors) {
    mask unfinished = splat(0) == splat(0);
    for (int sweep = 0; sweep < MAX_SWEEPS && any(unfinished); sweep++) {
        UNROLLED for (int k = 0; k < 3; k++)
            for (int g = 0; g < count; g++) rotate_about(groups + g, k, with_vectors);
        unfinished = (mask)splat(0);
        for (int g = 0; g < count; g++)
            UNROLLED for (int k = 0; k < 2; k++) /* the last rotation has just removed the third */
                unfinished |= is_significant(&groups[g].rotated, k);
    }
}

/* ---- The eigenvalues ---- */

/* The determinant, and a bound on its rounding errors and on those of a product of three accurate
 * eigenvalues, in units of 2^order. Their ratio is the same for D H D as for H. */
typedef struct {
    vec value, error, order;
} determinant3;

INLINE determinant3 expand_determinant(const symmetric3 *a) {
    wide d[3], c[3], terms[5];
    UNROLLED for (int k = 0; k < 3; k++) {
        d[k] = widen(a->diagonal[k]), c[k] = widen(a->coupling[k]);
        terms[k] = product(d[k], c[k], c[k]);
    }
    terms[3] = product(d[0], d[1], d[2]), terms[4] = product(c[0], c[1], c[2]);
    static const double weights[5] = {-1, -1, -1, 1, 2};
    determinant3 sum = {.order = terms[0].order};
    UNROLLED for (int k = 1; k < 5; k++) sum.order = vmax(sum.order, terms[k].order);
    UNROLLED for (int k = 0; k < 5; k++) {
        vec term = weights[k] * in_units_of(terms[k], sum.order);
        sum.value += term, sum.error += 0x1p-49 * vabs(term);
    }
    return sum;
}

/* Where the product of the eigenvalues contradicts the determinant, the rotations have cancelled
 * the one of least magnitude. The determinant over the other two replaces it, if it is still the
 * least. `w` is 2^scale times the eigenvalues of `a`. */
INLINE void recover_least(const symmetric3 *a, vec scale, vec w[3]) {
    mask is_least[3];
    is_least[0] = vabs(w[0]) <= vmin(vabs(w[1]), vabs(w[2]));
    is_least[1] = ~is_least[0] & (vabs(w[1]) <= vabs(w[2]));
    is_least[2] = ~(is_least[0] | is_least[1]);
    vec first = choose(is_least[0], w[1], w[0]), second = choose(is_least[2], w[1], w[2]);
    vec least = choose(is_least[0], w[0], choose(is_least[1], w[1], w[2]));
    vec middle = vmin(vabs(first), vabs(second));

    determinant3 determinant = expand_determinant(a);
    vec order = determinant.order + 3 * scale;
    wide x = widen(first), y = widen(second);
    vec found = in_units_of(product(x, y, widen(least)), order);
    vec limit = vabs(in_units_of(product(x, y, widen(middle)), order));
    mask lost = (vabs(found - determinant.value) > determinant.error) &
                (vabs(determinant.value) < limit) & (middle >= 0x1p-1022);
    if (!any(lost)) return;
    vec divisor = choose(lost, x.fraction * y.fraction, splat(1));
    least = times_power_of_two(zero_unless(lost, determinant.value) / divisor,
                               order - x.order - y.order);
    UNROLLED for (int k = 0; k < 3; k++) w[k] = choose(lost & is_least[k], least, w[k]);
}

/* The eigenvalues of the vectors, in the caller's units. The entry of a decoupled axis comes back
 * as it was given, even if the scaling made it underflow. */
INLINE void finish_values(const jacobi3 *m, vec w[3]) {
    const symmetric3 *a = &m->given;
    UNROLLED for (int k = 0; k < 3; k++) w[k] = m->rotated.diagonal[k];
    recover_least(a, m->scale, w);
    UNROLLED for (int k = 0; k < 3; k++) {
        vec unscaled = times_power_of_two(w[k], -m->scale);
        w[k] = choose(is_decoupled(a, k), a->diagonal[k], unscaled) + 0.0; /* never -0 */
    }
}

#endif
