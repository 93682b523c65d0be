/* The recurrence is minor[i] = (d[i] - x) minor[i - 1] + square[i] minor[i - 2], and the number
 * of eigenvalues below x is the number of changes of sign. */
#include "minors_kernel.h"

#include "../numbers/double_double.h"
#include "taylor.h"

/* A row shrinks a pair of minors by at most |square| / 8, and grows it by at most 8. Between
 * rescalings they lose at most this many binary orders, so their rounding errors stay normal. */
#define MOST_DECAY 780
#define LONGEST_STRETCH 48

typedef struct { vec now, before; } recurrence;

/* A turn of the loop takes two rows, so that `now` and `before` just change places. */
#define EACH_ROW_OF(matrix, step, rescale)                                                \
    for (ptrdiff_t i = 0, stretch = 0; i < (matrix).n; stretch++) {                       \
        const ptrdiff_t stop = i + (matrix).stretch[stretch];                             \
        if ((stop - i) & 1) { step; i++; }                                                \
        for (; i < stop; i++) { { step; } i++; { step; } }                                \
        rescale;                                                                          \
    }

static void prepare(Minors *matrix, const double *e, const double *e_rest) {
    const ptrdiff_t n = matrix->n;
    for (ptrdiff_t i = 0; i < n; i += WIDTH) {
        ddvec coupling = {load_some(e + i - 1, n - i), load_some(e_rest + i - 1, n - i)};
        mask kept = vabs(coupling.hi) > LEAST_COUPLING;
        coupling = (ddvec){choose(kept, coupling.hi, splat(LEAST_COUPLING)),
                          zero_unless(kept, coupling.lo)};
        ddvec square = dd_multiply(coupling, coupling);
        store_some(matrix->square + i, -square.hi, n - i);
        store_some(matrix->square_rest + i, -square.lo, n - i);
    }
    unsigned char *stretch = matrix->stretch;
    int rows = 1, decay = 0;
    for (ptrdiff_t i = 1; i < n; i++) {
        uint64_t pattern;
        memcpy(&pattern, matrix->square + i, sizeof pattern);
        const int orders = 1026 - (int)(pattern >> 52 & 0x7ff);
        if (decay + orders > MOST_DECAY || rows == LONGEST_STRETCH)
            *stretch++ = rows, rows = decay = 0;
        rows++, decay += orders;
    }
    *stretch = rows;
}

INLINE void advance(recurrence *r, vec diagonal, vec square, vec forcing) {
    *r = (recurrence){muladd(diagonal, r->now, muladd(square, r->before, forcing)), r->now};
}

INLINE void advance_and_count(recurrence *r, vec diagonal, vec square, bits *changes) {
    *r = (recurrence){muladd(diagonal, r->now, square * r->before), r->now};
    *changes += ((bits)r->now ^ (bits)r->before) >> 63;
}

/* Scale all by the power of two that brings the first near 1. */
INLINE void rescale(int shifts, recurrence *r) {
    const vec scale = inverse_power_of_two(vabs(r->now) + vabs(r->before));
    UNROLLED for (int k = 0; k < shifts; k++) r[k].now *= scale, r[k].before *= scale;
}

/* Term k of `r` is the minor's k-th derivative in -x, over k factorial. */
INLINE void count_in_lanes(int vectors, const Minors matrix, ptrdiff_t shifts, SturmCount *counts) {
    recurrence r[2][3] = {{{splat(1), {0}}}, {{splat(1), {0}}}};
    bits below[2] = {{0}};
    vec x[2];
    EACH_VECTOR(v) {
        vec points = {0};
        EACH_LANE(k) points[k] = counts[v * WIDTH + k < shifts ? v * WIDTH + k : 0].at.limb[0];
        x[v] = points;
    }
    EACH_ROW_OF(matrix,
                EACH_VECTOR(v) {
                    const vec diagonal = matrix.d[i] - x[v];
                    const vec square = splat(matrix.square[i]);
                    advance(r[v] + 2, diagonal, square, r[v][1].now);
                    advance(r[v] + 1, diagonal, square, r[v][0].now);
                    advance_and_count(r[v], diagonal, square, below + v);
                },
                EACH_VECTOR(v) rescale(3, r[v]))
    EACH_VECTOR(v) {
        vec step, slope;
        read_taylor_terms(r[v][0].now, r[v][1].now, r[v][2].now, &step, &slope);
        SturmCount *result = counts + v * WIDTH;
        for (int k = 0; k < WIDTH && v * WIDTH + k < shifts; k++)
            result[k].below = below[v][k], result[k].step = step[k], result[k].slope = slope[k];
    }
}

static void count_in_double(const Minors *minors, ptrdiff_t shifts, SturmCount *counts) {
    for (; shifts > WIDTH; shifts -= 2 * WIDTH, counts += 2 * WIDTH)
        count_in_lanes(2, *minors, shifts, counts);
    if (shifts > 0) count_in_lanes(1, *minors, shifts, counts);
}

static void bound(const Minors *minors, ptrdiff_t shifts, CountBounds *tests) {
    const Minors matrix = *minors;
    for (; shifts > 0; shifts -= WIDTH, tests += WIDTH) {
        recurrence raised = {splat(1), {0}}, lowered = raised;
        bits fewest = {0}, most = {0};
        vec x = {0}, absolute = {0}, relative = {0};
        EACH_LANE(k) {
            const CountBounds *test = tests + (k < shifts ? k : 0);
            x[k] = test->x, absolute[k] = test->absolute, relative[k] = test->relative;
        }
        absolute = muladd(relative, vabs(x), absolute);
        EACH_ROW_OF(matrix,
                    const vec diagonal = matrix.d[i] - x;
                    const vec square = splat(matrix.square[i]);
                    const vec change = muladd(relative, vabs(splat(matrix.d[i])), absolute);
                    advance_and_count(&raised, diagonal + change, square, &fewest);
                    advance_and_count(&lowered, diagonal - change, square, &most),
                    (rescale(1, &raised), rescale(1, &lowered)))
        for (int k = 0; k < WIDTH && k < shifts; k++)
            tests[k].fewest = fewest[k], tests[k].most = most[k];
    }
}

/* Quarter each lane's interval round eigenvalue `index`, and give its new lower end. */
INLINE vec quarter(const Minors matrix, vec low, double quarter_width, bits index) {
    recurrence r[3] = {{splat(1), {0}}, {splat(1), {0}}, {splat(1), {0}}};
    bits below[3] = {{0}};
    for (ptrdiff_t i = 0; i < matrix.n; i++) UNROLLED for (int k = 0; k < 3; k++)
        advance_and_count(r + k, (matrix.d[i] - (k + 1) * quarter_width) - low,
                          splat(matrix.square[i]), below + k);
    vec raised = {0};
    UNROLLED for (int k = 0; k < 3; k++)
        raised += zero_unless((mask)below[k] <= (mask)index, splat(quarter_width));
    return low + raised;
}

/* Ostrowski's step triples the digits, and is short only near an eigenvalue. */
INLINE vec step_from(const Minors matrix, vec x) {
    recurrence r[3] = {{splat(1), {0}}};
    for (ptrdiff_t i = 0; i < matrix.n; i++) UNROLLED for (int k = 2; k >= 0; k--)
        advance(r + k, matrix.d[i] - x, splat(matrix.square[i]), k ? r[k - 1].now : splat(0));
    vec step, slope;
    read_taylor_terms(r[0].now, r[1].now, r[2].now, &step, &slope);
    return vcopysign(step, slope);
}

/* Once a step is below 2^-20 of the gaps, what it leaves is below rounding. */
static int bisect(const Minors *minors, double low, double high, double *w) {
    const Minors matrix = *minors;
    const double least_gap = (high - low) * 0x1p-10;
    if (matrix.stretch[0] < matrix.n || high - low < 0x1p-10) return 0;  /* It might underflow. */
    for (ptrdiff_t j = 0; j < matrix.n; j += WIDTH) {
        const vec number = vmin(lane_numbers() + (double)j, splat(matrix.n - 1));
        vec x = splat(low), step = splat(INFINITY);
        double width = high - low;
        for (ptrdiff_t parts = 1; parts < 8 * matrix.n * matrix.n; parts *= 4)
            x = quarter(matrix, x, width /= 4, (bits)(number + 0x1p52) - (bits)splat(0x1p52));
        x += width / 2;
        for (int steps = 0; any(~(vabs(step) < 0x1p-20 * least_gap)); steps++) {
            if (steps == 4) return 0;
            x += step = step_from(matrix, x);
        }
        store_some(w + j, x, matrix.n - j);
    }
    for (ptrdiff_t j = 1; j < matrix.n; j++)
        if (!(w[j] - w[j - 1] > least_gap)) return 0;
    return 1;
}

enum { MINOR, ERROR, SLOPE };

/* What rounding takes from each minor obeys the minors' own recurrence. */
INLINE void compensated_step(recurrence *r, ddvec diagonal, vec square, vec square_rest) {
    const ddvec left = two_product(diagonal.hi, r[MINOR].now);
    const ddvec right = two_product(square, r[MINOR].before);
    const ddvec sum = two_sum(left.hi, right.hi);
    const vec lost = muladd(diagonal.lo, r[MINOR].now, left.lo)
                     + muladd(square_rest, r[MINOR].before, right.lo) + sum.lo;
    advance(r + ERROR, diagonal.hi, square, lost);
    advance(r + SLOPE, diagonal.hi, square, r[MINOR].now);
    r[MINOR] = (recurrence){sum.hi, r[MINOR].now};
}

static void newton(const Minors *minors, ptrdiff_t shifts, const double *x, double *step) {
    const Minors matrix = *minors;
    for (ptrdiff_t j = 0; j < shifts; j += WIDTH) {
        recurrence r[3] = {{splat(1), {0}}};
        const vec shift = load_some(x + j, shifts - j);
        EACH_ROW_OF(matrix,
                    compensated_step(r, two_difference(splat(matrix.d[i]), shift),
                                     splat(matrix.square[i]), splat(matrix.square_rest[i])),
                    rescale(3, r))
        store_some(step + j, (r[MINOR].now + r[ERROR].now) / r[SLOPE].now, shifts - j);
    }
}

DEFINE_KERNELS(minors) = {WIDTH, prepare, count_in_double, bound, newton, bisect};
