/* The count is the number of sign changes among the leading minors of T - x. Their recurrence has
 * no division, so it is several times faster than that of the pivots, but it needs rescaling. */
#include "bisection_kernel.h"

#include "../numbers/simd.h"

#define FLIGHT 4
#define EACH_VECTOR(v) UNROLLED for (int v = 0; v < flight; v++)
/* A row shrinks a pair of minors by at most 2^-113, so this many rows cannot underflow. */
#define RUN 8

typedef uint64_t bits __attribute__((vector_size(8 * WIDTH)));

/* A power of two near 1 / x, for a normal x > 0. */
INLINE vec inverse_power(vec x) { return (vec)(((bits)x & 0x7ffULL << 52) ^ 0x7ffULL << 52); }

INLINE void count_below(int flight, ptrdiff_t n, const double *d, const double *squares,
                        const vec *x, bits *count) {
    vec minor[FLIGHT], before[FLIGHT];
    EACH_VECTOR(v) minor[v] = splat(1), before[v] = splat(0), count[v] = (bits){0};
    for (ptrdiff_t i = 0;;) {
        for (ptrdiff_t stop = i + RUN < n ? i + RUN : n; i < stop; i++) EACH_VECTOR(v) {
            vec next = muladd(d[i] - x[v], minor[v], -(squares[i] * before[v]));
            count[v] += ((bits)next ^ (bits)minor[v]) >> 63;
            before[v] = minor[v], minor[v] = next;
        }
        if (i == n) return;
        EACH_VECTOR(v) {
            vec scale = inverse_power(vabs(minor[v]) + vabs(before[v]));
            minor[v] *= scale, before[v] *= scale;
        }
    }
}

INLINE void halve(int flight, ptrdiff_t n, const double *d, const double *squares, double step,
                  int steps, ptrdiff_t first, ptrdiff_t count, double *w) {
    vec x[FLIGHT] = {{0}};
    bits index[FLIGHT] = {{0}};
    bits below[FLIGHT];
    EACH_VECTOR(v) EACH_LANE(k) index[v][k] = first + v * WIDTH + k;
    for (int done = 0; done < steps; done++) {
        step /= 2;
        count_below(flight, n, d, squares, x, below);
        EACH_VECTOR(v) x[v] += vcopysign(splat(step), (vec)(index[v] - below[v]));
    }
    EACH_VECTOR(v) if (v * WIDTH < count) store_some(w + v * WIDTH, x[v], count - v * WIDTH);
}

static void bisect(ptrdiff_t n, const double *d, const double *squares, double bound, int steps,
                   ptrdiff_t first, ptrdiff_t count, double *w) {
    if (count > 2 * WIDTH) halve(FLIGHT, n, d, squares, bound, steps, first, count, w);
    else halve(2, n, d, squares, bound, steps, first, count, w);
}

DEFINE_KERNELS(bisection) = {FLIGHT * WIDTH, bisect};
