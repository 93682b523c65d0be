# The standard problem of the solver's matrix `a`, by way of a band.

from ..numbers.slices cimport length_of
from ..reduction.band_solver cimport Wanted
from ..runtime.arena cimport Arena
from .multiply_kernel cimport View
from .problem cimport Solver

# `copy` is scratch for one vector.
ctypedef void (*VectorStep)(const Solver *solver, double *vector, double *copy) noexcept nogil

# Set the solver's reduction and shift. The reflectors take the place of `a`.
cdef int reduce_matrix(Solver *solver) noexcept nogil

# Find the wanted pairs of `a` from its reduction.
cdef int solve_wanted(const Solver *solver) noexcept nogil

# Find all the pairs of `a` from its reduction, in memory from this arena.
cdef int solve_every(const Solver *solver, Arena *arena, Wanted *every) noexcept nogil

# Take the wanted pairs from all those of `a`, which are in any order.
cdef int select_wanted(const Solver *solver, double *w, View v) noexcept nogil

cdef int for_each_vector(const Solver *solver, View z, VectorStep step) noexcept nogil


cdef inline View vectors_of(const Solver *solver, Wanted wanted) noexcept nogil:
    """While they are transformed, complex vectors have all their real parts first."""
    cdef Py_ssize_t n = solver.a.n, parts = solver.problem.a.parts
    return View(data=wanted.v, rows=n, down=1, across=n * parts,
                columns=length_of(wanted.indices), imaginary=n * (parts - 1),
                conjugated=False)
