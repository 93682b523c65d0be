/* This is the QR iteration with Wilkinson's shift. Each lane works on the lowest unreduced block
 * of its own leaf, and its rotations elsewhere are the identity, so no leaf affects another. */
#include "leaf_kernel.h"

#include "../numbers/simd.h"

#define MOST_SWEEPS (30 * LEAF)

typedef struct {
    int rows, kept;  /* Of the vectors, only `kept` rows are computed. */
    vec d[LEAF], e[LEAF], vectors[LEAF][LEAF];
} Lanes;

/* The rotations of a sweep are those of rows i and i + 1 where inside[i] is set, which is nowhere
 * outside top <= i < bottom. */
typedef struct {
    int top, bottom;
    mask inside[LEAF];
    vec shift;
} Sweep;

static void plan_sweep(Lanes *lanes, double tolerance, Sweep *sweep) {
    const vec *d = lanes->d;
    vec corner = {0}, before = {0}, coupling = splat(1);
    mask entered = (mask)splat(0), passed = entered;
    sweep->top = sweep->bottom = 0;
    for (int i = lanes->rows - 2; i >= 0; i--) {
        /* A coupling below the last place of its diagonal could not move a shift. */
        vec least = vmax(splat(tolerance), 0x1p-52 * vmin(vabs(d[i]), vabs(d[i + 1])));
        mask coupled = vabs(lanes->e[i]) > least, lowest = coupled & ~entered;
        lanes->e[i] = zero_unless(coupled, lanes->e[i]);
        corner = choose(lowest, d[i + 1], corner), before = choose(lowest, d[i], before);
        coupling = choose(lowest, lanes->e[i], coupling);
        passed |= entered & ~coupled, entered |= coupled;
        sweep->inside[i] = entered & ~passed;
        if (any(sweep->inside[i])) sweep->top = i, sweep->bottom = sweep->bottom ?: i + 1;
    }
    vec half = (before - corner) * 0.5, square = coupling * coupling;
    sweep->shift = corner - square / (half + vcopysign(vsqrt(half * half + square), half));
}

INLINE void rotate(int rows, vec *x, vec *y, vec cosine, vec sine) {
    for (int k = 0; k < rows; k++) {
        vec u = x[k], v = y[k];
        x[k] = muladd(cosine, u, sine * v), y[k] = muladd(cosine, v, -sine * u);
    }
}

static void chase_bulge(Lanes *lanes, const Sweep *sweep) {
    vec *d = lanes->d, *e = lanes->e, x = {0}, bulge = {0};
    mask chasing = (mask)splat(0);
    for (int i = sweep->top; i < sweep->bottom; i++) {
        x = choose(chasing, x, d[i] - sweep->shift), bulge = choose(chasing, bulge, e[i]);
        vec square = muladd(x, x, bulge * bulge), radius = vsqrt(square);
        /* If the squares underflow, the block has split here. */
        mask turns = sweep->inside[i] & (square > 1e-280);
        vec cosine = choose(turns, x / radius, splat(1)), sine = zero_unless(turns, bulge / radius);
        if (i > 0) e[i - 1] = choose(chasing & turns, radius, e[i - 1]);
        vec t = muladd(sine, d[i + 1] - d[i], cosine * (e[i] + e[i]));
        d[i] = muladd(sine, t, d[i]), d[i + 1] = muladd(-sine, t, d[i + 1]);
        x = e[i] = muladd(cosine, t, -e[i]);
        bulge = sine * e[i + 1], e[i + 1] *= cosine;
        rotate(lanes->kept, lanes->vectors[i], lanes->vectors[i + 1], cosine, sine);
        chasing = sweep->inside[i];
    }
}

static void load_lanes(const Leaves *leaves, int lane, Lanes *lanes) {
    lanes->rows = leaves->rows, lanes->kept = leaves->whole ? leaves->rows : 2;
    for (int j = 0; j < lanes->rows; j++) {
        lanes->d[j] = load(leaves->d[j] + lane), lanes->e[j] = load(leaves->e[j] + lane);
        for (int k = 0; k < lanes->kept; k++) {
            vec row = k == 1 && !leaves->whole ? load(leaves->last + lane) : splat(k);
            lanes->vectors[j][k] = zero_unless(row == (double)j, splat(1));
        }
    }
}

static void store_lanes(const Lanes *lanes, Leaves *leaves, int lane) {
    for (int j = 0; j < lanes->rows; j++) {
        vec rank = {0};
        for (int i = 0; i < lanes->rows; i++) {
            mask earlier = i < j ? lanes->d[i] <= lanes->d[j] : lanes->d[i] < lanes->d[j];
            rank += zero_unless(earlier & (load(leaves->last + lane) >= (double)i), splat(1));
        }
        store(leaves->rank[j] + lane, rank), store(leaves->d[j] + lane, lanes->d[j]);
        for (int k = 0; k < lanes->kept; k++)
            store(leaves->vectors[j][k] + lane, lanes->vectors[j][k]);
    }
}

static int diagonalize(Leaves *leaves, double tolerance) {
    for (int lane = 0; lane < leaves->count; lane += WIDTH) {
        Lanes lanes;
        Sweep sweep;
        load_lanes(leaves, lane, &lanes);
        for (int sweeps = 0; plan_sweep(&lanes, tolerance, &sweep), sweep.bottom > 0; sweeps++) {
            if (sweeps == MOST_SWEEPS) return 0;
            chase_bulge(&lanes, &sweep);
        }
        store_lanes(&lanes, leaves, lane);
    }
    return 1;
}

DEFINE_KERNELS(leaf) = {diagonalize};
