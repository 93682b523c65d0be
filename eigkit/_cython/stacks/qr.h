/* The implicit QR iteration with Wilkinson's shift, on a real tridiagonal in each lane.
 *
 * Each lane sweeps its own lowest unreduced block. Its rotations elsewhere are exactly the
 * identity, so the sweeps that other lanes need change nothing in it. */
#ifndef EIGKIT_STACK_QR_H
#define EIGKIT_STACK_QR_H

#include "lanes.h"

/* Two or three sweeps find an eigenvalue, so this only guards against a hang. */
enum { MOST_SWEEPS_PER_ROW = 30 };

/* Deflate, and find each lane's block and shift. The couplings from `bottom` on are already zero.
 * Bit i of the result says whether any lane rotates rows i and i + 1. */
INLINE uint64_t plan_sweep(group *g, int bottom) {
    sweep *s = &g->sweep;
    const vec *d = g->d;
    vec corner = {0}, before = {0}, coupling = splat(1), negligible = g->negligible;
    mask entered = (mask)splat(0), passed = entered;
    uint64_t rows = 0;
    for (int i = bottom - 1; i >= 0; i--) {
        /* A coupling below the last place of its diagonal could not move a shift. */
        vec least = vmax(negligible, 0x1p-52 * vmin(vabs(d[i]), vabs(d[i + 1]))), e = g->e[i];
        mask coupled = vabs(e) > least, lowest = coupled & ~entered;
        g->e[i] = zero_unless(coupled, e);
        corner = choose(lowest, d[i + 1], corner), before = choose(lowest, d[i], before);
        coupling = choose(lowest, e, coupling);
        passed |= entered & ~coupled, entered |= coupled;
        s->inside[i] = entered & ~passed;
        rows = 2 * rows + any(entered & ~passed);
    }
    /* Adding zero keeps the sign of a zero from choosing between two shifts. */
    vec half = (before - corner) * 0.5 + 0.0, square = coupling * coupling;
    s->shift = corner - square / (half + vcopysign(vsqrt(muladd(half, half, square)), half));
    s->x = s->bulge = splat(0), s->chasing = (mask)splat(0);
    return rows;
}

/* Rotate rows i and i + 1, which starts a bulge or moves it down. */
INLINE void chase_bulge(group *g, int i) {
    sweep *s = &g->sweep;
    vec upper = g->d[i], lower = g->d[i + 1], e = g->e[i], next = g->e[i + 1];
    vec x = choose(s->chasing, s->x, upper - s->shift), bulge = choose(s->chasing, s->bulge, e);
    vec square = muladd(x, x, bulge * bulge), radius = vsqrt(square);
    /* If the squares underflow, the block has split here. */
    mask turns = s->inside[i] & (square > 1e-280);
    vec cosine = choose(turns, x / radius, splat(1)), sine = zero_unless(turns, bulge / radius);
    if (i > 0) g->e[i - 1] = choose(s->chasing & turns, radius, g->e[i - 1]);
    vec t = muladd(sine, lower - upper, cosine * (e + e));
    g->d[i] = muladd(sine, t, upper), g->d[i + 1] = muladd(-sine, t, lower);
    s->x = g->e[i] = muladd(cosine, t, -e);
    s->bulge = sine * next, g->e[i + 1] = cosine * next;
    s->cosine[i] = cosine, s->sine[i] = sine, s->chasing = s->inside[i];
}

/* Apply a sweep to a few rows. The column that two rotations share stays in registers. */
INLINE void rotate_rows(int rows, vec *z, ptrdiff_t stride, const sweep *s, int top, int bottom) {
    vec x[4];
    z += top * stride;
    UNROLLED for (int k = 0; k < rows; k++) x[k] = z[k];
    for (int i = top; i < bottom; i++, z += stride) {
        vec cosine = s->cosine[i], sine = s->sine[i];
        UNROLLED for (int k = 0; k < rows; k++) {
            vec y = z[stride + k];
            z[k] = muladd(cosine, x[k], sine * y), x[k] = muladd(-sine, x[k], cosine * y);
        }
    }
    UNROLLED for (int k = 0; k < rows; k++) z[k] = x[k];
}

INLINE int first_bit(uint64_t rows) { return __builtin_ctzll(rows); }
INLINE int bit_length(uint64_t rows) { return 64 - __builtin_clzll(rows); }

INLINE void rotate_vectors(int n, vec *z, const sweep *s, uint64_t rows) {
    int top = first_bit(rows), bottom = bit_length(rows), k = 0;
    for (; k + 4 <= n; k += 4) rotate_rows(4, z + k, column_length(n), s, top, bottom);
    if (n & 2) rotate_rows(2, z + k, column_length(n), s, top, bottom);
    if (n & 1) rotate_rows(1, z + n - 1, column_length(n), s, top, bottom);
}

/* Leave the eigenvalues in d, and perhaps the real vectors of T. Say whether all converged. */
OUT_OF_LINE int iterate_qr(int n, group *groups, int count, int with_vectors) {
    uint64_t rows[MOST_GROUPS];
    for (int g = 0; with_vectors && g < count; g++) {
        clear(1, n, groups[g].vectors);
        for (int j = 0; j < n; j++) column_of(1, n, groups[g].vectors, j)[j] = splat(1);
    }
    for (int step = 0, bottom = n - 1; step < MOST_SWEEPS_PER_ROW * n; step++) {
        uint64_t all_rows = 0;
        for (int g = 0; g < count; g++) all_rows |= rows[g] = plan_sweep(groups + g, bottom);
        if (all_rows == 0) return 1;
        bottom = bit_length(all_rows);
        for (int i = first_bit(all_rows); i < bottom; i++)
            for (int g = 0; g < count; g++) chase_bulge(groups + g, i);
        for (int g = 0; g < count; g++)
            if (with_vectors && rows[g]) rotate_vectors(n, groups[g].vectors, &groups[g].sweep, rows[g]);
    }
    return 0;
}

#endif
