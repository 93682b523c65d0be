/* Shots through many rows. Those go in stretches: cut c lies above stretch c, and at each cut the
 * solutions are rescaled and recorded. Each sweep tells whether they all stayed in range. */
#ifndef EIGKIT_SHOOTING_SWEEPS_H
#define EIGKIT_SHOOTING_SWEEPS_H

#include "shooting_steps.h"

enum { STRETCH = 16, CUTS_PER_POLL = ROWS_PER_POLL / STRETCH };

/* Within this bound on the change over a stretch, nothing underflows. */
#define MOST_CHANGE 0x1p300

#define EACH_VECTOR(v) UNROLLED for (int v = 0; v < flight; v++)

/* A solution at a cut, in units of 2^exponent, with the sum of the squares of all it has passed. */
typedef struct { Shot shot; ddvec squares; vec exponent; } State;

/* One shift in each lane. */
typedef struct {
    ddvec shift;
    vec most_residual;
    vec join;        /* the cut at which the solution from the top gives way to the other */
    vec *x;          /* by row, in the units of the cut before it */
    State (*at)[2];  /* by cut and side */
} Volley;

INLINE ptrdiff_t stretches_of(const Course *course) {
    return (size_t)(course->rows.stop - course->rows.first + STRETCH - 1) / STRETCH;
}

INLINE ptrdiff_t row_at(const Course *course, ptrdiff_t cut) {
    const ptrdiff_t n = course->rows.stop - course->rows.first;
    return cut * STRETCH < n ? cut * STRETCH : n;
}

INLINE ddvec scaled(ddvec x, vec by) { return (ddvec){x.hi * by, x.lo * by}; }

INLINE mask rescale(State *state, vec squares) {
    const Shot shot = state->shot;
    const vec size = vabs(shot.passed.hi) + vabs(shot.next.hi), scale = inverse_power_of_two(size);
    const ddvec sum = two_sum(state->squares.hi, squares);
    state->shot =
        (Shot){scaled(shot.passed, scale), scaled(shot.next, scale), scaled(shot.z, scale)};
    state->squares = scaled((ddvec){sum.hi, state->squares.lo + sum.lo}, scale * scale);
    state->exponent += binary_order(size);
    return (size < MOST_CHANGE) & (size > 1 / MOST_CHANGE);
}

/* Vector by vector, since a compiler may copy a struct in narrower pieces. */
INLINE void record(int mode, const State *state, State *copy) {
    const Shot *shot = &state->shot;
    copy->exponent = state->exponent, copy->squares.hi = state->squares.hi + state->squares.lo;
    if (!(mode & PRECISE)) return;
    copy->shot.passed.hi = shot->passed.hi, copy->shot.passed.lo = shot->passed.lo;
    copy->shot.next.hi = shot->next.hi, copy->shot.next.lo = shot->next.lo;
    if (mode & FACTORED) copy->shot.z.hi = shot->z.hi, copy->shot.z.lo = shot->z.lo;
}

/* Through the stretch beyond a cut. */
INLINE void pass_stretch(int mode, int flight, const Course *course, const Volley *volleys,
                         int side, ptrdiff_t cut, State *state, vec *squares) {
    const ptrdiff_t step = side == TOP ? 1 : -1, end = row_at(course, cut + step) - side;
    for (ptrdiff_t i = row_at(course, cut) - side; i != end; i += step) EACH_VECTOR(v) {
        const ddvec next = state[v].shot.next;
        const vec x = mode & PRECISE ? next.hi + next.lo : next.hi;
        vec *cell = volleys[v].x + i;
        squares[v] = muladd(x, x, squares[v]);
        if (mode & PRECISE)
            *cell = side == TOP ? x : choose(volleys[v].join < (double)cut, x, *cell);
        advance(mode, course, side, i, volleys[v].shift, &state[v].shot);
    }
}

/* From one end as far as the cut `last`. */
INLINE int sweep(int mode, int flight, const Course *course, const Volley *volleys, int side,
                 ptrdiff_t last) {
    const ptrdiff_t step = side == TOP ? 1 : -1;
    ptrdiff_t cut = side == TOP ? 0 : stretches_of(course);
    State state[2] = {{.shot.next.hi = splat(1)}, {.shot.next.hi = splat(1)}};
    mask sound = splat(0) == 0;
    EACH_VECTOR(v) {
        volleys[v].at[cut][side].exponent = splat(0);
        if (mode & FACTORED && side == BOTTOM)
            state[v].shot.z = negated(kept(course->factors[row_at(course, cut) - 1].inverse_ratio));
    }
    for (; cut != last; cut += step) {
        if ((cut + 1) % CUTS_PER_POLL == 0 && course->rows.halted(course->rows.context)) return 0;
        vec squares[2] = {{0}};
        pass_stretch(mode, flight, course, volleys, side, cut, state, squares);
        EACH_VECTOR(v) {
            sound &= rescale(state + v, squares[v]);
            record(mode, state + v, &volleys[v].at[cut + step][side]);
        }
    }
    return !any(~sound);
}

/* Plain sweeps pass all the cuts, and precise ones stop at the joins. Copies that no store can
 * change stay in registers. */
INLINE int sweep_both_sides(int mode, int flight, const Course course, const Volley *shared) {
    const Volley volleys[2] = {shared[0], shared[flight - 1]};
    double last = 0, first = stretches_of(&course);
    EACH_VECTOR(v) for (int k = 0; k < WIDTH; k++) {
        const double join = shared[v].join[k];
        last = join > last ? join : last, first = join < first ? join : first;
    }
    if (!(mode & PRECISE)) last = stretches_of(&course) - 1, first = 1;
    return sweep(mode, flight, &course, volleys, TOP, last)
           && sweep(mode, flight, &course, volleys, BOTTOM, first);
}

/* A second volley costs little more than the first, which waits for its own results. With factors,
 * a lone one is rare, and goes twice. */
INLINE int sweep_one_or_two(int mode, const Course *course, int flight, const Volley *volleys) {
    if (course->factors) {
        const Volley two[2] = {volleys[0], volleys[flight - 1]};
        return sweep_both_sides(mode | FACTORED, 2, *course, two);
    }
    return flight == 2 ? sweep_both_sides(mode, 2, *course, volleys)
                       : sweep_both_sides(mode, 1, *course, volleys);
}

OUT_OF_LINE int sweep_plainly(const Course *course, int flight, const Volley *volleys) {
    return sweep_one_or_two(0, course, flight, volleys);
}

OUT_OF_LINE int sweep_precisely(const Course *course, int flight, const Volley *volleys) {
    return sweep_one_or_two(PRECISE, course, flight, volleys);
}

#endif
