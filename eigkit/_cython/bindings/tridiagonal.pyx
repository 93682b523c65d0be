"""The batch loops of the symmetric and Hermitian tridiagonal solvers.

Every array is C-contiguous with one matrix to a row, and v[k, j] is vector j of matrix k.
v is complex if e is.
"""

cimport numpy as cnp
from libc.math cimport isfinite, log

from ..numbers.slices cimport Slice, length_of
from ..numbers.tridiagonal cimport Entries
from ..quadrature.fixed_nodes cimport fix_nodes
from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.threads cimport (
    NOT_FINITE, OUT_OF_MEMORY, SUCCESS, Team, begin_call, end_call, raise_for_status,
)
from ..runtime.trace cimport report_method
from ..symmetric.block cimport some_eigenpairs
from ..symmetric.hermitian cimport solve_as_real
from ..symmetric.locate cimport Shares, count_selected_at, share_values, total_of
from ..symmetric.spectrum cimport (
    DEFAULT_DIGITS, FASTEST, LAST_DIGIT, all_eigenpairs, all_eigenvalues, clip_to_range,
    select_eigenpairs, select_shares,
)
from .arrays cimport MOST_PLAIN_ENTRIES, advanced, data_of, is_plain, is_plain_number, parts_of
from .batch cimport run_batch

cnp.import_array()

# SciPy allows these values of lapack_driver with a selection, and these with vectors.
SELECTING_DRIVERS = ("auto", "stemr", "stebz")
VECTOR_DRIVERS = (*SELECTING_DRIVERS, "stev", "stevd")

cdef enum:
    MOST_RECYCLED = 1 << 22  # Up to this many entries, calloc would clear a result on one thread.

cdef struct Batch:
    Team team
    # Solve the real matrix k, writing vectors of n entries `ldv` apart.
    int (*solve)(Batch *, Py_ssize_t k, Entries, double *v, Py_ssize_t ldv) noexcept nogil
    Py_ssize_t n, count
    int parts
    const double *d
    const double *e
    double *w
    double *v
    const double *mass
    double *weights
    Py_ssize_t *first
    Py_ssize_t *stop
    const double *ends  # These bound a range of values. It is NULL for a range of indices.
    int digits
    bint merged, cleared, logarithms

cdef struct Member:
    Batch *batch
    Py_ssize_t k


cdef int solve_real(void *context, Entries entries, double *v, Py_ssize_t ldv) noexcept nogil:
    cdef const Member *member = <Member *>context
    return member.batch.solve(member.batch, member.k, entries, v, ldv)


cdef int solve_one(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Member member = Member(batch, k)
    cdef Py_ssize_t n = batch.n
    cdef Entries entries = Entries(n, batch.d + k * n, batch.e + k * (n - 1) * batch.parts, NULL)
    return solve_as_real(&batch.team, solve_real, &member, entries, batch.parts, batch.count,
                         advanced(batch.v, k * batch.count * n * batch.parts))


cdef void describe(Batch *batch, cnp.ndarray d, e, cnp.ndarray w, v) noexcept:
    """The arrays may lack the axis of the batch."""
    batch.n, batch.parts = d.shape[d.ndim - 1], parts_of(e)
    batch.count = 0 if w is None else w.shape[w.ndim - 1]
    batch.d, batch.e = <double *>data_of(d), <double *>data_of(e)
    batch.w, batch.v = <double *>data_of(w), <double *>data_of(v)


cdef int run(Batch *batch, cnp.ndarray d, e, w, v) except -1:
    cdef Py_ssize_t size = d.shape[0]
    describe(batch, d, e, w, v)
    return run_batch(&batch.team, solve_one, batch, size, 500.0 * size * batch.n)


cdef int solve_all(Batch *batch, Py_ssize_t k, Entries entries, double *v,
                   Py_ssize_t ldv) noexcept nogil:
    cdef double *w = batch.w + k * batch.n
    if v == NULL:
        return all_eigenvalues(&batch.team, entries, w, batch.digits)
    return all_eigenpairs(&batch.team, entries, w, v, ldv, batch.digits, batch.merged,
                          batch.cleared)


cdef inline int digits_for(refine) except -1:
    return DEFAULT_DIGITS if refine is None else LAST_DIGIT if refine else FASTEST


def whole_spectrum(d, e, w, v, refine, bint merged):
    """Fill w and, unless it is None, v, which holds zeros."""
    cdef Batch batch
    batch.solve, batch.digits, batch.merged = solve_all, digits_for(refine), merged
    batch.cleared = True
    run(&batch, d, e, w, v)


cdef int solve_some(Batch *batch, Py_ssize_t k, Entries entries, double *v,
                    Py_ssize_t ldv) noexcept nogil:
    return select_eigenpairs(&batch.team, entries, batch.first[k], batch.count, batch.ends,
                             batch.w + k * batch.count, v, ldv)


def subset(d, e, first, ends, w, v):
    """Fill w[k] from eigenvalue first[k] on and, unless it is None, v, which holds zeros. `ends` is
    None, or an array of the two values at which the indices were counted."""
    cdef Batch batch
    batch.ends = <double *>data_of(ends)
    batch.solve, batch.first = solve_some, <Py_ssize_t *>data_of(first)
    run(&batch, d, e, w, v)


cdef int find_rule(Batch *batch, Py_ssize_t k, Entries entries, double *_v,
                   Py_ssize_t _ldv) noexcept nogil:
    """The matrix is not split, since even a tiny coupling gives tiny weights their digits."""
    cdef Arena arena = new_arena()
    cdef Py_ssize_t j, n = batch.n
    cdef double mass = batch.mass[k], log_mass = log(mass) if batch.logarithms else 0
    cdef double *heads = take_doubles(&arena, 2 * n)
    cdef int status = OUT_OF_MEMORY if heads == NULL else some_eigenpairs(
        &batch.team, entries, 0, n, batch.w + k * n, NULL, heads)
    if status == SUCCESS:
        report_method(&batch.team, "Golub-Welsch weights", n, "eigenvalues", 0)
        for j in range(n):
            batch.weights[k * n + j] = (log_mass + 2 * heads[2 * j + 1] if batch.logarithms
                                        else mass * heads[2 * j] * heads[2 * j])
    release(&arena)
    return status


def gauss_rules(d, e, mass, bint logarithms, nodes, weights):
    """Fill the nodes, and the weights or their logarithms."""
    cdef Batch batch
    batch.solve, batch.logarithms = find_rule, logarithms
    batch.mass, batch.weights = <double *>data_of(mass), <double *>data_of(weights)
    run(&batch, d, e, nodes, None)


def impose_nodes(cnp.ndarray d, e, cnp.ndarray fixed):
    """Change the last rows in place. Give None, or the first matrix that fails and the obstacle."""
    cdef Py_ssize_t k, n = d.shape[1], count = fixed.shape[1]
    cdef int obstacle
    for k in range(d.shape[0]):
        obstacle = fix_nodes(n, <double *>data_of(d) + k * n, <double *>data_of(e) + k * (n - 1),
                             count, <double *>data_of(fixed) + k * count)
        if obstacle:
            return k, obstacle
    return None


cdef int count_ends(Batch *batch, Py_ssize_t k, Entries entries, double *_v,
                    Py_ssize_t _ldv) noexcept nogil:
    cdef Py_ssize_t[2] counts = [0, 0]
    cdef int status = count_selected_at(&batch.team, entries, 2, batch.ends, counts)
    batch.first[k], batch.stop[k] = counts[0], counts[1]
    return status


def locate(d, e, double low, double high, first, stop):
    """Set first[k]..stop[k] to the indices of the eigenvalues in (low, high]."""
    cdef Batch batch
    cdef double[2] ends = [low, high]
    batch.solve, batch.ends = count_ends, ends
    batch.first, batch.stop = <Py_ssize_t *>data_of(first), <Py_ssize_t *>data_of(stop)
    run(&batch, d, e, None, None)


# At small orders the general checks and conversions would take most of the time. The plain calls
# take one float64 matrix as it is, and give None for anything else, or for what they would refuse.

cdef inline bint is_plain_vector(x) noexcept:
    return is_plain(x, 1) and cnp.PyArray_ISCARRAY_RO(x)


cdef inline Py_ssize_t plain_order(d, e) noexcept:
    """The order, or 0."""
    if is_plain_vector(d) and is_plain_vector(e):
        if cnp.PyArray_DIM(d, 0) == cnp.PyArray_DIM(e, 0) + 1 > 1:
            return cnp.PyArray_DIM(d, 0)
    return 0


cdef inline Slice plain_indices(ends, Py_ssize_t n) except *:
    """The indices from one end to the other, or none unless those are ints within bounds."""
    if type(ends) in (tuple, list) and len(ends) == 2:
        first, last = ends
        if type(first) is int and type(last) is int and 0 <= first <= last < n:
            return Slice(first, last + 1)
    return Slice(0, 0)


cdef bint run_plain(Batch *batch, d, e, w, v) except -1:
    """Tell whether the entries were finite."""
    describe(batch, d, e, w, v)
    cdef int status
    with nogil:
        begin_call(&batch.team, True)
        status = end_call(&batch.team, solve_one(batch, 0, 0))
    return status != NOT_FINITE and raise_for_status(status) == 0


cdef new_columns(cnp.npy_intp *shape, bint cleared):
    if cleared:
        return cnp.PyArray_ZEROS(2, shape, cnp.NPY_DOUBLE, True)
    return cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, True)


cdef solve_range(const Shares *shares, const double *ends, bint vectors):
    cdef cnp.npy_intp[2] shape = [shares.blocks.entries.n, total_of(shares)]
    if vectors and shape[1] > MOST_PLAIN_ENTRIES // shape[0]:
        return None
    w = cnp.PyArray_EMPTY(1, &shape[1], cnp.NPY_DOUBLE, False)
    v = new_columns(shape, True) if vectors else None
    cdef double *values = <double *>data_of(w)
    cdef double *columns = <double *>data_of(v)
    cdef Team team
    cdef int status
    with nogil:
        begin_call(&team, True)
        status = select_shares(&team, shares, values, columns, shape[0])
        if status == SUCCESS:
            clip_to_range(shape[1], values, ends)
        status = end_call(&team, status)
    raise_for_status(status)
    return (w, v) if vectors else w


cdef plain_range(d, e, bint vectors, select_range):
    """The counts give the size of the results, and are kept for the solve."""
    if type(select_range) not in (tuple, list) or len(select_range) != 2:
        return None
    low, high = select_range
    if not (is_plain_number(low) and is_plain_number(high) and low < high):
        return None
    cdef double[2] ends = [low, high]
    cdef Entries entries = Entries(len(d), <double *>data_of(d), <double *>data_of(e), NULL)
    cdef Arena arena = new_arena()
    cdef Shares shares
    cdef Team team
    cdef int status
    with nogil:
        begin_call(&team, True)
        status = end_call(&team, share_values(&team, &arena, entries, ends, &shares))
    try:
        if status == NOT_FINITE:
            return None
        raise_for_status(status)
        return solve_range(&shares, ends, vectors)
    finally:
        release(&arena)


def plain_eigenpairs(d, e, eigvals_only, select, select_range, tol, driver, refine):
    cdef Py_ssize_t n = plain_order(d, e)
    cdef Slice indices = Slice(0, n)
    cdef Batch batch
    if n == 0 or type(select) is not str or type(driver) is not str or type(tol) is not float:
        return None
    if select == "a" and driver in VECTOR_DRIVERS:
        batch.solve, batch.digits, batch.merged = solve_all, digits_for(refine), driver == "stevd"
    elif select == "i" and driver in SELECTING_DRIVERS:
        indices = plain_indices(select_range, n)
        batch.solve, batch.first, batch.ends = solve_some, &indices.first, NULL
    elif select == "v" and driver in SELECTING_DRIVERS:
        return plain_range(d, e, not eigvals_only, select_range)
    else:
        return None
    cdef cnp.npy_intp[2] shape = [n, length_of(indices)]
    if shape[1] < 1 or (not eigvals_only and shape[1] > MOST_PLAIN_ENTRIES // n):
        return None
    w = cnp.PyArray_EMPTY(1, &shape[1], cnp.NPY_DOUBLE, False)
    batch.cleared = batch.solve == solve_some or n * n > MOST_RECYCLED
    v = None if eigvals_only else new_columns(shape, batch.cleared)
    if not run_plain(&batch, d, e, w, v):
        return None
    return w if v is None else (w, v)


def plain_rule(d, e, mass, fixed, logarithms):
    cdef cnp.npy_intp n = plain_order(d, e)
    if n == 0 or type(fixed) is not tuple or fixed or logarithms or not is_plain_number(mass):
        return None
    cdef double total = mass
    nodes = cnp.PyArray_EMPTY(1, &n, cnp.NPY_DOUBLE, False)
    weights = cnp.PyArray_EMPTY(1, &n, cnp.NPY_DOUBLE, False)
    cdef Batch batch
    batch.solve, batch.logarithms = find_rule, False
    batch.mass, batch.weights = &total, <double *>data_of(weights)
    return (nodes, weights) if isfinite(total) and run_plain(&batch, d, e, nodes, None) else None
