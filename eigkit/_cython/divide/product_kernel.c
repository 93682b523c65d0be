#include "product_kernel.h"

#include "../numbers/simd.h"

/* A strip by a tile takes 12 vector registers, which leaves 4 of AVX2's for the operands. */
#define STRIP (2 * WIDTH)
/* A tile of b this deep stays in the first-level cache while the strips of a pass by. */
#define DEPTH 256

static void pack(ptrdiff_t rows, ptrdiff_t count, double *const *column, ptrdiff_t first,
                 Packed packed) {
    for (ptrdiff_t j = 0; j < count; j++) {
        const double *from = column[j] + first, *soon = column[j + 2 < count ? j + 2 : j] + first;
        double *to = packed.entry + j * STRIP;
        for (ptrdiff_t i = 0; i < rows; i += STRIP, to += packed.stride) {
            ptrdiff_t second = i + WIDTH < rows ? i + WIDTH : i;
            __builtin_prefetch(soon + i);
            store(to, load_some(from + i, rows - i));
            store(to + WIDTH, load_some(from + second, rows - second));
        }
    }
}

INLINE void put(double *to, vec x, ptrdiff_t rows, int add) {
    if (rows > 0) store_some(to, add ? load_some(to, rows) + x : x, rows);
}

/* One strip of `count` <= TILE columns. Spare columns repeat the last and are not stored. */
INLINE void multiply_tile(ptrdiff_t rows, ptrdiff_t count, ptrdiff_t depth, const double *a,
                          const double *b, ptrdiff_t ldb, double *const *c, ptrdiff_t first,
                          int add) {
    vec upper[TILE], lower[TILE];
    const double *factor[TILE];
    UNROLLED for (int j = 0; j < TILE; j++) {
        upper[j] = lower[j] = splat(0);
        factor[j] = b + (j < count ? j : count - 1) * ldb;
        if (j < count) __builtin_prefetch(c[j] + first + (rows < STRIP ? 0 : STRIP - 1), 1);
    }
    _Pragma("GCC unroll 2") for (ptrdiff_t k = 0; k < depth; k++) {
        vec top = load(a + k * STRIP), bottom = load(a + k * STRIP + WIDTH);
        UNROLLED for (int j = 0; j < TILE; j++) {
            upper[j] = muladd(top, splat(factor[j][k]), upper[j]);
            lower[j] = muladd(bottom, splat(factor[j][k]), lower[j]);
        }
    }
    UNROLLED for (int j = 0; j < TILE; j++) if (j < count) {
        put(c[j] + first, upper[j], rows, add);
        if (rows > WIDTH) put(c[j] + first + WIDTH, lower[j], rows - WIDTH, add);
    }
}

static void multiply(ptrdiff_t rows, ptrdiff_t count, ptrdiff_t depth, Packed a, const double *b,
                     ptrdiff_t ldb, Columns c, int add) {
    ptrdiff_t passes = (depth + DEPTH - 1) / DEPTH;
    for (ptrdiff_t pass = 0; pass < passes; pass++, add = 1) {
        ptrdiff_t k = depth * pass / passes, part = depth * (pass + 1) / passes - k;
        for (ptrdiff_t j = 0; j < count; j += TILE)
            for (ptrdiff_t s = 0; s * STRIP < rows; s++) {
                const double *strip = a.entry + s * a.stride + k * STRIP, *tile = b + j * ldb + k;
                ptrdiff_t first = c.first + s * c.stride, left = rows - s * STRIP;
                if (left >= STRIP && count - j >= TILE)
                    multiply_tile(STRIP, TILE, part, strip, tile, ldb, c.column + j, first, add);
                else
                    multiply_tile(left, count - j, part, strip, tile, ldb, c.column + j, first,
                                  add);
            }
    }
}

static void rotate(ptrdiff_t rows, double *x, double *y, double cosine, double sine) {
    for (ptrdiff_t i = 0; i < rows; i += WIDTH) {
        vec u = load_some(x + i, rows - i), v = load_some(y + i, rows - i);
        store_some(x + i, muladd(splat(cosine), u, sine * v), rows - i);
        store_some(y + i, muladd(splat(cosine), v, -sine * u), rows - i);
    }
}

DEFINE_KERNELS(product) = {STRIP, pack, multiply, rotate};
