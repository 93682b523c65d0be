# distutils: sources = eigkit/_cython/divide/product_kernel.c eigkit/_cython/secular/cauchy_kernel.c
"""The product Q U of a merge, where U[i, j] = z[i] scale[j] / (pole[i] - root[j]).

Each row of Q U needs only the same row of Q, so a thread copies a slab of rows aside and writes
the product in its place. U is never stored whole. Over a band of neighbouring roots, its entries
from distant poles are smooth in the root, so those poles are summed at NODES Chebyshev points and
the sums interpolated. That takes the product from n^3 operations to about n^2.5.
"""

from libc.math cimport sqrt

from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for, team_size
from ..secular.cauchy_kernel cimport NODES, PANEL, Targets, cauchy_kernels, cauchy_table
from ..secular.chebyshev cimport Box, basis_at, clear_of, nodes_of
from .product_kernel cimport (
    TILE, WIDEST_STRIP, Columns, Packed, product_kernels, product_table,
)

cdef const cauchy_table *cauchy = cauchy_kernels(kernel_set())
cdef const product_table *kernels = product_kernels(kernel_set())

cdef enum:
    SLAB = 6 * WIDEST_STRIP

cdef struct Band:
    Py_ssize_t start, stop            # its roots
    Py_ssize_t near_start, near_stop  # the poles that act on them directly
    Box box
    double *direct    # near poles by roots
    double *sampled   # all poles by nodes, the near ones unset; NULL if all are near
    double *blending  # nodes by roots

cdef struct Product:
    const Secular *secular
    double **results
    Py_ssize_t first, stop, slab
    # The nonzero columns, with their poles and weights.
    Py_ssize_t count
    double **sources
    double *pole
    double *z
    Py_ssize_t band_count
    Band *bands
    double *scratch


cdef inline Py_ssize_t band_width(Py_ssize_t roots) noexcept nogil:
    """A band of width b costs NODES / b + 2.6 b / roots of the full product; this is least."""
    return TILE * (1 + <Py_ssize_t>(sqrt(roots * <double>NODES / 2.6) / TILE))


cdef double product_nanoseconds(Py_ssize_t rows, Py_ssize_t count, Py_ssize_t roots) noexcept nogil:
    return rows * (0.06 * count * min(roots, 6 * band_width(roots)) + count + roots)


cdef Py_ssize_t poles_before(const Product *product, Box box, bint beyond) noexcept nogil:
    """The number of poles that are clear of the box on its left, or not clear on its right."""
    cdef Py_ssize_t middle, low = 0, high = product.count
    cdef double ahead
    while low < high:
        middle = (low + high) // 2
        ahead = product.pole[middle] - box.base
        if not clear_of(box, ahead - 2 * box.radius) if beyond else clear_of(box, -ahead):
            low = middle + 1
        else:
            high = middle
    return low


cdef Band plan_band(const Product *product, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef const Secular *secular = product.secular
    cdef Box box = Box(secular.pole[start], 0)
    box.radius = ((secular.origin[stop - 1] - box.base) + secular.offset[stop - 1]) / 2
    cdef Band band = Band(start, stop, poles_before(product, box, False),
                          poles_before(product, box, True), box, NULL, NULL, NULL)
    cdef Py_ssize_t far = product.count - (band.near_stop - band.near_start)
    if far * (stop - start) < 1.25 * NODES * (far + stop - start):
        band.near_start, band.near_stop = 0, product.count
    return band


cdef int plan_bands(Product *product, Arena *arena) noexcept nogil:
    """Choose the bands and give them storage. The last root can be far from all the others, and
    would stretch a whole band, so the last band is narrow."""
    cdef Py_ssize_t roots = product.secular.count, width = band_width(roots)
    cdef Py_ssize_t i, near, size = 0, start = 0, stop, tail = (roots - 1) // TILE * TILE
    cdef Band *band
    product.bands = <Band *>take(arena, roots // width + 2, sizeof(Band))
    if arena.failed:
        return OUT_OF_MEMORY
    product.band_count = 0
    while start < roots:
        stop = min(start + width, tail) if start < tail and roots > 4 * width else roots
        band = product.bands + product.band_count
        band[0] = plan_band(product, start, stop)
        near = band.near_stop - band.near_start
        size += near * (stop - start)
        if near < product.count:
            size += NODES * (product.count + stop - start)
        product.band_count, start = product.band_count + 1, stop

    cdef double *storage = take_doubles(arena, size)
    if arena.failed:
        return OUT_OF_MEMORY
    for i in range(product.band_count):
        band = product.bands + i
        near, width = band.near_stop - band.near_start, band.stop - band.start
        band.direct, storage = storage, storage + near * width
        if near < product.count:
            band.sampled, band.blending = storage, storage + NODES * product.count
            storage = band.blending + NODES * width
    return SUCCESS


cdef inline void fill_column(const Product *product, Py_ssize_t start, Py_ssize_t stop,
                             double origin, double offset, double scale,
                             double *column) noexcept nogil:
    cauchy.column(stop - start, product.pole + start, product.z + start, origin, offset, scale,
                  column)


cdef void fill_far_part(const Product *product, const Band *band) noexcept nogil:
    cdef const Secular *secular = product.secular
    cdef double[NODES * PANEL] basis
    cdef double *column
    cdef Targets points
    cdef Py_ssize_t i, m, start = band.start
    nodes_of(band.box, &points)
    for m in range(NODES):
        column = band.sampled + m * product.count
        fill_column(product, 0, band.near_start, band.box.base, points.offset[m], 1, column)
        fill_column(product, band.near_stop, product.count, band.box.base, points.offset[m], 1,
                    column + band.near_stop)
    while start < band.stop:
        points.count = min(<Py_ssize_t>PANEL, band.stop - start)
        for i in range(points.count):
            points.origin[i] = secular.origin[start + i]
            points.offset[i] = secular.offset[start + i]
        basis_at(band.box, &points, basis)
        for i in range(points.count):
            column = band.blending + (start + i - band.start) * NODES
            for m in range(NODES):
                column[m] = basis[m * PANEL + i] * secular.scale[start + i]
        start += points.count


cdef int fill_band(void *context, Py_ssize_t index, int _worker) noexcept nogil:
    cdef const Product *product = <Product *>context
    cdef const Secular *secular = product.secular
    cdef const Band *band = product.bands + index
    cdef Py_ssize_t j, near = band.near_stop - band.near_start
    for j in range(band.start, band.stop):
        fill_column(product, band.near_start, band.near_stop, secular.origin[j], secular.offset[j],
                    secular.scale[j], band.direct + (j - band.start) * near)
    if band.sampled != NULL:
        fill_far_part(product, band)
    return SUCCESS


cdef inline Packed from_column(Packed packed, Py_ssize_t j) noexcept nogil:
    return Packed(packed.entry + j * kernels.strip, packed.stride)


cdef void multiply_band(const Product *product, const Band *band, Py_ssize_t first,
                        Py_ssize_t rows, Packed slab, Packed samples) noexcept nogil:
    cdef Py_ssize_t m, width = band.stop - band.start, near = band.near_stop - band.near_start
    cdef Columns result = Columns(product.results + band.start, first, kernels.strip)
    cdef double *sample_columns[NODES]
    cdef Columns sums = Columns(&sample_columns[0], 0, samples.stride)
    if band.sampled != NULL:
        for m in range(NODES):
            sample_columns[m] = from_column(samples, m).entry
        # Whole strips, so that the next product reads no unset row.
        m = (rows + kernels.strip - 1) // kernels.strip * kernels.strip
        kernels.multiply(m, NODES, band.near_start, slab, band.sampled, product.count, sums, False)
        kernels.multiply(m, NODES, product.count - band.near_stop,
                         from_column(slab, band.near_stop), band.sampled + band.near_stop,
                         product.count, sums, band.near_start > 0)
    kernels.multiply(rows, width, near, from_column(slab, band.near_start), band.direct, near,
                     result, False)
    if band.sampled != NULL:
        kernels.multiply(rows, width, NODES, samples, band.blending, NODES, result, near > 0)


cdef int multiply_slab(void *context, Py_ssize_t index, int worker) noexcept nogil:
    cdef const Product *product = <Product *>context
    cdef Py_ssize_t i, first = product.first + index * product.slab
    cdef Py_ssize_t rows = min(product.slab, product.stop - first)
    cdef double *scratch = product.scratch + worker * product.slab * (product.count + NODES)
    cdef Packed samples = Packed(scratch, NODES * kernels.strip)
    cdef Packed slab = Packed(scratch + product.slab * NODES, product.count * kernels.strip)
    kernels.pack(rows, product.count, product.sources, first, slab)
    for i in range(product.band_count):
        multiply_band(product, product.bands + i, first, rows, slab, samples)
    return SUCCESS


cdef Py_ssize_t slab_height(Py_ssize_t rows, int workers) noexcept nogil:
    """At most SLAB rows, in whole strips, and about the same number of slabs for each thread."""
    cdef Py_ssize_t slabs = workers * ((rows - 1) // (workers * SLAB) + 1)
    return kernels.strip * ((rows - 1) // (slabs * kernels.strip) + 1)


cdef int multiply_by_eigenvectors(Team *team, const Secular *secular, double **columns,
                                  Py_ssize_t count, const Py_ssize_t *nonzero, Py_ssize_t first,
                                  Py_ssize_t stop) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t i, slab = slab_height(stop - first, team_size(team))
    cdef Py_ssize_t slabs = (stop - first - 1) // slab + 1
    cdef Product product = Product(
        secular, columns, first, stop, slab, count, <double **>take(&arena, count, sizeof(void *)),
        take_doubles(&arena, count), take_doubles(&arena, count), 0, NULL,
        take_doubles(&arena, min(slabs, team_size(team)) * slab * (count + NODES)))
    cdef double nanoseconds = product_nanoseconds(stop - first, count, secular.count)
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        for i in range(count):
            product.sources[i] = columns[nonzero[i]]
            product.pole[i], product.z[i] = secular.pole[nonzero[i]], secular.z[nonzero[i]]
        status = (plan_bands(&product, &arena)
                  or parallel_for(team, fill_band, &product, product.band_count,
                                  8 * nanoseconds / (stop - first))
                  or parallel_for(team, multiply_slab, &product, slabs, nanoseconds))
    release(&arena)
    return status
