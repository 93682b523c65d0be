#include "sturm_kernel.h"

#include "pivots.h"

/* Small enough to disturb no count above 2^-900, and large enough for Dekker's product. */
#define LEAST_PIVOT 0x1p-960

/* Each row waits for the division of the row before, so several vectors are kept in flight. */
#define EACH_VECTOR(v) UNROLLED for (int v = 0; v < flight; v++)

INLINE void sweep(int limbs, int flight, const Rows *matrix, ptrdiff_t count, Probe *probes) {
    const Rows rows = *matrix;
    expansion minus_shift[4] = {{{{0}}}}, ratio[4] = {{{{0}}}}, pivot[4];
    vec term[4] = {{0}}, pull[4] = {{0}}, magnitude[4] = {{0}};
    mask below[4] = {{0}};
    for (int j = 0; j < flight * WIDTH; j++)
        set_negated(minus_shift + j / WIDTH, j % WIDTH, probes[j < count ? j : count - 1].at);

    EACH_ROW(i, matrix, rows.first, rows.stop) {
        const pair behind = coupling_at(&rows, i - 1), ahead = coupling_at(&rows, i);
        EACH_VECTOR(v)
            pivot[v] = next_pivot(limbs, &rows, i, minus_shift[v], behind, ratio[v],
                                  splat(LEAST_PIVOT));
        EACH_VECTOR(v) {
            vec inverse = 1.0 / pivot[v].limb[0];
            /* The term is -pivot' / pivot, with the derivative taken in the shift. */
            term[v] = muladd(-(behind.hi * ratio[v].limb[0] * inverse), term[v], inverse);
            pull[v] += term[v];
            magnitude[v] += vabs(term[v]);
            below[v] -= pivot[v].limb[0] < 0;
            ratio[v] = long_divide(limbs, negated(ahead), pivot[v], inverse);
        }
    }

    EACH_VECTOR(v) for (int k = 0; k < WIDTH && v * WIDTH + k < count; k++) {
        Probe *result = probes + v * WIDTH + k;
        result->below = below[v][k];
        result->pull = pull[v][k];
        result->magnitude = magnitude[v][k];
    }
}

static void probe(const Rows *rows, ptrdiff_t count, Probe *probes) {
    if (rows->limbs == 1) sweep(1, 4, rows, count, probes);
    else if (rows->limbs == 2 && count > 2 * WIDTH) sweep(2, 4, rows, count, probes);
    else if (rows->limbs == 2) sweep(2, 2, rows, count, probes);
    else if (count <= WIDTH) sweep(4, 1, rows, count, probes);
    else
        for (ptrdiff_t j = 0; j < count; j += 2 * WIDTH) sweep(4, 2, rows, count - j, probes + j);
}

DEFINE_KERNELS(sturm) = {WIDTH, probe};
