#include "product_kernel.h"

#include "../numbers/simd.h"

/* A strip by a tile takes 12 vector registers, which leaves 4 of AVX2's for the operands. */
#define STRIP (2 * WIDTH)

/* Where the vector for `row` starts. The last one ends with the rows, overlapping the one before,
 * so that it need not be cut short. */
INLINE ptrdiff_t start_of(ptrdiff_t row, ptrdiff_t rows) {
    return row + WIDTH <= rows ? row : rows >= WIDTH ? rows - WIDTH : 0;
}

static void pack(ptrdiff_t rows, ptrdiff_t count, double *const *column, ptrdiff_t first,
                 Packed packed) {
    for (ptrdiff_t j = 0; j < count; j++) {
        const double *from = column[j] + first, *soon = column[j + 2 < count ? j + 2 : j] + first;
        double *to = packed.entry + j * STRIP;
        for (ptrdiff_t i = 0; i < rows; i += STRIP, to += packed.stride) {
            __builtin_prefetch(soon + i), __builtin_prefetch(soon + i + WIDTH);
            store(to, load_some(from + start_of(i, rows), rows));
            store(to + WIDTH, load_some(from + start_of(i + WIDTH, rows), rows));
        }
    }
}

static void fill(ptrdiff_t count, const double *pole, const double *z, const Outputs *outputs,
                 double *b) {
    const ptrdiff_t width = outputs->count;
    for (ptrdiff_t j = 0; j < width; j += WIDTH) {
        vec origin = load(outputs->origin + j), offset = load(outputs->offset + j);
        vec scale = load(outputs->scale + j);
        for (ptrdiff_t k = 0; k < count; k++)
            store(b + k * width + j, z[k] / ((pole[k] - origin) - offset) * scale);
    }
}

/* The first `height` vectors of a strip, by `width` columns. */
INLINE void multiply_tile(int height, int width, ptrdiff_t rows, const double *a,
                          const ptrdiff_t ranges[6], const double *b, ptrdiff_t ldb,
                          double *const *c, const ptrdiff_t place[2]) {
    vec sum[2][TILE] = {{{0}}};
    UNROLLED for (int j = 0; j < width; j++) {
        __builtin_prefetch(c[j] + place[0], 1);
        __builtin_prefetch(c[j] + place[height - 1] + WIDTH - 1, 1);
    }
    for (int range = 0; range < 6; range += 2)
        for (ptrdiff_t k = ranges[range]; k < ranges[range + 1]; k++, b += ldb)
            UNROLLED for (int j = 0; j < width; j++)
                UNROLLED for (int h = 0; h < height; h++)
                    sum[h][j] = muladd(load(a + k * STRIP + h * WIDTH), splat(b[j]), sum[h][j]);
    UNROLLED for (int j = 0; j < width; j++)
        UNROLLED for (int h = 0; h < height; h++)
            store_some(c[j] + place[h], sum[h][j], height == 1 ? rows : WIDTH);
}

INLINE void multiply_columns(int width, ptrdiff_t rows, Packed a, const ptrdiff_t ranges[6],
                             const double *b, ptrdiff_t ldb, Columns c) {
    for (ptrdiff_t i = 0; i < rows; i += STRIP, a.entry += a.stride, c.first += c.stride - STRIP) {
        ptrdiff_t place[2] = {c.first + start_of(i, rows), c.first + start_of(i + WIDTH, rows)};
        if (rows - i > WIDTH)
            multiply_tile(2, width, rows, a.entry, ranges, b, ldb, c.column, place);
        else
            multiply_tile(1, width, rows, a.entry, ranges, b, ldb, c.column, place);
    }
}

static void multiply(ptrdiff_t rows, ptrdiff_t count, Packed a, const ptrdiff_t ranges[6],
                     const double *b, ptrdiff_t ldb, Columns c) {
    /* The last tile may overlap the one before it. */
    const int width = count >= TILE ? TILE : 1;
    for (ptrdiff_t next = 0; next < count; next += width) {
        const ptrdiff_t j = next + width <= count ? next : count - width;
        const Columns part = {c.column + j, c.first, c.stride};
        if (width == TILE) multiply_columns(TILE, rows, a, ranges, b + j, ldb, part);
        else multiply_columns(1, rows, a, ranges, b + j, ldb, part);
    }
}

static void rotate(ptrdiff_t rows, double *x, double *y, double cosine, double sine) {
    for (ptrdiff_t i = 0; i < rows; i += WIDTH) {
        vec u = load_some(x + i, rows - i), v = load_some(y + i, rows - i);
        store_some(x + i, muladd(splat(cosine), u, sine * v), rows - i);
        store_some(y + i, muladd(splat(cosine), v, -sine * u), rows - i);
    }
}

DEFINE_KERNELS(product) = {STRIP, pack, fill, multiply, rotate};
