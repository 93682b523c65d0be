"""The spectrum of the whole is that of the pieces, less that of their overlaps.

Let the pieces A and B of T overlap in O. At any shift z, Sylvester's determinant identity gives

    det T det O = det A det B (1 - t^2 a b),

where a and b are diagonal entries of the resolvents of A and B, and the transmission t is the
product of the couplings into, through and out of O, over det O. At a distance h from the real axis,
|a b| is at most 1 / h^2. So if |t| < h there, then by Rouche's theorem T and O together have the
eigenvalues of A and B together, to about h. That needs no vectors, and no gaps.
"""

from libc.math cimport fabs, log2, sqrt
from libc.string cimport memcpy

from ..numbers.slices cimport Slice, length_of
from ..numbers.sorting cimport sort_values
from ..numbers.tridiagonal cimport entries_of, rows_of
from ..planner.costs cimport costs
from ..planner.tolerances cimport TRANSMISSION
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, parallel_for
from ..runtime.trace cimport report_method

cdef enum:
    TRIALS = 3

cdef struct Overlap:
    Slice rows    # It is empty if no overlap could be found at its place.
    double floor  # The transmission is small enough for eigenvalues above this magnitude.

cdef struct Job:
    Team *team
    const Tridiagonal *matrix
    PieceSolver solve
    Py_ssize_t least_overlap
    Py_ssize_t count         # There are this many overlaps, and one more piece.
    Overlap *overlaps
    double *overlap_values   # Those of an overlap stand in its rows.
    double *piece_values     # Those of a piece stand in its rows, moved on by the overlaps above.
    Py_ssize_t *piece_start


cdef inline void multiply_by(double *product, double *orders, double factor) noexcept nogil:
    """The number is product 2^orders, which cannot underflow."""
    if not (factor > 2.0 ** -500 and product[0] > 2.0 ** -500):
        orders[0], product[0] = orders[0] + log2(product[0]) + log2(factor), 1
    else:
        product[0] *= factor


cdef double log_determinant(Py_ssize_t count, const double *w, double x, double h) noexcept nogil:
    """Bound log2 |det O| from below, at a distance h from the real points that are nearer to x than
    to any other eigenvalue. Each of those is known only to its last place."""
    cdef double product = 1, orders = 0
    cdef Py_ssize_t j
    for j in range(count):
        multiply_by(&product, &orders, max(fabs(w[j] - x) / 2 - 2.0 ** -52 * fabs(w[j]), h))
    return orders + log2(product)


cdef bint is_opaque(const Job *job, Overlap *overlap) noexcept nogil:
    """Tell whether |t| < h round each eigenvalue of the overlap, where h is relative to that one,
    and find how near zero this holds. The squares of t / h add up over the overlaps."""
    cdef const double *w = job.overlap_values + overlap.rows.first
    cdef Py_ssize_t j, count = length_of(overlap.rows)
    cdef double h, product = 1, couplings = log2(sqrt(job.count))
    for j in range(overlap.rows.first - 1, overlap.rows.stop):
        multiply_by(&product, &couplings, fabs(job.matrix.e[j]))
    couplings += log2(product)
    for j in range(count):
        h = TRANSMISSION * fabs(w[j]) / 2
        if not couplings - log_determinant(count, w, w[j], h) < log2(h):
            return False
    overlap.floor = 2.0 ** (couplings - log_determinant(count, w, 0, 0)) / TRANSMISSION
    return True


cdef int find_overlap(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    """Each overlap has its own share of the rows, in the middle of which it grows until it is
    opaque. Its length stays even, since a zero diagonal makes an odd one singular."""
    cdef const Job *job = <Job *>context
    cdef Overlap *overlap = job.overlaps + k
    cdef Py_ssize_t spacing = job.matrix.n // (job.count + 1), half = (job.least_overlap + 1) // 2
    cdef int status
    while 2 * half < spacing:
        overlap.rows = Slice((k + 1) * spacing - half, (k + 1) * spacing + half)
        status = job.solve(job.team,
                           rows_of(entries_of(job.matrix), overlap.rows.first, overlap.rows.stop),
                           job.overlap_values + overlap.rows.first)
        if status != SUCCESS or is_opaque(job, overlap):
            return status
        half += (half + 1) // 2
    overlap.rows = Slice(0, 0)
    return SUCCESS


cdef inline Slice rows_of_piece(const Job *job, Py_ssize_t k) noexcept nogil:
    return Slice(job.overlaps[k - 1].rows.first if k > 0 else 0,
                 job.overlaps[k].rows.stop if k < job.count else job.matrix.n)


cdef int solve_piece(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Slice rows = rows_of_piece(job, k)
    return job.solve(job.team, rows_of(entries_of(job.matrix), rows.first, rows.stop),
                     job.piece_values + job.piece_start[k])


cdef Py_ssize_t gather_overlaps(Job *job) noexcept nogil:
    """Drop the empty ones, move the values of the others together, and give the number of those."""
    cdef Py_ssize_t k, j, values = 0, places = job.count
    cdef Slice rows
    job.count, job.piece_start[0] = 0, 0
    for k in range(places):
        rows = job.overlaps[k].rows
        if length_of(rows) > 0:
            for j in range(length_of(rows)):
                job.overlap_values[values + j] = job.overlap_values[rows.first + j]
            values += length_of(rows)
            job.overlaps[job.count] = job.overlaps[k]
            job.count += 1
            job.piece_start[job.count] = rows.first + values
    return values


cdef bint subtract_overlaps(const Job *job, Py_ssize_t extra) noexcept nogil:
    """Both lists ascend. Tell whether every value of an overlap was among those of the pieces, and
    whether all that remain are above the floors."""
    cdef Py_ssize_t j, removed = 0
    cdef double floor = 0
    for j in range(job.count):
        floor = max(floor, job.overlaps[j].floor)
    for j in range(job.matrix.n + extra):
        if removed < extra and job.piece_values[j] == job.overlap_values[removed]:
            removed += 1
        elif fabs(job.piece_values[j]) >= floor:
            job.piece_values[j - removed] = job.piece_values[j]
        else:
            return False
    return removed == extra


cdef int try_overlaps(Job *job) noexcept nogil:
    """Look for one overlap at a few places first, so that a wrong guess costs little."""
    cdef Py_ssize_t trial, k
    cdef int status
    for trial in range(min(job.count, <Py_ssize_t>TRIALS)):
        k = (job.count // 2 + trial * (job.count // TRIALS or 1)) % job.count
        status = find_overlap(job, k, 0)
        if status != SUCCESS or length_of(job.overlaps[k].rows) > 0:
            return status
    return NO_CONVERGENCE


cdef int solve_pieces(Job *job, double *w) noexcept nogil:
    cdef Py_ssize_t n = job.matrix.n
    cdef int status = try_overlaps(job)
    if status != SUCCESS:
        return status
    status = parallel_for(job.team, find_overlap, job, job.count, 300.0 * n)
    if status != SUCCESS:
        return status
    cdef Py_ssize_t extra = gather_overlaps(job)
    status = (parallel_for(job.team, solve_piece, job, job.count + 1, 1000.0 * n)
              or sort_values(job.team, n + extra, job.piece_values)
              or sort_values(job.team, extra, job.overlap_values))
    if status != SUCCESS or not subtract_overlaps(job, extra):
        return status or NO_CONVERGENCE
    memcpy(w, job.piece_values, n * sizeof(double))
    report_method(job.team, "overlapping pieces", job.count + 1, "blocks", 0)
    return SUCCESS


cdef int values_by_pieces(Team *team, const Tridiagonal *matrix, Py_ssize_t overlap,
                          PieceSolver solve, double *w) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t n = matrix.n
    cdef double spacing = max(costs.piece_in_overlaps, 2.0) * overlap
    cdef Py_ssize_t count = <Py_ssize_t>max(n / spacing - 1, 1)
    cdef Job job = Job(team=team, matrix=matrix, solve=solve, least_overlap=overlap, count=count,
                       overlaps=<Overlap *>take(&arena, count, sizeof(Overlap)),
                       overlap_values=take_doubles(&arena, n),
                       piece_values=take_doubles(&arena, 2 * n),
                       piece_start=<Py_ssize_t *>take(&arena, count + 1, sizeof(Py_ssize_t)))
    cdef int status = OUT_OF_MEMORY if arena.failed else solve_pieces(&job, w)
    release(&arena)
    return status
