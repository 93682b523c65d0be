/* The implicit QR iteration with Wilkinson's shift, on a real tridiagonal in each lane.
 *
 * Each lane takes its shift from its own lowest coupling. Across a negligible coupling its rotation
 * is exactly the identity, so the sweeps that other lanes need change nothing in it. */
#ifndef EIGKIT_STACK_QR_H
#define EIGKIT_STACK_QR_H

#include "lanes.h"

/* Two or three sweeps find an eigenvalue, so this only guards against a hang. */
enum { MOST_SWEEPS_PER_ROW = 30 };

/* Deflate each lane from below, up to the coupling that gives its shift. */
INLINE void start_sweep(group *g) {
    sweep *s = &g->sweep;
    const vec *d = g->d;
    vec corner = {0}, before = {0}, coupling = splat(1);
    mask searching = corner == 0;
    int bottom = 0;
    for (int i = s->bottom - 1; i >= 0 && any(searching); i--) {
        /* A coupling below the last place of its diagonal could not move a shift. */
        vec least = vmax(g->negligible, 0x1p-52 * vmin(vabs(d[i]), vabs(d[i + 1]))), e = g->e[i];
        mask lowest = searching & (vabs(e) > least);
        searching ^= lowest;
        g->e[i] = zero_unless(~searching, e);
        corner = choose(lowest, d[i + 1], corner), before = choose(lowest, d[i], before);
        coupling = choose(lowest, e, coupling);
        int reached = any(lowest) * (i + 1);
        bottom = reached > bottom ? reached : bottom;
    }
    /* Adding zero keeps the sign of a zero from choosing between two shifts. */
    vec half = (before - corner) * 0.5 + 0.0, square = coupling * coupling;
    s->shift = corner - square / (half + vcopysign(vsqrt(muladd(half, half, square)), half));
    s->bottom = bottom, s->x = d[0] - s->shift;
    s->bulge = g->e[0] = zero_unless(vabs(g->e[0]) > g->negligible, g->e[0]);
    s->chasing = (mask)splat(0), s->coupled = s->bulge != 0;
}

/* Rotate rows i and i + 1, which moves the bulge down. After a split a new bulge starts. */
INLINE void chase_bulge(group *g, int i) {
    sweep *s = &g->sweep;
    vec upper = g->d[i], lower = g->d[i + 1], e = g->e[i], next = g->e[i + 1];
    vec square = muladd(s->x, s->x, s->bulge * s->bulge), radius = vsqrt(square);
    /* If the squares underflow, the matrix has split here. */
    mask turns = s->coupled & (square > 1e-280), continues = vabs(next) > g->negligible;
    vec cosine = choose(turns, s->x / radius, splat(1));
    vec sine = zero_unless(turns, s->bulge / radius);
    if (i > 0) g->e[i - 1] = choose(s->chasing & turns, radius, g->e[i - 1]);
    vec t = muladd(sine, lower - upper, cosine * (e + e));
    g->d[i] = muladd(sine, t, upper), g->d[i + 1] = muladd(-sine, t, lower);
    g->e[i] = e = muladd(cosine, t, -e);
    next = zero_unless(continues, next);
    g->e[i + 1] = cosine * next;
    s->x = choose(s->coupled, e, lower - s->shift);
    s->bulge = choose(s->coupled, sine * next, next);
    s->cosine[i] = cosine, s->sine[i] = sine, s->chasing = s->coupled, s->coupled = continues;
}

/* Apply a sweep to a few rows, from column `first` on. The column that two rotations share stays in
 * registers. */
INLINE void rotate_rows(int rows, vec *z, ptrdiff_t stride, const sweep *s, int first) {
    vec x[4];
    first = first < 0 ? 0 : first;
    z += first * stride;
    UNROLLED for (int k = 0; k < rows; k++) x[k] = z[k];
    for (int i = first, bottom = s->bottom; i < bottom; i++, z += stride) {
        vec cosine = s->cosine[i], sine = s->sine[i];
        UNROLLED for (int k = 0; k < rows; k++) {
            vec y = z[stride + k];
            z[k] = muladd(cosine, x[k], sine * y), x[k] = muladd(-sine, x[k], cosine * y);
        }
    }
    UNROLLED for (int k = 0; k < rows; k++) z[k] = x[k];
}

/* The vectors start as the identity, and each sweep fills in one more subdiagonal. */
INLINE void rotate_vectors(int n, vec *z, const sweep *s, int subdiagonals) {
    int k = 0;
    for (; k + 4 <= n; k += 4) rotate_rows(4, z + k, column_length(n), s, k - subdiagonals);
    if (n & 2) rotate_rows(2, z + k, column_length(n), s, k - subdiagonals);
    if (n & 1) rotate_rows(1, z + n - 1, column_length(n), s, n - 1 - subdiagonals);
}

/* Leave the eigenvalues in d, and perhaps the real vectors of T. Say whether all converged. */
OUT_OF_LINE int iterate_qr(int n, group *groups, int count, int with_vectors) {
    group *end = groups + count;
    for (group *g = groups; g < end; g++) {
        g->sweep.bottom = n - 1;
        if (!with_vectors) continue;
        clear(1, n, g->vectors);
        for (int j = 0; j < n; j++) column_of(1, n, g->vectors, j)[j] = splat(1);
    }
    for (int step = 1; step <= MOST_SWEEPS_PER_ROW * n; step++) {
        int bottom = 0;
        for (group *g = groups; g < end; g++) {
            start_sweep(g);
            bottom = g->sweep.bottom > bottom ? g->sweep.bottom : bottom;
        }
        if (bottom == 0) return 1;
        for (int i = 0; i < bottom; i++)
            for (group *g = groups; g < end; g++)
                if (i < g->sweep.bottom) chase_bulge(g, i);
        for (group *g = groups; with_vectors && g < end; g++)
            if (g->sweep.bottom > 0) rotate_vectors(n, g->vectors, &g->sweep, step);
    }
    return 0;
}

#endif
