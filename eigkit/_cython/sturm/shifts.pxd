# One sweep of multisection: its brackets, and where its shifts go.

from libc.math cimport INFINITY

from ..numbers.quad_double cimport QuadDouble, quad_from
from ..numbers.slices cimport Slice, length_of, overlap_of
from ..planner.tolerances cimport OSTROWSKI_CONVERGED, OSTROWSKI_NEARLY_CONVERGED
from .rows cimport SturmCount
from .subset cimport Eigenvalue, Subset, is_tight

cdef enum:
    AT_ESTIMATES = 0  # As a number of shifts, this asks for one at each eigenvalue's estimate.

# The eigenvalues with these indices lie in (low, high], and are guessed to lie from guess_low to
# guess_high, which may be one point. All four are offsets from the origin.
cdef struct Bracket:
    Slice indices
    QuadDouble origin
    double low, high
    double guess_low, guess_high
    double last_step   # A step of this length led to the guess, or else it is infinite.
    double final_step  # If the step from the guess is no longer than this, it is the last.
    double expansion   # It is zero unless the last guess missed, and grows with each miss.
    Py_ssize_t shifts  # The guess deserves this many.

# The eigenvalues with these indices are wanted to within absolute + relative |eigenvalue|, or to a
# small fraction of their gaps. If they are wanted rounded to nearest instead, every origin is zero,
# and each point stands for the one halfway from it to the next double.
cdef struct BisectionTarget:
    Slice indices
    int limbs
    bint round_to_nearest
    double absolute, relative

cdef struct Sweep:
    Subset *subset
    BisectionTarget target
    Py_ssize_t lanes
    Py_ssize_t shifts
    SturmCount *counts  # There is one for each shift, in the order of the brackets.
    Py_ssize_t kept
    Bracket *next       # These `kept` brackets are left for the next sweep.

# Place the shifts of the sweep, and leave in each bracket the number that it got.
cdef void place_shifts(Sweep *sweep, Py_ssize_t count, Bracket *brackets) noexcept nogil


cdef inline Bracket new_bracket(Slice indices, double low, double high) noexcept nogil:
    return Bracket(indices=indices, origin=quad_from(0), low=low, high=high, guess_low=low,
                   guess_high=high, last_step=INFINITY, final_step=0, expansion=0, shifts=1)


cdef inline Py_ssize_t wanted(const Sweep *sweep, Slice indices) noexcept nogil:
    return length_of(overlap_of(indices, sweep.target.indices))


cdef inline Eigenvalue *first_wanted(const Sweep *sweep, const Bracket *bracket) noexcept nogil:
    cdef Py_ssize_t index = max(bracket.indices.first, sweep.target.indices.first)
    return sweep.subset.of + (index - sweep.subset.first)


cdef inline bint is_provisional(BisectionTarget target, const Eigenvalue *this) noexcept nogil:
    """A tight eigenvalue that is narrowed in two limbs will be narrowed again in three."""
    return target.limbs == 2 and not target.round_to_nearest and is_tight(this)


cdef inline void set_last_step(Bracket *bracket, double length, bint provisional) noexcept nogil:
    cdef double factor = OSTROWSKI_NEARLY_CONVERGED if provisional else OSTROWSKI_CONVERGED
    bracket.last_step, bracket.final_step = length, factor * length


cdef inline Py_ssize_t shifts_to_separate(Py_ssize_t wanted, Py_ssize_t all) noexcept nogil:
    """A bracket gets a shift for each wanted eigenvalue, and fewer if most are not wanted."""
    return 1 + (wanted * wanted - 1) // all
