/* This is a twisted factorization whose twist index is the pair's own row. It eliminates inwards
 * from both ends of the support, and multiplies the ratios outwards. Rayleigh quotients in double
 * find the value and the support, and one more in double-double gives the last digits. */
#include "support_kernel.h"

#include <float.h>

#include "../numbers/double_double.h"
#include "../planner/tolerances.h"

enum { ABOVE, BELOW, FIRST_REACH = 3, MOST_STEPS = 16 };

/* The step after one of this relative length is at the level of rounding. */
#define CONVERGED 0x1p-28
/* A pivot vanishes beside a node of the vector, and is then raised to this times the shift. */
#define LEAST_PIVOT 0x1p-120
/* A smaller component may have underflowed, and would hide a large one beyond it. */
#define LEAST_COMPONENT 0x1p-960

#define EACH_SIDE(side) UNROLLED for (int side = ABOVE; side <= BELOW; side++)

/* Place k of a side is the k-th row from the lane's own. */
INLINE vec diagonal_at(const Padded *matrix, int side, int k) {
    return load(matrix->d + (side == ABOVE ? -k : k));
}

/* This coupling lies between places k and k + 1. */
INLINE ddvec coupling_beyond(const Padded *matrix, int side, int k) {
    const int i = side == ABOVE ? -k - 1 : k;
    return (ddvec){load(matrix->e + i), load(matrix->e_rest + i)};
}

INLINE Padded from_row(const Padded *matrix, ptrdiff_t row) {
    return (Padded){matrix->d + row, matrix->e + row, matrix->e_rest + row};
}

INLINE int farthest(const vec reach[2]) {
    const vec both = vmax(reach[ABOVE], reach[BELOW]);
    double most = 0;
    EACH_LANE(k) most = both[k] > most ? both[k] : most;
    return most;
}

/* Tell whether ending the support at place k would leave too large a truncation residual. The
 * component there would then have no row beyond to hold it down, and might be far larger. */
INLINE mask goes_past(const Padded *matrix, int side, int k, vec shift, vec before, vec x,
                       vec over_allowed) {
    const vec e = vabs(coupling_beyond(matrix, side, k).hi) * over_allowed;
    const vec inflow = vabs(before * coupling_beyond(matrix, side, k - 1).hi);
    return (vabs(x) * e > 1) | (inflow * e > vabs(diagonal_at(matrix, side, k) - shift));
}

typedef struct { vec step; mask is_cut_short, is_cut_badly; } PlainStep;

/* Take one step in double, on `places` rows either side. The vector ends where its truncation
 * residual is first within `allowed`, which sets `reach`. */
INLINE PlainStep plain_step(const Padded *matrix, int places, vec shift, vec allowed, vec reach[2],
                        vec ratios[restrict 2][MOST_REACH + 1]) {
    vec ratio[2] = {{0}}, squares = splat(1);
    for (int k = places; k > 0; k--) EACH_SIDE(side) {
        const vec pivot = muladd(coupling_beyond(matrix, side, k).hi, ratio[side],
                                 diagonal_at(matrix, side, k) - shift);
        ratios[side][k] = ratio[side] = -coupling_beyond(matrix, side, k - 1).hi / pivot;
    }
    vec gamma = diagonal_at(matrix, ABOVE, 0) - shift;
    PlainStep plain = {{0}};
    EACH_SIDE(side) {
        vec before = {0}, x = splat(1), count = {0};
        mask goes_on = vabs(coupling_beyond(matrix, side, 0).hi) > allowed;
        gamma += zero_unless(goes_on, coupling_beyond(matrix, side, 0).hi * ratio[side]);
        for (int k = 1; k <= places && any(goes_on); k++) {
            before = x, x = zero_unless(goes_on, x * ratios[side][k]);
            squares = muladd(x, x, squares), count += zero_unless(goes_on, splat(1));
            goes_on &= goes_past(matrix, side, k, shift, before, x, 1.0 / allowed);
        }
        reach[side] = count, plain.is_cut_short |= goes_on;
        plain.is_cut_badly |= goes_on & goes_past(matrix, side, places, shift, before, x,
                                                 1.0 / vabs(shift));
    }
    plain.step = gamma / squares;
    return plain;
}

typedef struct {
    ddvec x[2][MOST_REACH + 1];  /* It holds the ratios, and later the components. */
    vec gamma, tail, truncation;
    vec weighted;               /* This is the sum of |d| x^2. */
} Twisted;

/* The plain steps are over before the precise one begins. */
typedef union {
    vec ratios[2][MOST_REACH + 1];
    Twisted twisted;
} Scratch;

INLINE void eliminate(const Padded *matrix, ddvec shift, const vec reach[2], Twisted *twisted) {
    const vec least = LEAST_PIVOT * vabs(shift.hi);
    ddvec ratio[2] = {{{0}}};
    for (int k = farthest(reach); k > 0; k--) EACH_SIDE(side) {
        ddvec pivot = two_difference(diagonal_at(matrix, side, k), shift.hi);
        pivot.lo -= shift.lo;
        pivot = dd_add(pivot, dd_multiply(coupling_beyond(matrix, side, k), ratio[side]));
        pivot.hi = choose(vabs(pivot.hi) < least, least, pivot.hi);
        const ddvec quotient = dd_divide(coupling_beyond(matrix, side, k - 1), pivot);
        const mask within = reach[side] >= (double)k;
        ratio[side] = (ddvec){zero_unless(within, -quotient.hi), zero_unless(within, -quotient.lo)};
        twisted->x[side][k].hi = ratio[side].hi, twisted->x[side][k].lo = ratio[side].lo;
    }
    ddvec gamma = two_difference(diagonal_at(matrix, ABOVE, 0), shift.hi);
    gamma.lo -= shift.lo;
    EACH_SIDE(side)
        gamma = dd_add(gamma, dd_multiply(coupling_beyond(matrix, side, 0), ratio[side]));
    twisted->gamma = gamma.hi;
}

INLINE void spread(const Padded *matrix, const vec reach[2], Twisted *twisted) {
    vec tail = {0}, truncation = {0}, weighted = vabs(diagonal_at(matrix, ABOVE, 0));
    ddvec x[2] = {{splat(1), {0}}, {splat(1), {0}}};
    for (int k = 0, places = farthest(reach); k <= places; k++) EACH_SIDE(side) {
        if (k > 0) {
            x[side] = dd_multiply(twisted->x[side][k], x[side]);
            const vec component = twisted->x[side][k].hi = x[side].hi + x[side].lo;
            truncation += zero_unless(
                (reach[side] >= (double)k) & (vabs(component) < LEAST_COMPONENT), splat(INFINITY));
            tail = muladd(component, component, tail);
            weighted = muladd(vabs(diagonal_at(matrix, side, k)) * component, component, weighted);
        }
        truncation += zero_unless(reach[side] == (double)k,
                            vabs(x[side].hi * coupling_beyond(matrix, side, k).hi));
    }
    twisted->tail = tail, twisted->truncation = truncation, twisted->weighted = weighted;
}

static void twist(const Padded *matrix, ddvec shift, const vec reach[2],
                  Twisted *restrict twisted) {
    eliminate(matrix, shift, reach, twisted);
    spread(matrix, reach, twisted);
}

/* A support that is cut badly may part two resonant rows, and its step would spoil the start. */
static vec iterate(const Padded *matrix, vec shift, double tolerance, vec reach[2],
                   Scratch *scratch) {
    int places = FIRST_REACH;
    for (int steps = 1; steps <= MOST_STEPS; steps++) {
        const PlainStep plain =
            plain_step(matrix, places, shift, tolerance * vabs(shift), reach, scratch->ratios);
        shift += places < MOST_REACH ? zero_unless(~plain.is_cut_badly, plain.step) : plain.step;
        if (any(plain.is_cut_short) && places < MOST_REACH)
            places *= 2;
        else if (!any(vabs(plain.step) > CONVERGED * vabs(shift)))
            break;
    }
    return shift;
}

static void iterate_rows(const Padded *whole, ptrdiff_t row, const double *start, double tolerance,
                   LocalPair *pairs, void *scratch) {
    const Padded matrix = from_row(whole, row);
    vec reach[2];
    Twisted *twisted = scratch;
    const vec shift = iterate(&matrix, load(start), tolerance, reach, scratch);
    twist(&matrix, (ddvec){shift, {0}}, reach, twisted);
    const vec squares = 1.0 + twisted->tail, step = twisted->gamma / squares;
    const vec size = vabs(shift) + twisted->weighted / squares;
    const vec rounding = DOUBLE_DOUBLE_ERROR * size + 16 * DBL_EPSILON * vabs(step);
    const vec residual = (vabs(twisted->gamma) + twisted->truncation) / vsqrt(squares) + rounding;
    const ddvec value = two_sum(shift, step);
    EACH_LANE(k)
    pairs[k] = (LocalPair){value.hi[k],    value.lo[k], residual[k],      twisted->truncation[k],
                           rounding[k],    size[k],     twisted->tail[k], reach[ABOVE][k],
                           reach[BELOW][k]};
}

static void write_vectors(const Padded *whole, ptrdiff_t row, const LocalPair *pairs,
                          double **columns, double *residual, void *scratch) {
    const Padded matrix = from_row(whole, row);
    vec reach[2] = {{0}};
    ddvec shift = {{0}, {0}};
    Twisted *twisted = scratch;
    EACH_LANE(k) if (columns[k]) {
        shift.hi[k] = pairs[k].value, shift.lo[k] = pairs[k].rest;
        reach[ABOVE][k] = pairs[k].above, reach[BELOW][k] = pairs[k].below;
    }
    twist(&matrix, shift, reach, twisted);
    const vec scale = 1.0 / vsqrt(1.0 + twisted->tail);
    store(residual, (vabs(twisted->gamma) + twisted->truncation) * scale);
    for (int k = 0; k < WIDTH; k++) {
        if (!columns[k]) continue;
        double *own = columns[k] + row + k;
        *own = scale[k];
        for (int i = 1; i <= pairs[k].above; i++) own[-i] = twisted->x[ABOVE][i].hi[k] * scale[k];
        for (int i = 1; i <= pairs[k].below; i++) own[i] = twisted->x[BELOW][i].hi[k] * scale[k];
    }
}

DEFINE_KERNELS(support) = {WIDTH, sizeof(Scratch), iterate_rows, write_vectors};
