"""A vector of the ring is a column of the product of all merges.

Many vectors are found by multiplying from the leaves up, and a few by taking columns of the
identity from the last merge down. The product is the same, so vectors from separate calls are
orthogonal, even those of a double eigenvalue.
"""

from libc.string cimport memset

from ..divide.assemble cimport apply_merge, assemble_unsigned
from ..divide.cuppen cimport Record
from ..divide.merge cimport Merge
from ..numbers.scaling cimport copy_scaled
from ..numbers.signs cimport fix_sign_or_phase
from ..numbers.slices cimport Slice, length_of
from ..planner.costs cimport costs
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, Task, parallel_for
from ..runtime.trace cimport report_method, start_clock
from .descent cimport Coefficients, undo_merge, undo_record
from .ring cimport ARC_MERGES, EVERYTHING, NOTHING, Memory, Ring, arc_start, recall_arc, solve_ring

cdef enum:
    SPARE_BYTES = 1 << 27  # Vectors that are not wanted may take this much memory.

cdef struct Vectors:
    Team *team
    const Ring *ring
    Py_ssize_t first, count
    double *v
    double **column  # While all vectors are formed, this finds them by slot.


cdef inline double *vector_at(const Vectors *vectors, Py_ssize_t j) noexcept nogil:
    return vectors.v + j * vectors.ring.n * vectors.ring.parts


cdef int for_each(Vectors *vectors, Task task, Py_ssize_t count) noexcept nogil:
    return parallel_for(vectors.team, task, vectors, count,
                        0.5 * count * vectors.ring.n * vectors.ring.parts)


cdef void multiply_complex(Py_ssize_t n, const double *factors, double *x) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(0, 2 * n, 2):
        x[i], x[i + 1] = (x[i] * factors[i] - x[i + 1] * factors[i + 1],
                          x[i] * factors[i + 1] + x[i + 1] * factors[i])


cdef int finish_vector(void *context, Py_ssize_t j, int _worker) noexcept nogil:
    cdef const Vectors *vectors = <Vectors *>context
    cdef const Ring *ring = vectors.ring
    if ring.parts == 2:
        multiply_complex(ring.n, ring.gauge, vector_at(vectors, j))
    fix_sign_or_phase(ring.n, ring.parts, vector_at(vectors, j))
    return SUCCESS


cdef int phase_column(void *context, Py_ssize_t slot, int _worker) noexcept nogil:
    """The real vector in the first half of a column becomes a complex one in the whole of it."""
    cdef const Vectors *vectors = <Vectors *>context
    cdef double re = vectors.ring.chain_phases[2 * slot]
    cdef double im = vectors.ring.chain_phases[2 * slot + 1]
    cdef double *x = vectors.column[slot]
    cdef Py_ssize_t i
    for i in range(vectors.ring.n - 1, -1, -1):
        x[2 * i], x[2 * i + 1] = x[i] * re, x[i] * im
    return SUCCESS


cdef int assemble_chain(Vectors *vectors, double **of_arc, Slice *support) noexcept nogil:
    cdef const Ring *ring = vectors.ring
    cdef const Record *record
    cdef Py_ssize_t j, arc, start
    cdef int status = SUCCESS
    for arc in range(ring.arcs):
        record, start = ring.records + arc, arc_start(ring, arc)
        for j in range(record.n):
            of_arc[j] = vectors.column[start + record.slot[j]] + start
            support[start + j] = Slice(start, start + record.n)
        status = status or assemble_unsigned(vectors.team, record, of_arc)
    for j in range(ring.arcs - 1, 0, -1):
        status = status or apply_merge(vectors.team, ring.merges + j, vectors.column, support)
    return status


cdef int apply_closing(Vectors *vectors, Slice *support) noexcept nogil:
    """A complex column is a real one of twice the length."""
    cdef const Ring *ring = vectors.ring
    cdef Merge closing = ring.merges[0]
    cdef Py_ssize_t slot
    closing.middle = closing.stop = ring.n * ring.parts
    for slot in range(ring.n):
        support[slot] = Slice(0, closing.stop)
    cdef int status = for_each(vectors, phase_column, ring.n) if ring.parts == 2 else SUCCESS
    return status or apply_merge(vectors.team, &closing, vectors.column, support)


cdef int form_all_vectors(Vectors *vectors, Arena *arena) noexcept nogil:
    cdef const Ring *ring = vectors.ring
    cdef Py_ssize_t j, n = ring.n, length = n * ring.parts
    cdef double *spare = take_doubles(arena, (n - vectors.count) * length)
    cdef Slice *support = <Slice *>take(arena, n, sizeof(Slice))
    vectors.column = <double **>take(arena, 2 * n, sizeof(void *))
    if arena.failed:
        return OUT_OF_MEMORY
    memset(spare, 0, (n - vectors.count) * length * sizeof(double))
    for j in range(n):
        if 0 <= j - vectors.first < vectors.count:
            vectors.column[ring.pairs.slot[j]] = vector_at(vectors, j - vectors.first)
        else:
            vectors.column[ring.pairs.slot[j]], spare = spare, spare + length
    return assemble_chain(vectors, vectors.column + n, support) or apply_closing(vectors, support)


cdef int phase_coefficients(void *context, Py_ssize_t j, int _worker) noexcept nogil:
    cdef const Vectors *vectors = <Vectors *>context
    multiply_complex(vectors.ring.n, vectors.ring.chain_phases, vector_at(vectors, j))
    return SUCCESS


cdef int undo_arc(const Vectors *vectors, Py_ssize_t arc, Coefficients whole) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Record record
    whole.first += arc_start(vectors.ring, arc) * whole.parts
    cdef int status = (recall_arc(vectors.team, &arena, vectors.ring, arc, &record)
                       or undo_record(vectors.team, &record, whole))
    release(&arena)
    return status


cdef int form_few_vectors(Vectors *vectors) noexcept nogil:
    cdef const Ring *ring = vectors.ring
    cdef Coefficients whole = Coefficients(first=vectors.v, count=vectors.count, stride=ring.n,
                                           parts=ring.parts)
    cdef Py_ssize_t j
    for j in range(vectors.count):
        vector_at(vectors, j)[ring.pairs.slot[vectors.first + j] * ring.parts] = 1
    cdef int status = undo_merge(vectors.team, ring.merges, whole)
    if ring.parts == 2:
        status = status or for_each(vectors, phase_coefficients, vectors.count)
    for j in range(1, ring.arcs):
        status = status or undo_merge(vectors.team, ring.merges + j, whole)
    for j in range(ring.arcs):
        status = status or undo_arc(vectors, j, whole)
    return status


cdef inline bint repays_all(Periodic matrix, Py_ssize_t count) noexcept nogil:
    """Whether the fastest way to `count` vectors is to form all, and memory allows it."""
    cdef double unwanted = <double>(matrix.n - count) * matrix.n * matrix.parts * sizeof(double)
    return costs.ring_vector_in_vectors * count >= matrix.n and unwanted <= SPARE_BYTES


cdef int ring_eigenpairs(Team *team, Periodic matrix, Py_ssize_t arcs, Slice indices,
                         double *w, double *v) noexcept nogil:
    cdef Py_ssize_t first = indices.first, count = length_of(indices)
    cdef Arena arena = new_arena()
    cdef Ring ring
    cdef Vectors vectors = Vectors(team=team, ring=&ring, first=first, count=count, v=v,
                                   column=NULL)
    cdef bint form_all = repays_all(matrix, count)
    cdef Memory memory = (NOTHING if v == NULL else
                          EVERYTHING if form_all or arcs == 1 else ARC_MERGES)
    cdef double started = start_clock(team)
    cdef int status = solve_ring(team, &arena, matrix, arcs, memory, &ring)
    report_method(team, "divide and conquer on the ring", matrix.n, "rows", started)
    if status == SUCCESS:
        copy_scaled(count, ring.pairs.value + first, ring.exponent, w)
    if status == SUCCESS and v != NULL:
        started = start_clock(team)
        if form_all:
            status = form_all_vectors(&vectors, &arena)
            report_method(team, "product of all the merges", matrix.n, "vectors", started)
        else:
            status = form_few_vectors(&vectors)
            report_method(team, "multipole products with the merges", count, "vectors", started)
        status = status or for_each(&vectors, finish_vector, count)
    release(&arena)
    return status
