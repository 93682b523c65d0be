/* The 3x3 kernel with each zero finder of Borges's paper; bench_zero_finders.py runs it.
 * Every contender gets the same care: one division a step, and no step merely to confirm the last.
 * With -DCOUNT_STEPS the library also counts steps, and is then unfit for timing. */
#define KERNEL_SET baseline
#include "../eigkit/_cython/three/arrow3_kernel.c"

enum { PATIENCE = 1000 };

long total_steps, most_steps, zeros_found;

#ifdef COUNT_STEPS
INLINE void search(secular *equations, int count, void step(secular *)) {
    for (secular *f = equations; f < equations + count; f++) {
        vec steps = splat(0);
        for (int i = 0; i < PATIENCE && any(f->unfinished); i++) {
            steps += zero_unless(f->unfinished, splat(1));
            step(f);
        }
        EACH_LANE(k) {
            total_steps += steps[k], zeros_found += steps[k] > 0;
            if (steps[k] > most_steps) most_steps = steps[k];
        }
    }
}
#else
INLINE void search(secular *equations, int count, void step(secular *)) {
    iterate(equations, count, step, PATIENCE);
}
#endif

/* The iterates ascend, so a large step down is rounding noise. */
INLINE void newton_step(secular *f) {
    vec step = -newton_correction(f), x = f->x;
    f->x += zero_unless(f->unfinished & (step > -0x1p-27 * x), step);
    f->unfinished &= step > 0x1p-28 * x;
}

/* The library's step, continued to full accuracy without a polish. */
INLINE void unaided_borges_gragg_step(secular *f) {
    secular before = *f;
    borges_gragg_step(f);
    f->unfinished = before.unfinished & (f->x < (1 - 0x1p-18) * before.x);
}

/* The paper's starts: f without its far pole, and f with both poles merged. */
INLINE vec left_start(const secular *f) {
    return positive_root(splat(1), 0.5 * f->corner, f->near);
}
INLINE vec right_start(const secular *f) {
    return positive_root(splat(1), 0.5 * f->corner, f->near + f->far);
}

INLINE void newton_from_paper(secular *equations, int count) {
    for (int i = 0; i < count; i++) equations[i].x = left_start(equations + i);
    search(equations, count, newton_step);
}

INLINE void borges_gragg_from_paper(secular *equations, int count) {
    for (int i = 0; i < count; i++) equations[i].x = right_start(equations + i);
    search(equations, count, unaided_borges_gragg_step);
}

/* Newton's method must start left of the zero, yet right of the pole. The cubic's start exceeds
 * the zero by less than 2e-7 of the spread of the eigenvalues. */
INLINE void newton_from_cubic(secular *equations, int count) {
    for (secular *f = equations; f < equations + count; f += 2) {
        start_from_cubic(f);
        vec excess = 2e-7 * (f[0].x + f[0].gap + f[1].x);
        for (int k = 0; k < 2; k++) f[k].x = vmax(f[k].x - excess, left_start(f + k));
    }
    search(equations, count, newton_step);
}

/* As find_zeros, which the library uses. */
INLINE void borges_gragg_from_cubic(secular *equations, int count) {
    for (int i = 0; i < count; i += 2) start_from_cubic(equations + i);
    search(equations, count, borges_gragg_step);
    for (int i = 0; i < count; i++) polish(equations + i);
}

/* The run of C-contiguous arrays of doubles. */
static arrow3_run packed(double *a, double *w, double *v) {
    static const int upper[ARROW3_ENTRIES] = {0, 1, 2, 4, 5, 8};
    const ptrdiff_t size = sizeof(double);
    arrow3_run run = {.value_stride = size, .component_stride = 3 * size, .vector_stride = size,
                      .with_vectors = 1};
    for (int k = 0; k < ARROW3_ENTRIES; k++)
        run.streams[k] = (arrow3_stream){(char *)(a + upper[k]), 9 * size, 0};
    run.streams[ARROW3_VALUES] = (arrow3_stream){(char *)w, 3 * size, 0};
    run.streams[ARROW3_VECTORS] = (arrow3_stream){(char *)v, 9 * size, 0};
    return run;
}

#define EXPORT(finder)                                                 \
    void solve_by_##finder(double *a, double *w, double *v, int count) { \
        arrow3_run run = packed(a, w, v);                              \
        total_steps = most_steps = zeros_found = 0;                    \
        solve_with(finder, &run, count, 0);                            \
    }

EXPORT(newton_from_paper)
EXPORT(borges_gragg_from_paper)
EXPORT(newton_from_cubic)
EXPORT(borges_gragg_from_cubic)
