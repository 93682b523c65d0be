/* A shot from either end is stable for as long as x does not decay, so the two solutions are joined
 * where x is large. A sweep in plain double finds such places first. The vectors of one call are
 * joined as near to each other as they allow, and then most rows take one precise sweep, not two.
 */
#include "shooting_kernel.h"

#include "columns.h"
#include "shooting_sweeps.h"

enum { LINE = 8, AHEAD = 4 };  /* doubles in a cache line, and stretches fetched before a write */

/* The binary order below which a component is zero. */
#define NEGLIGIBLE (-900)
/* The sum of all x^2 over that at a join. Beyond this, a sharp peak lies between the cuts. */
#define MOST_HIDDEN 0x1p36

/* The two solutions made one, with a 1 in the larger of the rows beside the join. The scale makes
 * it a unit vector. */
typedef struct { vec factor[2], exponent[2], gamma, scale; } Joined;

/* The product of the two solutions is the diagonal of the resolvent, and so proportional to x^2. */
INLINE vec height_at(const Volley *volley, ptrdiff_t cut) {
    return volley->at[cut][TOP].exponent + volley->at[cut][BOTTOM].exponent;
}

static ptrdiff_t highest_cut_of_first_lane(const Course *course, const Volley *volley) {
    ptrdiff_t highest = 1;
    for (ptrdiff_t cut = 2; cut < stretches_of(course); cut++)
        if (height_at(volley, cut)[0] > height_at(volley, highest)[0]) highest = cut;
    return highest;
}

/* By how many binary orders x^2 at a join may be below its largest at any cut. The residual grows
 * as x there shrinks, and a wide gap has room for that twice over: its shift is better too. */
INLINE vec shortfall_for(vec most_residual) {
    return vmax(vmin(141.0 + 2.0 * binary_order(most_residual), splat(28)), splat(6));
}

/* Each lane takes its nearest high cut to the target. Tell whether all can. */
static int choose_joins(const Course *course, Volley *volley, ptrdiff_t target) {
    vec high = splat(-INFINITY), nearest = splat(INFINITY), squares = {0}, join = {0};
    for (ptrdiff_t cut = 1; cut < stretches_of(course); cut++)
        high = vmax(high, height_at(volley, cut));
    high -= shortfall_for(volley->most_residual);
    for (ptrdiff_t cut = 1; cut < stretches_of(course); cut++) {
        const State *at = volley->at[cut];
        const vec away = splat(fabs((double)(cut - target)));
        const mask better = (height_at(volley, cut) >= high) & (away < nearest);
        nearest = choose(better, away, nearest), join = choose(better, splat(cut), join);
        squares = choose(better, at[TOP].squares.hi + at[BOTTOM].squares.hi, squares);
    }
    volley->join = join;
    return !any(squares > MOST_HIDDEN);
}

static int find_joins(const Course *course, int flight, Volley volleys[2]) {
    const vec lowest = vmin(volleys->join, volleys[flight - 1].join);
    const vec highest = vmax(volleys->join, volleys[flight - 1].join);
    if (!any((lowest < 1) | (highest >= (double)stretches_of(course)))) return 1;
    if (!sweep_plainly(course, flight, volleys)) return 0;
    const ptrdiff_t target = highest_cut_of_first_lane(course, volleys);
    for (int v = 0; v < flight; v++)
        if (!choose_joins(course, volleys + v, target)) return 0;
    return 1;
}

INLINE void copy_lane(int k, const ddvec *from, ddvec *to) {
    to->hi[k] = from->hi[k], to->lo[k] = from->lo[k];
}

INLINE State state_at_joins(const Volley *volley, int side) {
    State at = volley->at[(ptrdiff_t)volley->join[0]][side];
    for (int k = 1; k < WIDTH; k++) {
        const State *own = &volley->at[(ptrdiff_t)volley->join[k]][side];
        copy_lane(k, &own->shot.passed, &at.shot.passed);
        copy_lane(k, &own->shot.next, &at.shot.next);
        copy_lane(k, &own->shot.z, &at.shot.z);
        at.squares.hi[k] = own->squares.hi[k], at.exponent[k] = own->exponent[k];
    }
    return at;
}

INLINE vec rounded(ddvec x) { return x.hi + x.lo; }

INLINE vec wronskian_at(const Course *course, vec join, const Shot *down, const Shot *up) {
    vec wronskian = course->factors
        ? rounded(combine(PRECISE, up->z, down->next, negated(down->z), up->passed))
        : rounded(combine(PRECISE, down->passed, up->passed, negated(down->next), up->next));
    for (int k = 0; k < WIDTH; k++) {
        const ptrdiff_t i = row_at(course, join[k]) - 1;
        wronskian[k] *= course->factors ? course->factors[i].ratio[0]
                                        : course->rows.e[course->rows.first + i];
    }
    return wronskian;
}

static Joined join_sides(const Course *course, const Volley *volley) {
    const State top = state_at_joins(volley, TOP), bottom = state_at_joins(volley, BOTTOM);
    const Shot *down = &top.shot, *up = &bottom.shot;
    const mask above = vabs(down->passed.hi * up->next.hi) > vabs(down->next.hi * up->passed.hi);
    const vec upper = 1.0 / choose(above, rounded(down->passed), rounded(down->next));
    const vec lower = 1.0 / choose(above, rounded(up->next), rounded(up->passed));
    const vec squares = muladd(top.squares.hi * upper, upper, bottom.squares.hi * lower * lower);
    return (Joined){{upper, lower}, {top.exponent, bottom.exponent},
                    wronskian_at(course, volley->join, down, up) * upper * lower,
                    1.0 / vsqrt(squares)};
}

/* What brings a stretch to the units of the joined vector. */
INLINE vec factor_of(const Volley *volley, const Joined *joined, ptrdiff_t stretch) {
    const mask top = volley->join > (double)stretch;
    const vec exponent =
        choose(top, volley->at[stretch][TOP].exponent - joined->exponent[TOP],
               volley->at[stretch + 1][BOTTOM].exponent - joined->exponent[BOTTOM]);
    return zero_unless(exponent > NEGLIGIBLE, power_of_two(exponent))
           * choose(top, joined->factor[TOP], joined->factor[BOTTOM]);
}

/* Tell whether all are small enough. */
static int report_residuals_of(const Course *course, const Volley *volley, const Joined *joined,
                               ptrdiff_t count, Twist *results) {
    int converged = 1;
    report_residuals(&course->rows, joined->gamma, joined->scale, factor_of(volley, joined, 0),
                     factor_of(volley, joined, stretches_of(course) - 1), count, results);
    for (int k = 0; k < WIDTH && k < count; k++) {
        /* The head is wanted relative to itself, and so is as good as the join is. */
        if (!results->column && fabs(joined->gamma[k]) > 4 * results[k].residual)
            results[k].residual = fabs(joined->gamma[k]) / 4;
        if (!(joined->scale[k] > 1 / MOST_HIDDEN)) results[k].residual = INFINITY;
        results[k].join = course->rows.first + row_at(course, volley->join[k]);
        converged &= results[k].residual <= results[k].most_residual;
    }
    return converged;
}

static void report_vectors(const Course *course, const Volley volley, const Joined joined,
                           ptrdiff_t count, Twist *results, double sign_threshold) {
    const ptrdiff_t stretches = stretches_of(course);
    const vec scale = joined.scale;
    if (!results->column) {
        for (int k = 0; k < WIDTH && k < count; k++)
            results[k].log_head = log(fabs(joined.factor[TOP][k]) * scale[k])
                                  - joined.exponent[TOP][k] * M_LN2;
        return;
    }
    vec leading = {0};
    for (ptrdiff_t c = 0; c < stretches && any(leading == 0); c++)
        leading = leading_component(volley.x, 1, row_at(course, c), row_at(course, c + 1),
                                    factor_of(&volley, &joined, c) * scale, sign_threshold,
                                    leading);
    double *column[WIDTH];
    list_columns(&course->rows, count, results, column);
    for (ptrdiff_t c = 0; c < stretches; c++) {
        EACH_LANE(k) UNROLLED for (int i = 0; i < STRETCH; i += LINE)
            __builtin_prefetch(column[k] + (c + AHEAD) * STRETCH + i, 1);
        write_rows(volley.x, 1, row_at(course, c), row_at(course, c + 1),
                   factor_of(&volley, &joined, c) * vcopysign(scale, leading), column);
    }
}

/* Give the scratch that is left. Spare lanes repeat the last request. */
static double *line_up(const Course *course, ptrdiff_t count, const Twist *requests,
                       double *scratch, Volley *volley) {
    volley->x = (vec *)scratch;
    volley->at = (void *)(volley->x + (course->rows.stop - course->rows.first));
    for (int k = 0; k < WIDTH; k++) {
        const Twist *request = requests + (k < count ? k : count - 1);
        volley->shift.hi[k] = request->shift.limb[0], volley->shift.lo[k] = request->shift.limb[1];
        volley->most_residual[k] = request->most_residual;
        volley->join[k] = (request->join - course->rows.first) / STRETCH;
    }
    return (double *)(volley->at + stretches_of(course) + 1);
}

static int shoot(const Rows *rows, const Factors *factors, ptrdiff_t count, Twist *requests,
                 double sign_threshold, double *scratch) {
    const int flight = count > WIDTH ? 2 : 1;
    Course course = {*rows, NULL, NULL, factors};
    Volley volleys[2];
    Joined joined[2];
    for (int v = 0; v < flight; v++)
        scratch = line_up(&course, count - v * WIDTH, requests + v * WIDTH, scratch, volleys + v);
    if (!((factors || invert_couplings(&course, scratch)) && find_joins(&course, flight, volleys)
          && sweep_precisely(&course, flight, volleys)))
        return 0;
    int converged = 1;
    for (int v = 0; v < flight; v++) {
        joined[v] = join_sides(&course, volleys + v);
        converged &= report_residuals_of(&course, volleys + v, joined + v, count - v * WIDTH,
                                         requests + v * WIDTH);
    }
    for (int v = 0; converged && v < flight; v++)
        report_vectors(&course, volleys[v], joined[v], count - v * WIDTH, requests + v * WIDTH,
                       sign_threshold);
    return 1;
}

static int factor(const Rows *rows, Twist anchor, Factors *factors) {
    return rows->limbs == 3 ? factor_in(3, *rows, &anchor, factors)
                            : factor_in(4, *rows, &anchor, factors);
}

DEFINE_KERNELS(shooting) = {2 * WIDTH, factor, shoot};
