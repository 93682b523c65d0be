/* A block of a is packed into strips that stay in the second-level cache, and each tile of c is
 * accumulated in registers from one strip and a few columns of b, which are read where they lie. */
#include "multiply_kernel.h"

#include "../numbers/simd.h"

/* A tile has this many vectors in each of this many columns, and so nearly fills the registers. */
enum { TALL = 3, STRIP = TALL * WIDTH, WIDE = WIDTH == 8 ? 8 : 4 };

INLINE ptrdiff_t least(ptrdiff_t a, ptrdiff_t b) { return a < b ? a : b; }

/* Copy WIDTH rows of `depth` entries to the lanes of every TALL-th vector. */
INLINE void pack_lanes(const double *a, View view, ptrdiff_t rows, ptrdiff_t depth, vec factor,
                       vec *packed) {
    ptrdiff_t k = 0;
    if (rows >= WIDTH && view.down == 1)
        for (; k < depth; k++) packed[k * TALL] = factor * load(a + k * view.across);
    if (rows >= WIDTH && view.across == 1)
        for (vec tile[WIDTH]; k + WIDTH <= depth; k += WIDTH) {
            EACH_LANE(i) tile[i] = load(a + i * view.down + k);
            transpose(tile);
            EACH_LANE(i) packed[(k + i) * TALL] = factor * tile[i];
        }
    for (; k < depth; k++) {
        vec x = {0};
        EACH_LANE(i) x[i] = a[least(i, rows - 1) * view.down + k * view.across];
        packed[k * TALL] = factor * x;
    }
}

static void pack(View a, double factor, vec *packed) {
    for (ptrdiff_t i = 0; i < a.rows; i += WIDTH)
        pack_lanes(a.data + i * a.down, a, a.rows - i, a.columns, splat(factor),
                   packed + i / STRIP * TALL * a.columns + i % STRIP / WIDTH);
}

/* A tile at the edge of c goes through memory. */
OUT_OF_LINE void store_edge(View c, int adds, const vec sum[WIDE][TALL]) {
    for (ptrdiff_t j = 0; j < least(c.columns, WIDE); j++) {
        double *column = c.data + j * c.across;
        const double *values = (const double *)sum[j];
        for (ptrdiff_t i = 0; i < least(c.rows, STRIP); i++)
            column[i] = adds ? column[i] + values[i] : values[i];
    }
}

/* Spare columns repeat the last one. */
INLINE void multiply_tile(int tall, View c, int adds, const vec *strip, View b) {
    vec sum[WIDE][TALL];
    const double *column[WIDE];
    UNROLLED for (int j = 0; j < WIDE; j++) {
        column[j] = b.data + least(j, c.columns - 1) * b.across;
        UNROLLED for (int i = 0; i < tall; i++) {
            sum[j][i] = splat(0);
            __builtin_prefetch(c.data + j * c.across + (i + 1) * WIDTH - 1, 1);
        }
    }
    _Pragma("GCC unroll 2") for (ptrdiff_t k = 0, at = 0; k < b.rows; k++, at += b.down)
        UNROLLED for (int j = 0; j < WIDE; j++) {
            const vec entry = splat(column[j][at]);
            UNROLLED for (int i = 0; i < tall; i++)
                sum[j][i] = muladd(strip[k * TALL + i], entry, sum[j][i]);
        }
    if (c.rows < tall * WIDTH || c.columns < WIDE) {
        vec copy[WIDE][TALL];
        UNROLLED for (int j = 0; j < WIDE; j++)
            UNROLLED for (int i = 0; i < tall; i++) copy[j][i] = sum[j][i];
        store_edge(c, adds, copy);
        return;
    }
    UNROLLED for (int j = 0; j < WIDE; j++) UNROLLED for (int i = 0; i < tall; i++) {
        double *entry = c.data + j * c.across + i * WIDTH;
        store(entry, adds ? load(entry) + sum[j][i] : sum[j][i]);
    }
}

INLINE View block_of(View a, ptrdiff_t row, ptrdiff_t rows, ptrdiff_t column, ptrdiff_t columns) {
    a.data += row * a.down + column * a.across;
    a.rows = least(rows, a.rows - row), a.columns = least(columns, a.columns - column);
    return a;
}

static void multiply_packed(View c, int adds, const vec *packed, View b) {
    for (ptrdiff_t j = 0; j < c.columns; j += WIDE)
        for (ptrdiff_t i = 0; i < c.rows; i += STRIP) {
            const View tile = block_of(c, i, STRIP, j, WIDE), right = block_of(b, 0, b.rows, j, WIDE);
            const vec *strip = packed + i / STRIP * TALL * b.rows;
            if (tile.rows > 2 * WIDTH) multiply_tile(3, tile, adds, strip, right);
            else if (tile.rows > WIDTH) multiply_tile(2, tile, adds, strip, right);
            else multiply_tile(1, tile, adds, strip, right);
        }
}

static void multiply_real(View c, int adds, double factor, View a, View b, vec *packed) {
    const ptrdiff_t passes = (a.columns + PACKED_DEPTH - 1) / PACKED_DEPTH;
    const ptrdiff_t depth = passes ? (a.columns + passes - 1) / passes : 1;
    for (ptrdiff_t k = 0; k < a.columns || k == 0; k += depth)
        for (ptrdiff_t i = 0; i < c.rows; i += PACKED_ROWS) {
            pack(block_of(a, i, PACKED_ROWS, k, depth), factor, packed);
            multiply_packed(block_of(c, i, PACKED_ROWS, 0, c.columns), adds || k > 0, packed,
                            block_of(b, k, depth, 0, c.columns));
        }
}

INLINE View imaginary_part(View a) {
    a.data += a.imaginary;
    return a;
}

/* A complex product is four real ones. */
static void multiply(View c, int adds, double factor, View a, View b, double *scratch) {
    const double sign_a = a.conjugated ? -1 : 1, sign_b = b.conjugated ? -1 : 1;
    vec *packed = (vec *)scratch;
    multiply_real(c, adds, factor, a, b, packed);
    if (!c.imaginary) return;
    multiply_real(imaginary_part(c), adds, factor * sign_b, a, imaginary_part(b), packed);
    a = imaginary_part(a);
    multiply_real(imaginary_part(c), 1, factor * sign_a, a, b, packed);
    multiply_real(c, 1, -factor * sign_a * sign_b, a, imaginary_part(b), packed);
}

DEFINE_KERNELS(multiply) = {multiply};
