"""The batch loop of the updates, and a short way to it for one plain float64 problem.

Each side is a tuple of its vectors as the rows of a matrix, its update vector, the eps of the
caller's basis, and an array for the result. All arrays are C-contiguous, with the batch first.
"""

cimport numpy as cnp
from libc.float cimport DBL_EPSILON

from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles
from ..runtime.threads cimport (
    NOT_FINITE, OUT_OF_MEMORY, SUCCESS, Team, begin_call, end_call, nested_for, raise_for_status,
)
from ..update.factors cimport Update, carry_out, examine, grows
from ..update.span cimport NO_FAULT, NOT_UNIT, Side, scale_vector, workspace_of
from .arrays cimport MOST_PLAIN_ENTRIES, data_of, is_plain, is_plain_number, parts_of

cnp.import_array()

cdef enum:
    NOT_ORTHONORMAL = -1  # This differs from every status.

cdef struct Batch:
    Team team
    Py_ssize_t size
    Update first
    const double *rho
    Update *updates
    double *workspace
    bint grow
    # These describe the first basis that is not orthonormal.
    int faulty_side, fault


class NotOrthonormalError(Exception):
    """Its arguments are the side, and whether the lengths show it."""


cdef inline Py_ssize_t workspace_for(const Update *update) noexcept nogil:
    cdef Py_ssize_t size = workspace_of(&update.side[0])
    return size + workspace_of(&update.side[1]) if update.sides == 2 else size


cdef int examine_one(void *context, Py_ssize_t index, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Update *update = batch.updates + index
    cdef double *workspace = batch.workspace + index * workspace_for(&batch.first)
    cdef Side *side
    cdef int which, status = SUCCESS
    update[0] = batch.first
    update.values += index * update.side[0].count
    update.rho = 1 if batch.rho == NULL else batch.rho[index]
    for which in range(update.sides):
        side = &update.side[which]
        side.old += index * side.count * side.size
        side.vector += index * side.size
        status = status or scale_vector(side, workspace)
        workspace += workspace_of(side)
    return status or examine(&batch.team, update)


cdef int review(Batch *batch) noexcept nogil:
    cdef Py_ssize_t index
    cdef int which
    for index in range(batch.size):
        for which in range(batch.first.sides):
            if batch.updates[index].side[which].fault != NO_FAULT:
                batch.faulty_side, batch.fault = which, batch.updates[index].side[which].fault
                return NOT_ORTHONORMAL
        batch.grow |= grows(batch.updates + index)
    return SUCCESS


cdef int carry_out_one(void *context, Py_ssize_t index, int _worker) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef Update *update = batch.updates + index
    cdef Py_ssize_t count = update.side[0].count + batch.grow
    cdef int which
    update.new_values += index * count
    for which in range(update.sides):
        update.side[which].result += index * count * update.side[which].size
    return carry_out(&batch.team, update, batch.grow)


cdef int run(Batch *batch) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef double count = batch.first.side[0].count + 1, entries = workspace_for(&batch.first)
    batch.grow = False
    batch.updates = <Update *>take(&arena, batch.size, sizeof(Update))
    batch.workspace = take_doubles(&arena, batch.size * workspace_for(&batch.first))
    begin_call(&batch.team, True)
    cdef int status = end_call(&batch.team, OUT_OF_MEMORY if arena.failed else (
        nested_for(&batch.team, examine_one, batch, batch.size,
                   batch.size * (500 + 2 * count * entries))
        or review(batch)
        or nested_for(&batch.team, carry_out_one, batch, batch.size,
                      batch.size * count * (500 + (2 + 0.06 * count) * entries))))
    release(&arena)
    return status


cdef void describe(Side *side, Py_ssize_t count, Py_ssize_t rows, cnp.ndarray old,
                   cnp.ndarray vector, double eps, cnp.ndarray result) noexcept:
    side.parts = parts_of(old)
    side.size, side.count, side.eps = rows * side.parts, count, eps
    side.old, side.vector = <double *>data_of(old), <double *>data_of(vector)
    side.result = <double *>data_of(result)


def update_batch(cnp.ndarray values, rho, sides, new_values):
    """Fill the front of new_values and of each result, and give the new number of columns."""
    cdef Batch batch
    cdef int which, status
    batch.size, batch.rho = values.shape[0], <double *>data_of(rho)
    batch.first.sides, batch.first.values = len(sides), <double *>data_of(values)
    batch.first.new_values = <double *>data_of(new_values)
    for which, (old, vector, eps, result) in enumerate(sides):
        describe(&batch.first.side[which], values.shape[1], vector.shape[1], old, vector, eps,
                 result)
    with nogil:
        status = run(&batch)
    if status == NOT_ORTHONORMAL:
        raise NotOrthonormalError(batch.faulty_side, batch.fault == NOT_UNIT)
    raise_for_status(status)
    return values.shape[1] + batch.grow


cdef cnp.ndarray in_order(x, int flag):
    return cnp.PyArray_FROM_OF(x, flag | cnp.NPY_ARRAY_ALIGNED)


cdef inline cnp.npy_intp length(x, int axis) noexcept:
    return cnp.PyArray_DIM(x, axis)


cdef list update_plain(values, double rho, tuple bases, tuple vectors):
    """The new values, and each side's vectors as rows, or None if anything is amiss.

    The second basis comes as rows and the first as columns.
    """
    cdef cnp.npy_intp count = length(values, 0), capacity = count + 1
    cdef cnp.npy_intp[2] shape
    cdef int which, status, sides = len(bases)
    for which in range(sides):
        shape[1] = length(vectors[which], 0)
        capacity = min(capacity, shape[1])
        if not (length(bases[which], which) == shape[1] >= max(count, 1)
                and length(bases[which], 1 - which) == count
                and capacity * shape[1] <= MOST_PLAIN_ENTRIES):
            return None
    cdef list inputs = [in_order(values, cnp.NPY_ARRAY_C_CONTIGUOUS)]
    cdef list results = [cnp.PyArray_EMPTY(1, &capacity, cnp.NPY_DOUBLE, False)]
    cdef Batch batch
    batch.size, batch.rho, batch.first.sides = 1, &rho, sides
    batch.first.values = <double *>data_of(inputs[0])
    batch.first.new_values = <double *>data_of(results[0])
    for which in range(sides):
        shape[0], shape[1] = capacity, length(vectors[which], 0)
        old = in_order(bases[which],
                       cnp.NPY_ARRAY_C_CONTIGUOUS if which else cnp.NPY_ARRAY_F_CONTIGUOUS)
        vector = in_order(vectors[which], cnp.NPY_ARRAY_C_CONTIGUOUS)
        inputs.append((old, vector))  # This keeps them alive until the end.
        results.append(cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, False))
        describe(&batch.first.side[which], count, shape[1], old, vector, DBL_EPSILON,
                 results[which + 1])
    with nogil:
        status = run(&batch)
    if status == NOT_FINITE or status == NOT_ORTHONORMAL:
        return None
    raise_for_status(status)
    return results if count + batch.grow == capacity else [x[:count] for x in results]


def plain_eigh_update(w, v, u, rho):
    """The result, or None for arguments that need the general way, if only for its errors."""
    if not (is_plain(w, 1) and is_plain(v, 2) and is_plain(u, 1) and is_plain_number(rho)):
        return None
    results = update_plain(w, rho, (v,), (u,))
    return results and (results[0], results[1].T)


def plain_svd_update(u, s, vh, a, b):
    """The same for an SVD."""
    if not (is_plain(u, 2) and is_plain(s, 1) and is_plain(vh, 2) and is_plain(a, 1)
            and is_plain(b, 1)):
        return None
    results = update_plain(s, 1, (u, vh), (a, b))
    return results and (results[1].T, results[0], results[2])
