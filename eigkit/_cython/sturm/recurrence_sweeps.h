/* The recurrence goes through the rows in stretches. Cut c lies above stretch c, and at each cut
 * the solutions are rescaled and recorded. Each sweep tells whether they all stayed in range. */
#ifndef EIGKIT_RECURRENCE_SWEEPS_H
#define EIGKIT_RECURRENCE_SWEEPS_H

#include "recurrence_steps.h"

enum { CUTS_PER_POLL = ROWS_PER_POLL / STRETCH };

/* Within this bound on the change over a stretch, nothing underflows. */
#define MOST_CHANGE 0x1p300

/* At a cut, a solution is in units of 2^exponent, as is the sum of the squares it has passed. */
typedef struct { Solution solution; ddvec squares; vec exponent; } State;

/* A batch has one shift in each lane. */
typedef struct {
    ddvec shift;
    vec most_residual;
    vec twist;       /* At this cut, the solution from the top gives way to the other. */
    vec *x;          /* Each row is in the units of the cut before it. */
    State (*at)[2];  /* The indices are the cut and the side. */
} Batch;

INLINE ptrdiff_t stretches_of(const Coefficients *matrix) {
    return (size_t)(matrix->rows.stop - matrix->rows.first + STRETCH - 1) / STRETCH;
}

INLINE ptrdiff_t row_at(const Coefficients *matrix, ptrdiff_t cut) {
    const ptrdiff_t n = matrix->rows.stop - matrix->rows.first;
    return cut * STRETCH < n ? cut * STRETCH : n;
}

INLINE ddvec scaled(ddvec x, vec by) { return (ddvec){x.hi * by, x.lo * by}; }

INLINE mask rescale(State *state, vec squares) {
    const Solution solution = state->solution;
    const vec size = vabs(solution.passed.hi) + vabs(solution.next.hi),
              scale = inverse_power_of_two(size);
    const ddvec sum = two_sum(state->squares.hi, squares);
    state->solution = (Solution){scaled(solution.passed, scale), scaled(solution.next, scale),
                                 scaled(solution.z, scale)};
    state->squares = scaled((ddvec){sum.hi, state->squares.lo + sum.lo}, scale * scale);
    state->exponent += binary_order(size);
    return (size < MOST_CHANGE) & (size > 1 / MOST_CHANGE);
}

/* Copy vector by vector, since a compiler may copy a struct in narrower pieces. */
INLINE void record(int mode, const State *state, State *copy) {
    const Solution *solution = &state->solution;
    copy->exponent = state->exponent, copy->squares.hi = state->squares.hi + state->squares.lo;
    if (!(mode & PRECISE)) return;
    copy->solution.passed.hi = solution->passed.hi, copy->solution.passed.lo = solution->passed.lo;
    copy->solution.next.hi = solution->next.hi, copy->solution.next.lo = solution->next.lo;
    if (mode & FACTORED) copy->solution.z.hi = solution->z.hi, copy->solution.z.lo = solution->z.lo;
}

/* Pass the stretch beyond a cut. */
INLINE void pass_stretch(int mode, int vectors, const Coefficients *matrix, const Batch *batches,
                         int side, ptrdiff_t cut, State *state, vec *squares) {
    const ptrdiff_t step = side == TOP ? 1 : -1, end = row_at(matrix, cut + step) - side;
    for (ptrdiff_t i = row_at(matrix, cut) - side; i != end; i += step) EACH_VECTOR(v) {
        const ddvec next = state[v].solution.next;
        const vec x = mode & PRECISE ? next.hi + next.lo : next.hi;
        vec *cell = batches[v].x + i;
        squares[v] = muladd(x, x, squares[v]);
        if (mode & PRECISE)
            *cell = side == TOP ? x : choose(batches[v].twist < (double)cut, x, *cell);
        advance(mode, matrix, side, i, batches[v].shift, &state[v].solution);
    }
}

/* Go from one end as far as the cut `last`. */
INLINE int sweep(int mode, int vectors, const Coefficients *matrix, const Batch *batches, int side,
                 ptrdiff_t last) {
    const ptrdiff_t step = side == TOP ? 1 : -1;
    ptrdiff_t cut = side == TOP ? 0 : stretches_of(matrix);
    State state[2] = {{.solution.next.hi = splat(1)}, {.solution.next.hi = splat(1)}};
    mask in_range = splat(0) == 0;
    EACH_VECTOR(v) {
        batches[v].at[cut][side].exponent = splat(0);
        if (mode & FACTORED && side == BOTTOM)
            state[v].solution.z =
                negated(kept(matrix->factors[row_at(matrix, cut) - 1].inverse_ratio));
    }
    for (; cut != last; cut += step) {
        if ((cut + 1) % CUTS_PER_POLL == 0 && matrix->rows.halted(matrix->rows.context)) return 0;
        vec squares[2] = {{0}};
        pass_stretch(mode, vectors, matrix, batches, side, cut, state, squares);
        EACH_VECTOR(v) {
            in_range &= rescale(state + v, squares[v]);
            record(mode, state + v, &batches[v].at[cut + step][side]);
        }
    }
    return !any(~in_range);
}

/* Plain sweeps pass all the cuts, and precise ones stop at the twist indices. The arguments are
 * copied, since what no store can change stays in registers. */
INLINE int sweep_both_sides(int mode, int vectors, const Coefficients matrix, const Batch *shared) {
    const Batch batches[2] = {shared[0], shared[vectors - 1]};
    double last = 0, first = stretches_of(&matrix);
    EACH_VECTOR(v) for (int k = 0; k < WIDTH; k++) {
        const double twist = shared[v].twist[k];
        last = twist > last ? twist : last, first = twist < first ? twist : first;
    }
    if (!(mode & PRECISE)) last = stretches_of(&matrix) - 1, first = 1;
    return sweep(mode, vectors, &matrix, batches, TOP, last)
           && sweep(mode, vectors, &matrix, batches, BOTTOM, first);
}

/* A second batch costs little more than the first, which waits for its own results. With factors,
 * a lone one is rare, and goes twice. */
INLINE int sweep_one_or_two(int mode, const Coefficients *matrix, int vectors,
                            const Batch *batches) {
    if (matrix->factors) {
        const Batch two[2] = {batches[0], batches[vectors - 1]};
        return sweep_both_sides(mode | FACTORED, 2, *matrix, two);
    }
    return vectors == 2 ? sweep_both_sides(mode, 2, *matrix, batches)
                       : sweep_both_sides(mode, 1, *matrix, batches);
}

OUT_OF_LINE int sweep_plainly(const Coefficients *matrix, int vectors, const Batch *batches) {
    return sweep_one_or_two(0, matrix, vectors, batches);
}

OUT_OF_LINE int sweep_precisely(const Coefficients *matrix, int vectors, const Batch *batches) {
    return sweep_one_or_two(PRECISE, matrix, vectors, batches);
}

#endif
