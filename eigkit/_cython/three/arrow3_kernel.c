/* C. F. Borges, "Solving the 3x3 real symmetric eigenproblem". A Jacobi rotation gives the arrow
 *
 *     [ alpha1    0     beta1 ]
 *     [   0     alpha2  beta2 ]      with alpha1 >= alpha2,
 *     [ beta1   beta2   gamma ]
 *
 * whose outer eigenvalues are alpha1 + mu and alpha2 - nu, for the zeros mu and nu of two secular
 * functions. The middle one follows from the trace, and the vectors need no subtraction.
 *
 * The diagonal enters mu, nu and the vectors only through its differences, so a large multiple of
 * the identity costs them no accuracy. No lane's result depends on another lane. Each phase is a
 * loop over a block of lane groups, which keeps the divider fed with independent work.
 *
 * The errors are relative to the largest entry. A graded matrix with a small eigenvalue is
 * therefore set aside, until enough have gathered to fill the lanes of Jacobi's method. */
#include "arrow3_kernel.h"

#include "../numbers/simd.h"
#include "jacobi3.h"

/* MAX_STEPS is twice what the zero finder has been seen to need, next to a double eigenvalue. */
enum { BLOCK = 64, GROUPS = BLOCK / WIDTH, MAX_STEPS = 32 };
enum { JACOBI_GROUPS = 4, JACOBI_BLOCK = JACOBI_GROUPS * WIDTH };

/* A diagonal entry or an eigenvalue is small below this fraction of the largest entry. No method
 * finds a digit of a singular matrix's least eigenvalue, so there the grading must be steeper. */
#define SMALL 0x1p-5
#define SMALL_IF_SINGULAR 0x1p-10

/* Both thresholds apply after the largest entry has been scaled to about 1. A beta below
 * NEGLIGIBLE deflates; the zero finder forms up to its twelfth power, which must not underflow. */
#define NEGLIGIBLE 0x1p-80
#define LEAST_TO_SQUARE 0x1p-500

/* The rotation is kept unnormalized, which saves a square root and its rounding errors. With the
 * x and y axes ordered by their diagonal entries, the higher first, its columns are (1, tangent)
 * and (-tangent, 1). */
typedef struct {
    vec unit;             /* what undoes the scaling; NaN for a matrix that is not finite */
    vec high, low, gamma; /* the diagonal before the rotation */
    vec unscaled[3];      /* low, high and gamma as they were given */
    vec rise;             /* alpha1 - high, and low - alpha2 */
    vec tangent, length_squared;
    vec border[2]; /* each beta times the length of a column */
    mask y_first, deflates;
} arrow;

/* The positive zero x of f(x) = x - corner - near / x - far / (x + gap). They come in twos: the
 * equation for mu, then that for nu, which is the same for the negated arrow. */
typedef struct {
    vec corner, near, far, gap, x;
    mask unfinished;
} secular;

/* Eigenvalues in the caller's units, and eigenvectors of any length in the ordered axes. */
typedef struct {
    vec value, vector[3];
} eigenpair;

/* The matrices that wait for Jacobi's method: their places in the run, and copies of their
 * entries, which results may overwrite meanwhile. */
typedef struct {
    int count;
    ptrdiff_t places[BLOCK + JACOBI_BLOCK];
    double entries[ARROW3_ENTRIES][BLOCK + JACOBI_BLOCK];
} waiting_list;

/* ---- Between strided memory and lanes ---- */

/* The matrices in one vector. Spare lanes repeat the last matrix, so they read and write again
 * what its own lane does. */
typedef struct {
    ptrdiff_t first, last;
    const ptrdiff_t *places; /* if not NULL, first and last count in this list */
} group;

INLINE char *lane_address(arrow3_stream stream, group lanes, int k) {
    ptrdiff_t matrix = lanes.first + k < lanes.last ? lanes.first + k : lanes.last;
    return stream.data + (lanes.places ? lanes.places[matrix] : matrix) * stream.step;
}

typedef float loose_float __attribute__((aligned(1), may_alias));
typedef double loose_double __attribute__((aligned(1), may_alias));

INLINE vec gather(arrow3_stream from, group lanes) {
    vec x = {0};
    if (from.single) EACH_LANE(k) x[k] = *(loose_float *)lane_address(from, lanes, k);
    else EACH_LANE(k) x[k] = *(loose_double *)lane_address(from, lanes, k);
    return x;
}

INLINE void scatter(arrow3_stream to, group lanes, ptrdiff_t offset, vec x) {
    to.data += offset;
    if (to.single) EACH_LANE(k) *(loose_float *)lane_address(to, lanes, k) = (float)x[k];
    else EACH_LANE(k) *(loose_double *)lane_address(to, lanes, k) = x[k];
}

/* ---- The choice of method ---- */

INLINE symmetric3 as_symmetric(const vec a[ARROW3_ENTRIES]) {
    return (symmetric3){.diagonal = {a[0], a[3], a[5]}, .coupling = {a[4], a[2], a[1]}};
}

INLINE symmetric3 cofactors_of(symmetric3 a) {
    const vec *d = a.diagonal, *c = a.coupling;
    symmetric3 cofactors;
    UNROLLED for (int k = 0; k < 3; k++) {
        int p = (k + 1) % 3, q = (k + 2) % 3;
        cofactors.diagonal[k] = muladd(d[p], d[q], -(c[k] * c[k]));
        cofactors.coupling[k] = muladd(c[p], c[q], -(d[k] * c[k]));
    }
    return cofactors;
}

/* Whether an entry of the inverse exceeds 1 / (SMALL size), where size is the largest entry. The
 * floor on the cofactors makes sure of that when rounding errors are all that is left of them. */
INLINE mask has_large_inverse(symmetric3 a, symmetric3 cofactors, vec size) {
    vec determinant = a.diagonal[0] * cofactors.diagonal[0];
    UNROLLED for (int k = 1; k < 3; k++)
        determinant = muladd(a.coupling[k], cofactors.coupling[k], determinant);
    return vabs(determinant) < SMALL * size * vmax(largest_entry(cofactors), 0x1p-30 * size * size);
}

/* Whether the matrix, scaled to a unit diagonal, is singular to working precision. Three of the
 * cofactors are a multiple of a Schur complement, whose determinant is set against its trace. */
INLINE mask is_singular(symmetric3 a, symmetric3 cofactors) {
    vec yy = cofactors.diagonal[2], zz = cofactors.diagonal[1], yz = cofactors.coupling[0];
    vec trace = vabs(yy * a.diagonal[2]) + vabs(zz * a.diagonal[1]);
    return vabs(muladd(yy, zz, -(yz * yz))) <= 0x1p-49 * vabs(a.diagonal[0]) * trace;
}

/* Whether both a diagonal entry and an eigenvalue are small. Otherwise an error relative to the
 * largest entry is within a fixed factor of what any scaling D H D could promise. A decoupled axis
 * is exact by either method, so its entry does not count. */
INLINE mask needs_jacobi(symmetric3 given, symmetric3 scaled) {
    vec size = largest_entry(scaled), least = size;
    UNROLLED for (int k = 0; k < 3; k++)
        least = vmin(choose(is_decoupled(&given, k), size, vabs(scaled.diagonal[k])), least);
    symmetric3 cofactors = cofactors_of(scaled);
    mask needs = (least < SMALL * size) & has_large_inverse(scaled, cofactors, size);
    if (!any(needs)) return needs;
    vec least_of_all = vmin(vmin(vabs(scaled.diagonal[0]), vabs(scaled.diagonal[1])),
                            vabs(scaled.diagonal[2]));
    return needs & ((least_of_all < SMALL_IF_SINGULAR * size) | ~is_singular(scaled, cofactors));
}

/* Every lane is written to the end of the list, which grows only past the chosen ones. */
INLINE void set_aside(waiting_list *list, group lanes, mask chosen, const vec a[ARROW3_ENTRIES]) {
    int count = list->count;
    EACH_LANE(k) {
        list->places[count] = lanes.first + k;
        UNROLLED for (int i = 0; i < ARROW3_ENTRIES; i++) list->entries[i][count] = a[i][k];
        count += (chosen[k] != 0) & (lanes.first + k <= lanes.last);
    }
    list->count = count;
}

/* ---- Reduction to an arrow ---- */

INLINE vec flush(vec x) { return zero_unless(vabs(x) >= LEAST_TO_SQUARE, x); }

/* The tangent of the Jacobi rotation of [[p, b], [b, q]] is b over this, for gap = p - q >= 0. */
INLINE vec jacobi_divisor(vec gap, vec b_squared) {
    vec half = 0.5 * gap;
    return vmax(half + vsqrt(muladd(half, half, b_squared)), splat(LEAST_TO_SQUARE));
}

/* Scale the largest entry into [1, 4), or a subnormal one as far as one factor can, and give the
 * inverse factor. A matrix that is not finite becomes zero. */
INLINE vec scale_entries(vec a[ARROW3_ENTRIES]) {
    mask finite = splat(0) == splat(0);
    vec largest = splat(0x1p-1022);
    UNROLLED for (int k = 0; k < ARROW3_ENTRIES; k++) {
        finite &= vabs(a[k]) < splat(INFINITY);
        largest = vmax(vabs(a[k]), largest);
    }
    /* Infinity's bits select the exponent field, and a subtraction of fields negates it. */
    mask power = (mask)vmin(largest, splat(0x1p1022)) & (mask)splat(INFINITY);
    vec factor = (vec)((mask)splat(0x1p1023) - power);
    UNROLLED for (int k = 0; k < ARROW3_ENTRIES; k++) a[k] = zero_unless(finite, a[k]) * factor;
    return choose(finite, (vec)power, splat(NAN));
}

INLINE void reduce_to_arrow(const arrow3_run *run, group lanes, arrow *m, waiting_list *list) {
    vec given[ARROW3_ENTRIES], a[ARROW3_ENTRIES];
    UNROLLED for (int k = 0; k < ARROW3_ENTRIES; k++)
        a[k] = given[k] = gather(run->streams[k], lanes);
    m->y_first = a[3] >= a[0];
    m->unscaled[0] = vmin(a[0], a[3]), m->unscaled[1] = vmax(a[0], a[3]), m->unscaled[2] = a[5];
    m->unit = scale_entries(a);
    mask waits = needs_jacobi(as_symmetric(given), as_symmetric(a));
    if (any(waits)) set_aside(list, lanes, waits, given);
    vec xx = a[0], xy = flush(a[1]), xz = a[2], yy = a[3], yz = a[4];
    m->high = vmax(xx, yy), m->low = vmin(xx, yy), m->gamma = a[5];
    vec t = xy / jacobi_divisor(m->high - m->low, xy * xy);
    vec p = choose(m->y_first, yz, xz), q = choose(m->y_first, xz, yz);
    m->tangent = t, m->rise = t * xy, m->length_squared = muladd(t, t, splat(1));
    m->border[0] = muladd(t, q, p), m->border[1] = muladd(-t, p, q);
}

/* Lanes that deflate need no zeros, and get weights that keep their arithmetic finite. */
INLINE void pose_equations(arrow *m, secular outer[2]) {
    m->deflates = vmin(vabs(m->border[0]), vabs(m->border[1])) < NEGLIGIBLE;
    vec weight[2], gap = muladd(splat(2), m->rise, m->high - m->low);
    UNROLLED for (int k = 0; k < 2; k++)
        weight[k] = choose(m->deflates, splat(1), m->border[k] * m->border[k]) / m->length_squared;
    vec above = (m->gamma - m->high) - m->rise, below = (m->low - m->gamma) - m->rise;
    outer[0] = (secular){above, weight[0], weight[1], gap, splat(1), ~m->deflates};
    outer[1] = (secular){below, weight[1], weight[0], gap, splat(1), ~m->deflates};
}

/* ---- The zero finder ---- */

/* The largest root of y^3 - 3 y - 2 r for |r| <= 1, plus 2e-7 to 3e-7. The root is
 * 2 cos(2/3 acos u) with u^2 = (1 + r) / 2; this is its Chebyshev interpolant in u, raised. */
INLINE vec largest_root_bound(vec r) {
    static const double coefficients[] = {0.002255272, -0.012178691, 0.032094561, -0.060470795,
                                          0.105682818, -0.222077022, 1.154693835, 1.000000302};
    vec u = vsqrt(vmax(muladd(splat(0.5), r, splat(0.5)), splat(0))), y = splat(coefficients[0]);
    UNROLLED for (int k = 1; k < 8; k++) y = muladd(y, u, splat(coefficients[k]));
    return y;
}

/* Start just right of both zeros, from Viete's solution of the characteristic cubic. Rounding
 * costs that formula half the digits near a double root, which the bound's excess covers. */
INLINE void start_from_cubic(secular outer[2]) {
    vec w1 = outer[0].near, w2 = outer[0].far;
    vec d1 = (outer[0].gap - outer[0].corner) * (1.0 / 3); /* the diagonal less its mean */
    vec d2 = d1 - outer[0].gap, d3 = d1 + outer[0].corner;
    vec variance = (muladd(d1, d1, muladd(-d2, d3, w1)) + w2) * (1.0 / 3), radius = vsqrt(variance);
    vec determinant = muladd(d1, muladd(d2, d3, -w2), -(d2 * w1));
    vec r = determinant / (2.0 * variance * radius);
    outer[0].x = muladd(radius, largest_root_bound(r), -d1);
    outer[1].x = muladd(radius, largest_root_bound(-r), d2);
}

/* The positive root of a x^2 - 2 h x - c, for positive a and c, without cancellation. */
INLINE vec positive_root(vec a, vec h, vec c) {
    vec sum = vabs(h) + vsqrt(muladd(h, h, a * c));
    return choose(h > 0, sum, c) / choose(h > 0, a, sum);
}

/* Move to the zero of omega0 x - sigma - omega1 / x, which matches f, f' and f'' at x. Solving for
 * the new iterate, and not for the increment, avoids cancellation far right of the zero. All three
 * coefficients are multiplied by (x + gap)^3, which leaves one division.
 *
 * The iterates descend, and the relative error after a step is at most a quarter of the cube of
 * the relative step. A lane finishes at 2^-29, or when rounding errors stop the descent. */
INLINE void borges_gragg_step(secular *f) {
    vec x = f->x, s = x + f->gap, cube = s * s * s, pull = f->far * f->gap;
    vec omega0 = cube + pull, omega1 = muladd(f->near, cube, (f->far * x) * (x * x));
    vec sigma = muladd(f->corner, cube, pull * muladd(splat(3), x, f->gap));
    vec next = positive_root(omega0, 0.5 * sigma, omega1);
    f->x = choose(f->unfinished, next, x);
    f->unfinished &= next < (1 - 0x1p-9) * x;
}

/* f(x) / f'(x). */
INLINE vec newton_correction(const secular *f) {
    vec x = f->x, s = x + f->gap, xs = x * s;
    vec value = muladd(muladd(x - f->corner, x, -f->near), s, -(f->far * x));
    vec slope = muladd(xs, xs, muladd(f->near, s * s, f->far * (x * x)));
    return value * xs / slope;
}

/* Square the remaining error. As an increment, this rounds better than one more cubic step. A
 * larger correction than x can need is rounding noise, which shows that f(x) is already zero to
 * working accuracy. */
INLINE void polish(secular *f) {
    vec correction = newton_correction(f);
    f->x -= zero_unless(vabs(correction) < 0x1p-27 * f->x, correction);
}

/* Step each equation until all its lanes have finished. */
INLINE void iterate(secular *equations, int count, void step(secular *), int max_steps) {
    secular *pending[2 * GROUPS];
    for (int i = 0; i < count; i++) pending[i] = equations + i;
    for (int steps = 0; count > 0 && steps < max_steps; steps++) {
        int kept = 0;
        for (int i = 0; i < count; i++) step(pending[i]);
        for (int i = 0; i < count; i++) {
            secular *f = pending[kept] = pending[i];
            kept += any(f->unfinished);
        }
        count = kept;
    }
}

INLINE void find_zeros(secular *equations, int count) {
    for (int i = 0; i < count; i += 2) start_from_cubic(equations + i);
    iterate(equations, count, borges_gragg_step, MAX_STEPS);
    for (int i = 0; i < count; i++) polish(equations + i);
}

/* ---- Eigenpairs ---- */

/* The pair whose vector is p and q times the rotation's columns, plus z times the third axis. */
INLINE eigenpair rotate_back(const arrow *m, vec value, vec p, vec q, vec z) {
    return (eigenpair){value, {muladd(-m->tangent, q, p), muladd(m->tangent, p, q), z}};
}

INLINE void pairs_from_zeros(const arrow *m, const secular outer[2], eigenpair pairs[3]) {
    vec mu = outer[0].x, nu = outer[1].x, gap = outer[0].gap, b1 = m->border[0], b2 = m->border[1];
    vec mu_far = mu + gap, nu_far = nu + gap;
    /* Rounding must not carry the middle value out of its interval, and so out of order. */
    vec middle = vmin(vmax(m->gamma + (nu - mu), m->low - m->rise), m->high + m->rise);
    vec least = m->low - (m->rise + nu), greatest = m->high + (m->rise + mu);
    pairs[0] = rotate_back(m, least * m->unit, b1 * nu, b2 * nu_far,
                           -(nu * nu_far) * m->length_squared);
    pairs[1] = rotate_back(m, middle * m->unit, -(b2 * mu) * nu_far, (b1 * nu) * mu_far,
                           (b1 * b2) * gap);
    pairs[2] = rotate_back(m, greatest * m->unit, b1 * mu_far, b2 * mu,
                           (mu * mu_far) * m->length_squared);
}

INLINE eigenpair choose_pair(mask condition, eigenpair yes, eigenpair no) {
    no.value = choose(condition, yes.value, no.value);
    UNROLLED for (int i = 0; i < 3; i++)
        no.vector[i] = choose(condition, yes.vector[i], no.vector[i]);
    return no;
}

INLINE void order_pairs(eigenpair *first, eigenpair *second) {
    eigenpair a = *first, b = *second;
    *first = choose_pair(b.value < a.value, b, a);
    *second = choose_pair(b.value < a.value, a, b);
}

INLINE void sort_pairs(eigenpair pairs[3]) {
    order_pairs(pairs, pairs + 1);
    order_pairs(pairs + 1, pairs + 2);
    order_pairs(pairs, pairs + 1);
}

/* Zero, or NaN for a matrix that is not finite. Adding it also turns -0 into 0. */
INLINE vec zero_or_nan(const arrow *m) { return 0.0 * m->unit; }

/* A diagonal entry plus a shift, in the caller's units. An entry that does not move comes back as
 * it was given, even if the scaling made it underflow. */
INLINE vec shift_entry(const arrow *m, vec entry, vec unscaled, vec shift) {
    return choose(shift == 0, unscaled + zero_or_nan(m), (entry + shift) * m->unit);
}

/* Drop the smaller beta, and remove the other by a second rotation. A row that was decoupled from
 * the start passes through both rotations unchanged, so its eigenpair is exact. */
INLINE void pairs_by_deflation(const arrow *m, const secular outer[2], eigenpair pairs[3]) {
    mask keeps_first = vabs(m->border[0]) > vabs(m->border[1]);
    vec border = flush(choose(keeps_first, m->border[0], m->border[1]));
    vec gap = choose(keeps_first, outer[0].corner, -outer[1].corner); /* gamma - alpha */
    vec reduced = border / m->length_squared, zero = splat(0), one = splat(1);
    vec divisor = vcopysign(jacobi_divisor(vabs(gap), border * reduced), gap);
    vec t = border / divisor, lean = reduced / divisor;
    vec t1 = zero_unless(keeps_first, t), t2 = zero_unless(~keeps_first, t);
    vec low = shift_entry(m, m->low, m->unscaled[0], -muladd(t2, reduced, m->rise));
    vec high = shift_entry(m, m->high, m->unscaled[1], muladd(-t1, reduced, m->rise));
    vec gamma = shift_entry(m, m->gamma, m->unscaled[2], t * reduced);
    pairs[0] = rotate_back(m, low, zero, one, -t2);
    pairs[1] = rotate_back(m, high, one, zero, -t1);
    pairs[2] = rotate_back(m, gamma, zero_unless(keeps_first, lean),
                           zero_unless(~keeps_first, lean), one);
    sort_pairs(pairs);
}

/* Normalize, fix the sign, and add `zero`. */
INLINE void finish_vector(const vec u[3], vec zero, double sign_threshold, vec v[3]) {
    vec x = u[0], y = u[1], z = u[2];
    vec inverse = 1.0 / vsqrt(muladd(x, x, muladd(y, y, z * z)));
    x *= inverse, y *= inverse, z *= inverse;
    vec leading = choose(vabs(x) > sign_threshold, x, choose(vabs(y) > sign_threshold, y, z));
    vec sign = vcopysign(splat(1), leading);
    v[0] = muladd(sign, x, zero), v[1] = muladd(sign, y, zero), v[2] = muladd(sign, z, zero);
}

INLINE void write_pairs(const eigenpair pairs[3], vec zero, const arrow3_run *run, group lanes,
                        int with_vectors, double sign_threshold) {
    arrow3_stream values = run->streams[ARROW3_VALUES], vectors = run->streams[ARROW3_VECTORS];
    UNROLLED for (int j = 0; j < 3; j++)
        scatter(values, lanes, j * run->value_stride, pairs[j].value);
    if (!with_vectors) return;
    vec v[3][3];
    UNROLLED for (int j = 0; j < 3; j++) finish_vector(pairs[j].vector, zero, sign_threshold, v[j]);
    UNROLLED for (int i = 0; i < 3; i++)
        UNROLLED for (int j = 0; j < 3; j++)
            scatter(vectors, lanes, i * run->component_stride + j * run->vector_stride, v[j][i]);
}

INLINE void finish_arrow(const arrow *m, const secular outer[2], const arrow3_run *run, group lanes,
                         int with_vectors, double sign_threshold) {
    eigenpair pairs[3], deflated[3];
    pairs_from_zeros(m, outer, pairs);
    if (any(m->deflates)) {
        pairs_by_deflation(m, outer, deflated);
        UNROLLED for (int j = 0; j < 3; j++)
            pairs[j] = choose_pair(m->deflates, deflated[j], pairs[j]);
    }
    UNROLLED for (int j = 0; j < 3; j++) { /* back to the axes x, y, z */
        vec *u = pairs[j].vector, first = u[0], second = u[1];
        u[0] = choose(m->y_first, second, first), u[1] = choose(m->y_first, first, second);
    }
    write_pairs(pairs, zero_or_nan(m), run, lanes, with_vectors, sign_threshold);
}

INLINE void finish_jacobi(const jacobi3 *m, const arrow3_run *run, group lanes,
                          double sign_threshold) {
    vec w[3];
    eigenpair pairs[3];
    finish_values(m, w);
    UNROLLED for (int j = 0; j < 3; j++) {
        const vec *u = m->vectors[j];
        pairs[j] = (eigenpair){.value = w[j], .vector = {u[0], u[1], u[2]}};
    }
    sort_pairs(pairs);
    write_pairs(pairs, splat(0), run, lanes, run->with_vectors, sign_threshold);
}

/* ---- The phases in order ---- */

/* Solve the last JACOBI_BLOCK matrices of the list, or all if there are fewer, and drop them. */
OUT_OF_LINE void solve_waiting(const arrow3_run *run, waiting_list *list, double sign_threshold) {
    jacobi3 matrices[JACOBI_GROUPS];
    int last = list->count - 1, first = last < JACOBI_BLOCK ? 0 : list->count - JACOBI_BLOCK;
    int groups = (last - first) / WIDTH + 1;
    for (int g = 0; g < groups; g++) {
        int start = first + g * WIDTH;
        vec a[ARROW3_ENTRIES];
        UNROLLED for (int k = 0; k < ARROW3_ENTRIES; k++)
            a[k] = load_some(list->entries[k] + start, list->count - start);
        start_jacobi(matrices + g, as_symmetric(a));
    }
    diagonalize(matrices, groups, run->with_vectors);
    for (int g = 0; g < groups; g++) {
        group lanes = {.first = first + g * WIDTH, .last = last, .places = list->places};
        finish_jacobi(matrices + g, run, lanes, sign_threshold);
    }
    list->count = first;
}

typedef void zero_finder(secular *equations, int count);

INLINE void solve_block(zero_finder find, const arrow3_run *run, ptrdiff_t first, ptrdiff_t last,
                        waiting_list *list, double sign_threshold) {
    arrow arrows[GROUPS];
    secular equations[2 * GROUPS];
    int groups = (int)((last - first) / WIDTH) + 1, waiting = list->count;
    for (int g = 0; g < groups; g++)
        reduce_to_arrow(run, (group){.first = first + g * WIDTH, .last = last}, arrows + g, list);
    if (list->count - waiting > last - first) return; /* the whole block waits */
    for (int g = 0; g < groups; g++) pose_equations(arrows + g, equations + 2 * g);
    find(equations, 2 * groups);
    for (int g = 0; g < groups; g++) {
        group lanes = {.first = first + g * WIDTH, .last = last};
        const secular *outer = equations + 2 * g;
        /* As a constant, the flag removes the vectors' arithmetic too. */
        if (run->with_vectors) finish_arrow(arrows + g, outer, run, lanes, 1, sign_threshold);
        else finish_arrow(arrows + g, outer, run, lanes, 0, sign_threshold);
    }
}

/* The zero finder is an argument so that benchmarks/zero_finders.c can compare others. */
INLINE ptrdiff_t solve_with(zero_finder find, const arrow3_run *run, ptrdiff_t count,
                            double sign_threshold) {
    arrow3_run local = *run; /* The stores cannot alias this copy. */
    waiting_list list;
    ptrdiff_t graded = 0;
    list.count = 0;
    for (ptrdiff_t first = 0; first < count; first += BLOCK) {
        ptrdiff_t end = first + BLOCK < count ? first + BLOCK : count;
        int waiting = list.count;
        solve_block(find, &local, first, end - 1, &list, sign_threshold);
        graded += list.count - waiting;
        while (list.count >= (end < count ? JACOBI_BLOCK : 1))
            solve_waiting(run, &list, sign_threshold);
    }
    return graded;
}

static ptrdiff_t solve(const arrow3_run *run, ptrdiff_t count, double sign_threshold) {
    return solve_with(find_zeros, run, count, sign_threshold);
}

DEFINE_KERNELS(arrow3) = {solve};
