"""Singular vectors as the halves of the Golub-Kahan matrix's eigenvectors.

The halves are orthogonal when the vector of each value s is orthogonal to those of -s too. A group
resolves every value relative to its own size, so that holds however small s is. The perturbation
that separates a cluster is relative too: it scales the rows and columns, which keeps the spectrum
symmetric. A block that is all one cluster takes its vectors from B^T B instead.
"""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, M_SQRT2, copysign, fabs
from libc.string cimport memcpy, memset

from ..local.candidates cimport next_found
from ..numbers.scaling cimport copy_scaled, exponent_of
from ..numbers.signs cimport SIGN_THRESHOLD
from ..numbers.slices cimport Slice, length_of
from ..numbers.sorting cimport sort_many_indices
from ..numbers.tridiagonal cimport largest_entry
from ..numbers.wide_exponents cimport times_power
from ..runtime.arena cimport Arena, new_arena, release, take_doubles, take_indices
from ..runtime.threads cimport NOT_FINITE, OUT_OF_MEMORY, SUCCESS, nested_for
from ..runtime.trace cimport report_method
from ..sturm.clusters cimport separate_clusters
from ..sturm.refine cimport estimate_by_counts, refine_values, start_subset, take_estimates
from ..sturm.subset cimport Eigenvalue, Subset, part_of
from ..sturm.vectors cimport subset_vectors
from ..symmetric.block cimport some_eigenpairs
from ..symmetric.spectrum cimport FASTEST, all_eigenpairs
from ..symmetric.splitting cimport Blocks, block_at, for_each_block
from .magnitude_groups cimport MagnitudeGroup, for_each_group, form_golub_kahan
from .short_vectors cimport ShortVectors, find_short_vectors
from .singular_values cimport golub_kahan_values, singular_values, values_by_block

cdef enum:
    CHUNK = 32  # One thread holds so many eigenvectors at once.
    MOST_EXPONENT = 600  # Within this exponent, all the values of a group are normal numbers.
    MOST_SQUARED_CONDITION = 3  # The errors in u from B^T B grow as the square of this.

# No vector is promised to the last digit across a smaller relative gap than this.
cdef double CLOSE = 2.0 ** -40

# A job covers the whole matrix or one block. Values are counted from the least.
cdef struct Job:
    Team *team
    const Blocks *blocks
    Py_ssize_t n
    const double *values
    const Py_ssize_t *place  # The vectors of value j go to this index in the frames.
    Frame u, v
    int u_parity  # The rows of the Golub-Kahan matrix with this parity hold u.
    bint normwise  # Errors of eps times the norm are allowed.
    bint in_cluster  # The blocks are the pieces of one cluster.

cdef struct Chunks:
    const Job *job
    const MagnitudeGroup *group
    Subset subset

# The entries of B are scaled by 2^exponent, and the matrix is B^T B less a multiple of I.
cdef struct CrossProduct:
    const Job *job
    const double *d
    const double *e
    int exponent
    Entries matrix


cdef inline void narrow_to(Job *job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """Restrict the job to the components from start to stop of each vector."""
    job.n = stop - start
    job.u.data += start * job.u.along
    job.v.data += start * job.v.along


cdef inline double leading_sign(Py_ssize_t n, const double *x, double scale) noexcept nogil:
    cdef Py_ssize_t i = 0
    while i < n - 1 and fabs(x[2 * i] * scale) <= SIGN_THRESHOLD:
        i += 1
    return copysign(1, x[2 * i])


cdef inline void put_half(Frame frame, Py_ssize_t j, Py_ssize_t n, const double *x,
                          double scale) noexcept nogil:
    """The zeros round a short vector are never touched."""
    cdef double *vector = frame.data + j * frame.across
    cdef Py_ssize_t i, start = 0
    while start < n and x[2 * start] == 0:
        start += 1
    while start < n and x[2 * n - 2] == 0:
        n -= 1
    for i in range(start, n):
        vector[i * frame.along] = x[2 * i] * scale + 0.0  # Adding zero turns -0 into 0.


cdef void put_halves(const Job *job, Py_ssize_t j, const double *x, double scale,
                     bint null) noexcept nogil:
    """Write u and v of value j from the eigenvector x. Null vectors have a sign each."""
    cdef double sign = leading_sign(job.n, x + job.u_parity, scale)
    put_half(job.u, job.place[j], job.n, x + job.u_parity, sign * scale)
    if null:
        sign = leading_sign(job.n, x + 1 - job.u_parity, scale)
    put_half(job.v, job.place[j], job.n, x + 1 - job.u_parity, sign * scale)


cdef inline const double *expanded(const MagnitudeGroup *group, Py_ssize_t order, const double *x,
                                   double *result) noexcept nogil:
    """Give the eigenvector of the whole Golub-Kahan matrix, from that of the group's matrix."""
    cdef Py_ssize_t i
    if group.source == NULL:
        return x
    for i in range(order):
        result[i] = group.weight[i] * x[group.source[i]]
    return result


cdef int find_eigenvectors(const Chunks *chunks, Py_ssize_t start, Py_ssize_t count,
                           double *vectors) noexcept nogil:
    """Find the eigenvectors of `count` values, from the group's value `start` on."""
    cdef Py_ssize_t k, row, order = chunks.group.matrix.n
    cdef double *columns[CHUNK]
    memset(vectors, 0, count * order * sizeof(double))
    for k in range(count):
        columns[k] = vectors + k * order
    if chunks.group.is_zero:
        for k in range(count):
            row = 2 * (chunks.group.wanted.first + start + k)
            columns[k][row] = columns[k][row + 1] = 1
        return SUCCESS
    cdef Subset part = part_of(&chunks.subset, start, count)
    # This copy includes both neighbours, which belong to other tasks.
    cdef Eigenvalue[CHUNK + 2] own
    memcpy(own, part.of - 1, (count + 2) * sizeof(Eigenvalue))
    part.of = &own[1]
    return subset_vectors(chunks.job.team, &part, NULL, columns, NULL)


cdef int solve_chunk(void *context, Py_ssize_t index, int _worker) noexcept nogil:
    cdef const Chunks *chunks = <Chunks *>context
    cdef const MagnitudeGroup *group = chunks.group
    cdef Py_ssize_t k, order = group.matrix.n, start = index * CHUNK
    cdef Py_ssize_t count = min(<Py_ssize_t>CHUNK, length_of(group.wanted) - start)
    cdef Arena arena = new_arena()
    cdef double *vectors = take_doubles(&arena, count * order + 2 * chunks.job.n)
    if vectors == NULL:
        return OUT_OF_MEMORY
    cdef int status = find_eigenvectors(chunks, start, count, vectors)
    if status == SUCCESS:
        for k in range(count):
            put_halves(chunks.job, group.wanted.first + start + k,
                       expanded(group, 2 * chunks.job.n, vectors + k * order,
                                vectors + count * order),
                       1 if group.is_zero else M_SQRT2, group.is_zero)
    release(&arena)
    return status


cdef int estimate(const Job *job, const MagnitudeGroup *group, Subset *subset,
                  double *w) noexcept nogil:
    """The rounded values will do, unless some have left the range of doubles, or the neighbour
    above belongs to another group's matrix."""
    cdef Py_ssize_t j, n = group.matrix.n // 2
    if group.source != NULL or not -MOST_EXPONENT < group.exponent < MOST_EXPONENT:
        return estimate_by_counts(job.team, subset)
    for j in range(max(group.wanted.first - 1, 0), min(group.wanted.stop + 1, n)):
        w[n + j] = times_power(job.values[j], -group.exponent)
        w[n - 1 - j] = -w[n + j]
    take_estimates(subset, w, False)
    return SUCCESS


cdef int resolve_values(const Job *job, const MagnitudeGroup *group, Arena *arena,
                        Subset *subset) noexcept nogil:
    cdef double *w = take_doubles(arena, group.matrix.n)
    if w == NULL:
        return OUT_OF_MEMORY
    return (start_subset(arena, subset, &group.matrix, group.matrix.n // 2 + group.wanted.first,
                         length_of(group.wanted))
            or estimate(job, group, subset, w) or refine_values(job.team, subset, True, w)
            or separate_clusters(job.team, arena, subset))


cdef int solve_group(void *context, const MagnitudeGroup *group) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t count = length_of(group.wanted)
    cdef Chunks chunks
    chunks.job, chunks.group = <Job *>context, group
    cdef int status = SUCCESS
    report_method(chunks.job.team, "eigenvectors of the Golub-Kahan matrix", count, "vectors", 0)
    if not group.is_zero:
        status = resolve_values(chunks.job, group, &arena, &chunks.subset)
    status = status or nested_for(chunks.job.team, solve_chunk, &chunks, (count - 1) // CHUNK + 1,
                                  10.0 * count * chunks.job.n)
    release(&arena)
    return status


cdef void put_short(Job job, Py_ssize_t j, Slice rows, const double *x) noexcept nogil:
    narrow_to(&job, rows.first // 2, rows.stop // 2)
    put_halves(&job, j, x, M_SQRT2, False)


cdef int solve_whole_group(void *context, const MagnitudeGroup *group) noexcept nogil:
    """Find the localized vectors first, if there are many, and the others as selections."""
    cdef const Job *job = <Job *>context
    cdef Arena arena = new_arena()
    cdef ShortVectors vectors
    cdef MagnitudeGroup part = group[0]
    cdef int status = SUCCESS
    vectors.solved = False
    if group.source == NULL and not group.is_zero:
        status = find_short_vectors(job.team, &arena, &group.matrix, &vectors)
    while part.wanted.first < group.wanted.stop and status == SUCCESS:
        if vectors.solved:
            part.wanted.stop = next_found(group.wanted.stop, vectors.found, part.wanted.first)
        if part.wanted.first < part.wanted.stop:
            status = solve_group(context, &part)
        if part.wanted.stop < group.wanted.stop:
            put_short(job[0], part.wanted.stop, vectors.rows[part.wanted.stop],
                      vectors.entries[part.wanted.stop])
        part.wanted.first = part.wanted.stop + 1
    release(&arena)
    return status


cdef inline void interleave(Py_ssize_t n, const double *d, const double *e, const double *v,
                            double scale, double *x) noexcept nogil:
    """Write v and scale B v to x, in the order of the Golub-Kahan matrix's rows."""
    cdef Py_ssize_t i
    for i in range(n - 1):
        x[2 * i], x[2 * i + 1] = v[i], (d[i] * v[i] + e[i] * v[i + 1]) * scale
    x[2 * n - 2], x[2 * n - 1] = v[n - 1], d[n - 1] * v[n - 1] * scale


cdef void put_from_right(const CrossProduct *product, Py_ssize_t first, Py_ssize_t count,
                         const double *vectors, double *scratch) noexcept nogil:
    """Write the triplets of `count` values from `first` on, given their right vectors."""
    cdef const Job *job = product.job
    cdef Py_ssize_t k
    for k in range(count):
        interleave(job.n, product.d, product.e, vectors + k * job.n,
                   1 / times_power(job.values[first + k], product.exponent), scratch)
        put_halves(job, first + k, scratch, 1, False)


cdef int solve_by_merges(const CrossProduct *product, Arena *arena) noexcept nogil:
    cdef Py_ssize_t n = product.job.n
    cdef double *vectors = take_doubles(arena, n * (n + 2))
    if vectors == NULL:
        return OUT_OF_MEMORY
    report_method(product.job.team, "eigenvectors of B^T B", n, "vectors", 0)
    cdef int status = all_eigenpairs(product.job.team, product.matrix, vectors + n * n, vectors, n,
                                     FASTEST, True, False)
    if status == SUCCESS:
        put_from_right(product, 0, n, vectors, vectors + n * n)
    return status


cdef int solve_cluster_chunk(void *context, Py_ssize_t index, int _worker) noexcept nogil:
    """Selections are orthogonal to each other, and more nearly so than merged vectors."""
    cdef const CrossProduct *product = <CrossProduct *>context
    cdef Py_ssize_t k, n = product.job.n, first = index * CHUNK
    cdef Py_ssize_t count = min(<Py_ssize_t>CHUNK, n - first)
    cdef double *columns[CHUNK]
    cdef Arena arena = new_arena()
    cdef double *vectors = take_doubles(&arena, (count + 2) * n)
    if vectors == NULL:
        return OUT_OF_MEMORY
    cdef double *scratch = vectors + count * n
    memset(vectors, 0, count * n * sizeof(double))
    for k in range(count):
        columns[k] = vectors + k * n
    cdef int status = some_eigenpairs(product.job.team, product.matrix, first, count, scratch,
                                      columns, NULL)
    if status == SUCCESS:
        put_from_right(product, first, count, vectors, scratch)
    release(&arena)
    return status


cdef int solve_by_cross_product(const Job *job, Arena *arena, Entries block) noexcept nogil:
    """For a well-conditioned upper B, take v from B^T B, and u = B v / s.

    Unshifted, the clusters of B^T B deflate, which is all that a normwise job needs. Shifted to the
    centre of a cluster, it is rounded by only eps times the width, and its relative gaps are wide.
    """
    cdef Py_ssize_t i, n = block.n
    cdef int exponent = -exponent_of(job.values[n - 1])
    cdef double shift = 0 if job.normwise else times_power(job.values[n // 2], exponent)
    cdef double *d = take_doubles(arena, 4 * n)
    if d == NULL:
        return OUT_OF_MEMORY
    cdef double *e = d + n
    cdef double *entries = d + 2 * n
    copy_scaled(n, block.d, exponent, d)
    copy_scaled(n - 1, block.e, exponent, e)
    e[n - 1] = 0
    for i in range(n):
        entries[i] = (d[i] - shift) * (d[i] + shift) + (e[i - 1] * e[i - 1] if i else 0)
        entries[n + i] = d[i] * e[i]
    cdef CrossProduct product = CrossProduct(job=job, d=d, e=e, exponent=exponent,
                                             matrix=Entries(n, entries, entries + n, NULL))
    if job.normwise:
        return solve_by_merges(&product, arena)
    report_method(job.team, "eigenvectors of shifted B^T B for one cluster", n, "vectors", 0)
    return nested_for(job.team, solve_cluster_chunk, &product, (n - 1) // CHUNK + 1, 20.0 * n * n)


cdef bint is_one_cluster(Py_ssize_t n, const double *values) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(1, n):
        if not values[j] - values[j - 1] < CLOSE * values[j]:
            return False
    return True


cdef inline bint may_use_cross_product(const Job *job) noexcept nogil:
    cdef double least = job.values[0], largest = job.values[job.n - 1]
    return (DBL_MIN <= largest / MOST_SQUARED_CONDITION <= least < INFINITY
            and (job.normwise or job.in_cluster or is_one_cluster(job.n, job.values)))


cdef bint drop_couplings(Entries bidiagonal, double *e) noexcept nogil:
    """Copy the couplings but for those below eps times the norm, and tell whether any changed."""
    cdef double negligible = DBL_EPSILON * largest_entry(bidiagonal)
    cdef Py_ssize_t i, dropped = 0
    for i in range(bidiagonal.n - 1):
        e[i] = bidiagonal.e[i] if fabs(bidiagonal.e[i]) >= negligible else 0
        dropped += e[i] != bidiagonal.e[i]
    return dropped > 0


cdef int solve_in_pieces(const Job *job, Arena *arena, Entries block) noexcept nogil:
    """The vectors of a cluster promise only small residuals and orthogonality, so couplings below
    eps times its values may go. The pieces' vectors then go to the block's values by rank."""
    cdef Py_ssize_t j, n = block.n
    cdef double *e = take_doubles(arena, 2 * n)
    cdef Py_ssize_t *place = take_indices(arena, n)
    if arena.failed:
        return OUT_OF_MEMORY
    if not drop_couplings(block, e):
        return solve_by_cross_product(job, arena, block)
    block.e = e
    cdef Blocks blocks
    cdef Job pieces = job[0]
    cdef double *values = e + n
    pieces.blocks, pieces.values, pieces.place, pieces.in_cluster = &blocks, values, place, True
    cdef int status = (values_by_block(job.team, arena, block, &blocks, values)
                       or rank_values(job.team, arena, &blocks, values, place))
    if status != SUCCESS:
        return status
    for j in range(n):
        place[j] = job.place[n - 1 - place[j]]
    return for_each_block(job.team, &blocks, solve_block, &pieces, 500, 10)


cdef int solve_block(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef Job job = (<Job *>context)[0]
    cdef Entries golub_kahan, block = block_at(job.blocks, b)
    cdef Py_ssize_t start = job.blocks.start[b]
    job.values, job.place = job.values + start, job.place + start
    narrow_to(&job, start, start + block.n)
    if block.n == 1:
        job.u.data[job.place[0] * job.u.across] = 1
        job.v.data[job.place[0] * job.v.across] = -1 if block.d[0] < 0 else 1
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef int status
    if may_use_cross_product(&job):
        status = solve_in_pieces(&job, &arena, block)
    else:
        status = (form_golub_kahan(&arena, block, &golub_kahan)
                  or for_each_group(job.team, golub_kahan, 0, block.n, True, solve_whole_group,
                                    &job))
    release(&arena)
    return status


cdef int rank_values(Team *team, Arena *arena, const Blocks *blocks, const double *values,
                     Py_ssize_t *place) noexcept nogil:
    """Values that round alike keep the order of their blocks, and their exact order within one."""
    cdef Py_ssize_t b, j, n = blocks.start[blocks.count]
    cdef double *keys = take_doubles(arena, n)
    cdef Py_ssize_t *order = take_indices(arena, n)
    if arena.failed:
        return OUT_OF_MEMORY
    for b in range(blocks.count):
        for j in range(blocks.start[b], blocks.start[b + 1]):
            keys[j], order[j] = -values[j], blocks.start[b] + blocks.start[b + 1] - 1 - j
    cdef int status = sort_many_indices(team, keys, n, order, place)
    if status == SUCCESS:
        for j in range(n):
            place[order[j]] = j
    return status


cdef int solve_all(Job *job, Arena *arena, Entries bidiagonal, double *values,
                   Py_ssize_t *place) noexcept nogil:
    cdef Blocks blocks
    job.blocks = &blocks
    return (values_by_block(job.team, arena, bidiagonal, &blocks, values)
            or rank_values(job.team, arena, &blocks, values, place)
            or for_each_block(job.team, &blocks, solve_block, job, 500, 10))


cdef int solve_some(Job *job, Arena *arena, Entries bidiagonal, Py_ssize_t first, Py_ssize_t stop,
                    double *values, Py_ssize_t *place) noexcept nogil:
    """The matrix stays whole, since the groups give each block the scale that it needs. The values
    on either side of the range measure its outer gaps."""
    cdef Entries golub_kahan
    cdef Py_ssize_t j
    for j in range(first, stop):
        place[j] = stop - 1 - j
    return (form_golub_kahan(arena, bidiagonal, &golub_kahan)
            or golub_kahan_values(job.team, golub_kahan, max(first - 1, 0), min(stop + 1, job.n),
                                  values)
            or for_each_group(job.team, golub_kahan, first, stop, True, solve_group, job))


cdef int solve_range(Job *job, Entries bidiagonal, Py_ssize_t first, Py_ssize_t count,
                     double *s) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t j, stop = job.n - first
    cdef double *values = take_doubles(&arena, job.n)
    cdef Py_ssize_t *place = take_indices(&arena, job.n)
    cdef int status = OUT_OF_MEMORY if arena.failed else SUCCESS
    job.values, job.place = values, place
    if status == SUCCESS and count == job.n:
        status = solve_all(job, &arena, bidiagonal, values, place)
    elif status == SUCCESS and count > 0:
        status = solve_some(job, &arena, bidiagonal, stop - count, stop, values, place)
    if status == SUCCESS:
        for j in range(stop - count, stop):
            s[place[j]] = values[j]
    release(&arena)
    return status


cdef int singular_triplets(Team *team, Entries bidiagonal, bint lower, Py_ssize_t first,
                           Py_ssize_t count, double *s, Frame u, Frame v) noexcept nogil:
    cdef Job job = Job(team=team, blocks=NULL, n=bidiagonal.n, values=NULL, place=NULL, u=u, v=v,
                       u_parity=not lower, normwise=False, in_cluster=False)
    return solve_range(&job, bidiagonal, first, count, s)


cdef int normwise_triplets(Team *team, Entries bidiagonal, bint lower, double *s, Frame u,
                           Frame v) noexcept nogil:
    """The vectors are those of the matrix without its couplings below eps times the norm."""
    cdef Py_ssize_t n = bidiagonal.n
    cdef Job job = Job(team=team, blocks=NULL, n=n, values=NULL, place=NULL, u=u, v=v,
                       u_parity=not lower, normwise=True, in_cluster=False)
    if largest_entry(bidiagonal) == INFINITY:
        return NOT_FINITE
    cdef Arena arena = new_arena()
    cdef double *e = take_doubles(&arena, 2 * n)
    if e == NULL:
        return OUT_OF_MEMORY
    cdef bint dropped = drop_couplings(bidiagonal, e)
    cdef int status = solve_range(&job, Entries(n, bidiagonal.d, e, NULL), 0, n,
                                  e + n if dropped else s)
    if status == SUCCESS and dropped:
        status = singular_values(team, n, bidiagonal.d, bidiagonal.e, s)
    release(&arena)
    return status
