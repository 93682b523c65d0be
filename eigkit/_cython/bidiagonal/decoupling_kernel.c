/* Each lane runs one transform, two rows behind the lane that feeds it. Rows of zeros fill and
 * drain the pipeline.
 *
 * The high part of d follows plain double arithmetic, and the low part carries its errors, so the
 * two chains overlap. Only the shift cancels, and its margin keeps those errors small. */
#include "decoupling_kernel.h"

#include "../numbers/double_double.h"

#define FLIGHT 2
#define DEPTH (FLIGHT * WIDTH)
#define LAG (2 * DEPTH - 1)
/* An e this far below its d is dropped. */
#define NEGLIGIBLE 0x1p-150

typedef struct { ddvec q, e; } Row;

typedef struct {
    ddvec d, e;  /* These belong to the row that waits for the next q. */
    Row output;
} Transform;

/* Move every lane down by one, and fill the highest. */
INLINE vec feed(vec lanes, double x) {
#if WIDTH == 2
    return SHUFFLE(lanes, splat(x), 1, 2);
#elif WIDTH == 4
    return SHUFFLE(lanes, splat(x), 1, 2, 3, 4);
#else
    return SHUFFLE(lanes, splat(x), 1, 2, 3, 4, 5, 6, 7, 8);
#endif
}

INLINE ddvec choose_pair(mask condition, ddvec yes, ddvec no) {
    return (ddvec){choose(condition, yes.hi, no.hi), choose(condition, yes.lo, no.lo)};
}

/* Take in one row, and put out the row before it. The ratio counts only where q exceeds 1. */
INLINE void advance(Transform *transform, Row row) {
    const ddvec d = transform->d, e = transform->e, zero = {{0}, {0}};
    const mask coupled = e.hi > muladd(d.hi, splat(NEGLIGIBLE), splat(1));
    ddvec q = two_sum(d.hi, e.hi);
    q.lo += d.lo + e.lo;
    const ddvec ratio = dd_divide(row.q, q), next_e = dd_multiply(e, ratio);
    transform->output.q = normalize(q.hi, q.lo);
    transform->output.e = choose_pair(coupled, normalize(next_e.hi, next_e.lo), zero);
    transform->d = choose_pair(coupled, dd_multiply(d, ratio), row.q);
    transform->e = row.e;
}

static void run_pass(ptrdiff_t n, QdRow *rows) {
    Transform chain[FLIGHT];
    memset(chain, 0, sizeof chain);
    for (ptrdiff_t i = 0; i < n + LAG; i++) {
        const QdRow next = i < n ? rows[i] : (QdRow){0};
        const Row *last = &chain[FLIGHT - 1].output;
        const Row fed = {{feed(last->q.hi, next.q), feed(last->q.lo, next.q_rest)},
                         {feed(last->e.hi, next.e), feed(last->e.lo, next.e_rest)}};
        UNROLLED for (int v = FLIGHT - 1; v > 0; v--) advance(chain + v, chain[v - 1].output);
        advance(chain, fed);
        const ddvec shifted = normalize(chain[0].d.hi, feed(splat(0), -next.shift));
        chain[0].d = (ddvec){shifted.hi, chain[0].d.lo + shifted.lo};
        if (i >= LAG) {
            QdRow *done = rows + (i - LAG);
            done->q = last->q.hi[0], done->q_rest = last->q.lo[0];
            done->e = last->e.hi[0], done->e_rest = last->e.lo[0];
            done->shift = 0;
        }
    }
}

DEFINE_KERNELS(decoupling) = {DEPTH, run_pass};
