/* Row i of (T - shift) x = 0 gives the next component from the two before it, with no division.
 * From either end that is stable for as long as x does not decay, so the two solutions are joined
 * where x is large. A sweep in plain double finds such places first. The vectors of one call are
 * joined as near to each other as they allow, and then most rows take one precise sweep, not two.
 *
 * With the factors of an anchor, the equation is taken as L z = shift x and D L^T x = z. No row
 * then subtracts a tiny shift from a large diagonal entry.
 *
 * Rows go in stretches. Cut c lies above stretch c, and solutions are rescaled and joined at cuts.
 */
#include "shooting_kernel.h"

#include "columns.h"
#include "pivots.h"

enum { STRETCH = 16, CUTS_PER_POLL = ROWS_PER_POLL / STRETCH };
enum { LINE = 8, AHEAD = 4 };  /* doubles in a cache line, and stretches fetched before a write */
enum { TOP, BOTTOM };
enum { PRECISE = 1, FACTORED = 2 };  /* the bits of a mode, which is a constant at every call */

/* The binary order below which a component is zero. */
#define NEGLIGIBLE (-900)
/* The sum of all x^2 over that at a join. Beyond this, a sharp peak lies between the cuts. */
#define MOST_HIDDEN 0x1p36
/* Within these bounds on a coupling and on the change over a stretch, nothing underflows. */
#define LEAST_INVERTED 0x1p-100
#define MOST_CHANGE 0x1p300

#define EACH_VECTOR(v) UNROLLED for (int v = 0; v < flight; v++)
#define EACH_SIDE(side) UNROLLED for (int side = TOP; side <= BOTTOM; side++)

/* A solution at a cut, in units of 2^exponent: its components in the row that it has just passed
 * and in the next, z in the upper of those, and the sum of the squares of all it has passed. */
typedef struct { pair passed, next, z, squares; vec exponent; } State;

typedef struct {
    Rows rows;
    const Factors *factors;
    ptrdiff_t stretches;
    vec *x;                          /* by row and vector, in the units of the cut before it */
    State *states;                   /* by cut, side and vector */
    double *inverse, *inverse_rest;  /* -1 / e, from the coupling below the first row */
    pair shift[2];
    vec shortfall[2];                /* see shortfall_for */
    vec join[2];                     /* a cut for each lane */
} Work;

INLINE State *state_at(const Work *work, int flight, ptrdiff_t cut, int side, int v) {
    return work->states + (2 * cut + side) * flight + v;
}

INLINE ptrdiff_t row_at(const Work *work, ptrdiff_t cut) {
    return cut < work->stretches ? cut * STRETCH : work->rows.stop - work->rows.first;
}

static int invert_couplings(Work *work) {
    const Rows *rows = &work->rows;
    const ptrdiff_t count = rows->stop - rows->first - 1;
    for (ptrdiff_t i = 0; i < count; i += WIDTH) {
        const pair e = {load_some(rows->e + rows->first + i, count - i),
                        load_some(rows->e_rest + rows->first + i, count - i)};
        if (any(vabs(e.hi) < LEAST_INVERTED)) return 0;
        const pair inverse = pair_divide((pair){splat(-1), {0}}, e);
        store(work->inverse + i, inverse.hi), store(work->inverse_rest + i, inverse.lo);
    }
    return 1;
}

INLINE void keep(double *limbs, pair x) { limbs[0] = x.hi[0], limbs[1] = x.lo[0]; }
INLINE pair kept(const double *limbs) { return (pair){splat(limbs[0]), splat(limbs[1])}; }

INLINE int factor_in(int limbs, const Rows rows, const Twist *anchor, Factors *factors) {
    const pair one = {splat(1), {0}};
    expansion minus_shift, ratio = {{{0}}};
    UNROLLED for (int k = 0; k < 4; k++) minus_shift.limb[k] = splat(-anchor->shift.limb[k]);
    EACH_ROW(i, &rows, rows.first, rows.stop) {
        const pair e = i + 1 < rows.stop ? coupling_at(&rows, i) : one;
        if (fabs(e.hi[0]) < LEAST_INVERTED) return 0;
        const expansion pivot = next_pivot(limbs, &rows, i, minus_shift, coupling_at(&rows, i - 1),
                                           ratio, splat(anchor->least_pivot));
        ratio = long_divide(limbs, negated(e), pivot, 1.0 / pivot.limb[0]);
        const pair short_pivot = {pivot.limb[0], pivot.limb[1] + pivot.limb[2]};
        Factors *row = factors + (i - rows.first);
        keep(row->ratio, (pair){ratio.limb[0], ratio.limb[1] + ratio.limb[2]});
        keep(row->inverse_ratio, pair_divide(short_pivot, negated(e)));
        keep(row->inverse_coupling, pair_divide(one, e));
        keep(row->inverse_pivot, pair_divide(one, short_pivot));
    }
    return !rows.halted(rows.context);
}

static int factor(const Rows *rows, Twist anchor, Factors *factors) {
    return rows->limbs == 3 ? factor_in(3, *rows, &anchor, factors)
                            : factor_in(4, *rows, &anchor, factors);
}

/* a x + b y, not normalized, where y is the later to arrive. */
INLINE pair combine(int precise, pair a, pair x, pair b, pair y) {
    if (!precise) return (pair){muladd(b.hi, y.hi, a.hi * x.hi), {0}};
    const pair left = pair_multiply(a, x), right = two_product(b.hi, y.hi);
    const pair sum = two_sum(left.hi, right.hi);
    return (pair){sum.hi, muladd(b.hi, y.lo, muladd(b.lo, y.hi, left.lo) + right.lo) + sum.lo};
}

/* Every row must be normalized. Past a sharp peak the two limbs would come to cancel, and the
 * residual at the join would no longer be that of the whole vector. */
INLINE pair tidied(int precise, pair x) { return precise ? normalize(x.hi, x.lo) : x; }

INLINE void advance_by_factors(int precise, const Work *work, int side, ptrdiff_t i, pair shift,
                               State *state) {
    const Factors *row = work->factors + i, *above = row - (i > 0);
    const pair now = state->next;
    pair z, next;
    if (side == TOP) {
        z = combine(precise, kept(above->ratio), state->z, shift, now);
        next = combine(precise, kept(row->inverse_ratio), now, kept(row->inverse_coupling), z);
    } else {
        const pair inverse = kept(above->inverse_ratio);
        z = combine(precise, inverse, state->z, pair_multiply(inverse, negated(shift)), now);
        next = combine(precise, kept(above->ratio), now, kept(above->inverse_pivot), z);
    }
    state->passed = now, state->z = tidied(precise, z), state->next = tidied(precise, next);
}

INLINE void advance(int precise, const Work *work, int side, ptrdiff_t i, pair shift,
                    State *state) {
    const ptrdiff_t row = work->rows.first + i, ahead = i - (side == BOTTOM);
    const pair behind = coupling_at(&work->rows, row - (side == TOP));
    const pair inverse = {splat(work->inverse[ahead]), splat(work->inverse_rest[ahead])};
    const pair now = state->next;
    if (precise) {
        pair diagonal = two_difference(splat(work->rows.d[row]), shift.hi);
        diagonal.lo -= shift.lo;
        const pair sum = combine(1, behind, state->passed, diagonal, now);
        state->next = pair_multiply(inverse, tidied(1, sum));
    } else {
        state->next.hi = muladd((work->rows.d[row] - shift.hi) * inverse.hi, now.hi,
                                (behind.hi * inverse.hi) * state->passed.hi);
    }
    state->passed = now;
}

INLINE pair scaled(pair x, vec by) { return (pair){x.hi * by, x.lo * by}; }

/* Tell in which lanes the solution has stayed in range. */
INLINE mask rescale(State *state, vec squares) {
    const vec size = vabs(state->passed.hi) + vabs(state->next.hi);
    const vec scale = inverse_power_of_two(size);
    const pair sum = two_sum(state->squares.hi, squares);
    state->passed = scaled(state->passed, scale), state->next = scaled(state->next, scale);
    state->z = scaled(state->z, scale);
    state->squares = scaled((pair){sum.hi, state->squares.lo + sum.lo}, scale * scale);
    state->exponent += binary_order(size);
    return (size < MOST_CHANGE) & (size > 1 / MOST_CHANGE);
}

/* Vector by vector, since a compiler may copy a struct in narrower pieces. */
INLINE void record(int precise, const State *state, State *copy) {
    copy->exponent = state->exponent, copy->squares.hi = state->squares.hi + state->squares.lo;
    if (!precise) return;
    copy->passed.hi = state->passed.hi, copy->passed.lo = state->passed.lo;
    copy->next.hi = state->next.hi, copy->next.lo = state->next.lo;
    copy->z.hi = state->z.hi, copy->z.lo = state->z.lo;
}

/* Through the stretch beyond a cut. */
INLINE void pass_stretch(int mode, int flight, const Work *work, int side, ptrdiff_t cut,
                         State state[2], vec squares[2]) {
    const ptrdiff_t step = side == TOP ? 1 : -1, end = row_at(work, cut + step) - side;
    for (ptrdiff_t i = row_at(work, cut) - side; i != end; i += step) {
        vec x[2], *cell = work->x + i * flight;
        EACH_VECTOR(v) {
            x[v] = mode & PRECISE ? state[v].next.hi + state[v].next.lo : state[v].next.hi;
            squares[v] = muladd(x[v], x[v], squares[v]);
            if (mode & FACTORED)
                advance_by_factors(mode & PRECISE, work, side, i, work->shift[v], state + v);
            else
                advance(mode & PRECISE, work, side, i, work->shift[v], state + v);
        }
        if (mode & PRECISE) EACH_VECTOR(v)
            cell[v] = side == TOP ? x[v] : choose(work->join[v] < (double)cut, x[v], cell[v]);
    }
}

/* From one end as far as the cut `last`. Tell whether all stayed in range. */
INLINE int sweep(int mode, int flight, const Work *work, int side, ptrdiff_t last) {
    const ptrdiff_t step = side == TOP ? 1 : -1;
    ptrdiff_t cut = side == TOP ? 0 : work->stretches;
    State state[2] = {{.next.hi = splat(1)}, {.next.hi = splat(1)}};
    mask sound = splat(0) == 0;
    EACH_VECTOR(v) {
        state_at(work, flight, cut, side, v)->exponent = splat(0);
        if (mode & FACTORED && side == BOTTOM)
            state[v].z = negated(kept(work->factors[row_at(work, cut) - 1].inverse_ratio));
    }
    for (; cut != last; cut += step) {
        if ((cut + 1) % CUTS_PER_POLL == 0 && work->rows.halted(work->rows.context)) return 0;
        vec squares[2] = {{0}};
        pass_stretch(mode, flight, work, side, cut, state, squares);
        EACH_VECTOR(v) {
            sound &= rescale(state + v, squares[v]);
            record(mode & PRECISE, state + v, state_at(work, flight, cut + step, side, v));
        }
    }
    return !any(~sound);
}

INLINE vec exponent_at(const Work *work, int flight, ptrdiff_t cut, int side, int v) {
    return state_at(work, flight, cut, side, v)->exponent;
}

/* The product of the two solutions is the diagonal of the resolvent, and so proportional to x^2. */
INLINE vec height_at(const Work *work, int flight, ptrdiff_t cut, int v) {
    return exponent_at(work, flight, cut, TOP, v) + exponent_at(work, flight, cut, BOTTOM, v);
}

INLINE vec squares_at(const Work *work, int flight, ptrdiff_t cut, int v) {
    return state_at(work, flight, cut, TOP, v)->squares.hi
           + state_at(work, flight, cut, BOTTOM, v)->squares.hi;
}

/* By how many binary orders x^2 at a join may be below its largest at any cut. The residual grows
 * as x there shrinks, and a wide gap has room for that twice over: its shift is better too. */
INLINE vec shortfall_for(vec most_residual) {
    return vmax(vmin(141.0 + 2.0 * binary_order(most_residual), splat(28)), splat(6));
}

/* Each lane takes its nearest high cut to the first lane's highest. Tell whether all can. */
static int choose_joins(int flight, Work *work) {
    ptrdiff_t target = 1;
    for (ptrdiff_t cut = 2; cut < work->stretches; cut++)
        if (height_at(work, flight, cut, 0)[0] > height_at(work, flight, target, 0)[0])
            target = cut;
    for (int v = 0; v < flight; v++) {
        vec highest = splat(-INFINITY), nearest = splat(INFINITY), squares = {0}, join = {0};
        for (ptrdiff_t cut = 1; cut < work->stretches; cut++)
            highest = vmax(highest, height_at(work, flight, cut, v));
        for (ptrdiff_t cut = 1; cut < work->stretches; cut++) {
            const vec away = splat(fabs((double)(cut - target)));
            const mask better = (height_at(work, flight, cut, v) >= highest - work->shortfall[v])
                                & (away < nearest);
            nearest = choose(better, away, nearest), join = choose(better, splat(cut), join);
            squares = choose(better, squares_at(work, flight, cut, v), squares);
        }
        if (any(squares > MOST_HIDDEN)) return 0;
        work->join[v] = join;
    }
    return 1;
}

INLINE State state_at_joins(const Work *work, int flight, int side, int v) {
    State at = *state_at(work, flight, work->join[v][0], side, v);
    for (int k = 1; k < WIDTH; k++) {
        const State *own = state_at(work, flight, work->join[v][k], side, v);
        at.passed.hi[k] = own->passed.hi[k], at.passed.lo[k] = own->passed.lo[k];
        at.next.hi[k] = own->next.hi[k], at.next.lo[k] = own->next.lo[k];
        at.z.hi[k] = own->z.hi[k], at.z.lo[k] = own->z.lo[k];
        at.squares.hi[k] = own->squares.hi[k], at.exponent[k] = own->exponent[k];
    }
    return at;
}

/* The two solutions made one, with a 1 in the larger of the rows beside the join. */
typedef struct { vec factor[2], exponent[2], gamma, scale; } Joined;

INLINE Joined join_sides(const Work *work, int flight, int v) {
    const State top = state_at_joins(work, flight, TOP, v);
    const State bottom = state_at_joins(work, flight, BOTTOM, v);
    const mask above = vabs(top.passed.hi * bottom.next.hi) > vabs(top.next.hi * bottom.passed.hi);
    const vec upper = 1.0 / choose(above, top.passed.hi + top.passed.lo, top.next.hi + top.next.lo);
    const vec lower = 1.0 / choose(above, bottom.next.hi + bottom.next.lo,
                                   bottom.passed.hi + bottom.passed.lo);
    const pair minor = work->factors ? combine(1, bottom.z, top.next, negated(top.z), bottom.passed)
                                     : combine(1, top.passed, bottom.passed, negated(top.next),
                                               bottom.next);
    vec wronskian = minor.hi + minor.lo;
    for (int k = 0; k < WIDTH; k++) {
        const ptrdiff_t i = row_at(work, work->join[v][k]) - 1;
        wronskian[k] *= work->factors ? work->factors[i].ratio[0]
                                      : work->rows.e[work->rows.first + i];
    }
    const vec squares = muladd(top.squares.hi * upper, upper, bottom.squares.hi * lower * lower);
    return (Joined){{upper, lower}, {top.exponent, bottom.exponent}, wronskian * upper * lower,
                    1.0 / vsqrt(squares)};
}

/* What brings a stretch to the units of the joined vector. */
INLINE vec factor_of(const Work *work, int flight, int v, const Joined *joined, ptrdiff_t stretch) {
    const mask top = work->join[v] > (double)stretch;
    const vec exponent = choose(
        top, exponent_at(work, flight, stretch, TOP, v) - joined->exponent[TOP],
        exponent_at(work, flight, stretch + 1, BOTTOM, v) - joined->exponent[BOTTOM]);
    return zero_unless(exponent > NEGLIGIBLE, power_of_two(exponent))
           * choose(top, joined->factor[TOP], joined->factor[BOTTOM]);
}

/* Tell whether all are small enough. */
static int report_residuals_of(const Work *work, int flight, int v, const Joined *joined,
                               ptrdiff_t count, Twist *results) {
    int converged = 1;
    report_residuals(&work->rows, joined->gamma, joined->scale,
                     factor_of(work, flight, v, joined, 0),
                     factor_of(work, flight, v, joined, work->stretches - 1), count, results);
    for (int k = 0; k < WIDTH && k < count; k++) {
        /* The head is wanted relative to itself, and so is as good as the join is. */
        if (!results->column && fabs(joined->gamma[k]) > 4 * results[k].residual)
            results[k].residual = fabs(joined->gamma[k]) / 4;
        results[k].join = work->join[v][k];
        converged &= results[k].residual <= results[k].most_residual;
    }
    return converged;
}

static void report_vectors(const Work *work, int flight, int v, const Joined joined,
                           ptrdiff_t count, Twist *results, double sign_threshold) {
    const vec scale = joined.scale;
    if (!results->column) {
        for (int k = 0; k < WIDTH && k < count; k++)
            results[k].log_head = log(fabs(joined.factor[TOP][k]) * scale[k])
                                  - joined.exponent[TOP][k] * M_LN2;
        return;
    }
    vec leading = {0};
    for (ptrdiff_t c = 0; c < work->stretches && any(leading == 0); c++)
        leading = leading_component(work->x + v, flight, row_at(work, c), row_at(work, c + 1),
                                    factor_of(work, flight, v, &joined, c) * scale, sign_threshold,
                                    leading);
    double *column[WIDTH];
    list_columns(&work->rows, count, results, column);
    for (ptrdiff_t c = 0; c < work->stretches; c++) {
        EACH_LANE(k) UNROLLED for (int i = 0; i < STRETCH; i += LINE)
            __builtin_prefetch(column[k] + (c + AHEAD) * STRETCH + i, 1);
        write_rows(work->x + v, flight, row_at(work, c), row_at(work, c + 1),
                   factor_of(work, flight, v, &joined, c) * vcopysign(scale, leading), column);
    }
}

INLINE int find_components(int mode, int flight, Work *shared) {
    Work work = *shared;  /* a copy that no store can change stays in registers */
    if (work.join[0][0] == 0
        && !(sweep(mode, flight, &work, TOP, work.stretches - 1)
             && sweep(mode, flight, &work, BOTTOM, 1) && choose_joins(flight, shared)))
        return 0;
    double last = 0, first = work.stretches;
    EACH_VECTOR(v) for (int k = 0; k < WIDTH; k++) {
        const double join = shared->join[v][k];
        last = join > last ? join : last, first = join < first ? join : first;
    }
    EACH_VECTOR(v) work.join[v] = shared->join[v];
    return sweep(mode | PRECISE, flight, &work, TOP, last)
           && sweep(mode | PRECISE, flight, &work, BOTTOM, first);
}

/* A second vector costs little more than the first, which waits for its own results. */
static int find_all_components(int flight, Work *work) {
    if (work->factors) return find_components(FACTORED, 2, work);
    if (!invert_couplings(work)) return 0;
    return flight == 1 ? find_components(0, 1, work) : find_components(0, 2, work);
}

static int shoot(const Rows *rows, const Factors *factors, ptrdiff_t count, Twist *requests,
                 double sign_threshold, double *scratch) {
    const ptrdiff_t n = rows->stop - rows->first;
    const int vectors = count > WIDTH ? 2 : 1, flight = factors ? 2 : vectors;
    Work work = {*rows, factors, (n + STRETCH - 1) / STRETCH, (vec *)scratch};
    work.states = (State *)(work.x + n * flight);
    work.inverse = (double *)state_at(&work, flight, work.stretches + 1, TOP, 0);
    work.inverse_rest = work.inverse + n + WIDTH;
    for (int k = 0; k < flight * WIDTH; k++) {
        const Twist *request = requests + (k < count ? k : count - 1);
        work.shift[k / WIDTH].hi[k % WIDTH] = request->shift.limb[0];
        work.shift[k / WIDTH].lo[k % WIDTH] = request->shift.limb[1];
        work.shortfall[k / WIDTH][k % WIDTH] = request->most_residual;
        work.join[k / WIDTH][k % WIDTH] = request->join;
    }
    for (int v = 0; v < flight; v++) work.shortfall[v] = shortfall_for(work.shortfall[v]);
    if (!find_all_components(flight, &work)) return 0;
    Joined joined[2];
    int converged = 1;
    for (int v = 0; v < vectors; v++) {
        joined[v] = join_sides(&work, flight, v);
        converged &= report_residuals_of(&work, flight, v, joined + v, count - v * WIDTH,
                                         requests + v * WIDTH);
    }
    for (int v = 0; converged && v < vectors; v++)
        report_vectors(&work, flight, v, joined[v], count - v * WIDTH, requests + v * WIDTH,
                       sign_threshold);
    return 1;
}

DEFINE_KERNELS(shooting) = {2 * WIDTH, factor, shoot};
