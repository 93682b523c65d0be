"""Twisted factorizations of A - w, for both eigenvectors at once.

The pivots from the top and from the bottom depend only on the balanced matrix. Each component is
then a product of ratios of an original entry to a pivot. Such products span any range, so they
carry their own exponents until the largest is known.

Only the row of the twist has a residual, and there it can be n times the error of the shift. A
vector that is spread evenly dilutes that, but one that the balancing has piled up on a few rows
does not. Then the pivots and the shift go over to double-double.
"""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, fabs, frexp, hypot, ldexp, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memset

from ..numbers.signs cimport fix_phase
from ..runtime.arena cimport take, take_doubles
from .balanced cimport balance, balanced_exponent, size_of, take_balanced
from .complex_pairs cimport exact_sum, minus, reciprocal, scaled
from .eigenvalues cimport largest_of
from .wide_numbers cimport binade, power_of_two, squared, times

cdef enum:
    NUDGES = 4
    RAYLEIGH_STEPS = 4
    # Residuals, in rounding errors of the largest entry.
    GOOD_MISFIT = 24
    WORST_MISFIT = 80

cdef double LEAST_PIVOT = 2.0 ** -700  # relative to the coupling that it divides


cdef inline double least_pivot(double coupling) noexcept nogil:
    return max(LEAST_PIVOT * fabs(coupling), DBL_MIN / DBL_EPSILON)


cdef inline double complex invert_pivot(double complex pivot, double coupling) noexcept nogil:
    if size_of(pivot) < least_pivot(coupling):
        return 1 / least_pivot(coupling)
    cdef double scale = power_of_two(-binade(size_of(pivot)))
    pivot = times(pivot, scale)
    return times(pivot.conjugate(), scale / squared(pivot))


cdef inline double complex eliminated(Balanced matrix, Py_ssize_t i,
                                      double complex inverse) noexcept nogil:
    return times(times(inverse, matrix.c[i]), matrix.b[i])


cdef void factor(Balanced matrix, double complex shift, Workspace *work) noexcept nogil:
    """Factor from both ends, and leave the twisted pivots in work.vector.

    A pinned row has an infinite pivot.
    """
    cdef double complex top = 0, bottom = 0
    cdef Py_ssize_t i, k, n = matrix.n
    for i in range(n):
        work.vector[i] = matrix.a[i] - shift
    for i in range(n - 1):
        k = n - 1 - i
        top = 0 if work.pinned[i] else invert_pivot((matrix.a[i] - shift) - top, matrix.b[i])
        bottom = 0 if work.pinned[k] else invert_pivot((matrix.a[k] - shift) - bottom,
                                                       matrix.b[k - 1])
        work.from_top[i], work.from_bottom[k] = top, bottom
        top, bottom = eliminated(matrix, i, top), eliminated(matrix, k - 1, bottom)
        work.vector[i + 1] -= top
        work.vector[k - 1] -= bottom


cdef inline Point eliminate_precisely(Balanced matrix, Py_ssize_t i, Point pivot, bint pinned,
                                      double complex *inverse) noexcept nogil:
    """What a pivot takes from the next one, across coupling i."""
    inverse[0] = 0 if pinned else invert_pivot(pivot.high, matrix.b[i])
    cdef Point exact = Point(inverse[0], 0)
    if not (pinned or size_of(pivot.high) < least_pivot(matrix.b[i])):
        exact = reciprocal(pivot, inverse[0])
    return scaled(scaled(exact, matrix.c[i]), matrix.b[i])


cdef void factor_precisely(Balanced matrix, Point shift, Workspace *work) noexcept nogil:
    """The same in double-double. Rounding the results harms no row but the twist's own."""
    cdef Point taken = Point(0, 0), pivot
    cdef Py_ssize_t i, n = matrix.n
    for i in range(n):
        pivot = work.pivots[i] = minus(minus(Point(matrix.a[i], 0), shift), taken)
        if i < n - 1:
            taken = eliminate_precisely(matrix, i, pivot, work.pinned[i], work.from_top + i)
    taken = Point(0, 0)
    for i in range(n - 1, -1, -1):
        work.vector[i] = minus(work.pivots[i], taken).high
        pivot = minus(minus(Point(matrix.a[i], 0), shift), taken)
        if i > 0:
            taken = eliminate_precisely(matrix, i - 1, pivot, work.pinned[i], work.from_bottom + i)


cdef Py_ssize_t choose_twist(Target target, const Workspace *work) noexcept nogil:
    """The row of the target's block with the least twisted pivot, or NONE if all are pinned."""
    cdef Py_ssize_t i, twist = NONE
    cdef double least = INFINITY
    for i in range(target.start, target.stop):
        if not work.pinned[i] and (size_of(work.vector[i]) < least or twist == NONE):
            twist, least = i, size_of(work.vector[i])
    return twist


cdef inline Component next_component(Component previous, Entry entry,
                                     double complex inverse) noexcept nogil:
    cdef double complex product = previous.mantissa * times(inverse, -entry.mantissa)
    cdef int64_t exponent = binade(size_of(product))
    # An exact zero gets an exponent too low to matter, and passes it on.
    cdef int64_t change = entry.exponent + (exponent if product != 0 else -(1 << 20))
    return Component(times(product, power_of_two(-exponent)), previous.exponent + change)


cdef void unfold(const Prepared *matrix, Py_ssize_t twist, Workspace *work) noexcept nogil:
    """The eigenvectors of A^T and of A that are 1 in the row of the twist."""
    cdef Py_ssize_t i
    cdef int side
    for side in range(2):
        work.components[side][twist] = Component(1, 0)
    for i in range(twist - 1, -1, -1):
        for side in range(2):
            work.components[side][i] = next_component(
                work.components[side][i + 1], matrix.above[side][i], work.from_top[i])
    for i in range(twist + 1, matrix.balanced.n):
        for side in range(2):
            work.components[side][i] = next_component(
                work.components[side][i - 1], matrix.above[1 - side][i - 1], work.from_bottom[i])


cdef (double, int64_t) length_of(Py_ssize_t n, const Component *components) noexcept nogil:
    """The norm, as a factor and an exponent."""
    cdef Py_ssize_t i
    cdef int64_t top = 0
    cdef double total = 0
    for i in range(n):
        top = max(top, components[i].exponent)
    for i in range(n):
        total += squared(components[i].mantissa) * power_of_two(2 * (components[i].exponent - top))
    return sqrt(total), top


cdef inline double rounding_error(const Prepared *matrix) noexcept nogil:
    """Of the largest original entry, in the balanced scale, where it may be infinite."""
    return DBL_EPSILON * ldexp(max(matrix.largest, DBL_MIN), matrix.exponent)


cdef double misfit_of(const Prepared *matrix, const Workspace *work, double pivot) noexcept nogil:
    """Neither vector is shorter than 1, so a small twisted pivot needs no closer look."""
    cdef double length, misfit = 0
    cdef int64_t exponent
    cdef int side
    if pivot <= GOOD_MISFIT // 2 * rounding_error(matrix):
        return pivot
    for side in range(2):
        length, exponent = length_of(matrix.balanced.n, work.components[side])
        misfit = max(misfit, pivot / length * power_of_two(-exponent))
    return misfit


cdef Fit measure(const Prepared *matrix, Target target, Py_ssize_t twist, double offset,
                 const Workspace *work) noexcept nogil:
    """Judge the vectors of a shift that is `offset` from the target, by its own block's rows."""
    cdef const Component *y = work.components[<int>LEFT]
    cdef const Component *x = work.components[<int>RIGHT]
    cdef Py_ssize_t i, peak = twist, start = target.start, stop = target.stop
    cdef double complex inner = 0, term
    cdef double pivot = size_of(work.vector[twist]), overlap = 0, total = 0, largest = 0
    cdef double power, size
    cdef Entry du
    cdef int64_t top = 0
    for i in range(start, stop):
        top = max(top, x[i].exponent + y[i].exponent)
    for i in range(start, stop):
        term = x[i].mantissa * y[i].mantissa
        power = power_of_two(x[i].exponent + y[i].exponent - top)
        size = sqrt(squared(term)) * power
        if size > largest:
            peak, largest = i, size
        inner += times(term, power)
        overlap += size
        total += fabs(matrix.balanced.a[i]) * size
    for i in range(start, stop - 1):  # dl[i] contributes as much as du[i]
        du = matrix.above[<int>RIGHT][i]
        total += (2 * fabs(du.mantissa) * sqrt(squared(y[i].mantissa) * squared(x[i + 1].mantissa))
                  * power_of_two(du.exponent + y[i].exponent + x[i + 1].exponent - top))
    return Fit(
        peak=peak, residual=offset + pivot * power_of_two(-(top // 2)) / sqrt(overlap),
        sensitivity=total / hypot(inner.real, inner.imag) if inner != 0 else INFINITY,
        tight=pivot * power_of_two(-top) <= 4 * DBL_EPSILON * (total + size_of(target.w) * overlap),
        misfit=offset + misfit_of(matrix, work, pivot),
        step=times(work.vector[twist], power_of_two(-top)) / inner)


cdef Fit fit_at(const Prepared *matrix, Target target, double complex nudge, bint precisely,
                Workspace *work) noexcept nogil:
    """Find the vectors for the shift w + nudge."""
    if precisely:
        factor_precisely(matrix.balanced, exact_sum(target.w, nudge), work)
    else:
        factor(matrix.balanced, target.w + nudge, work)
    cdef Py_ssize_t twist = choose_twist(target, work)
    if twist == NONE:
        return Fit(NONE, INFINITY, INFINITY, True, INFINITY, 0)
    unfold(matrix, twist, work)
    return measure(matrix, target, twist, size_of(nudge), work)


cdef inline double nth_nudge(Target target, int k) noexcept nogil:
    """Midway between two close eigenvalues no twisted pivot is small, and the least of them belongs
    to some other eigenvalue. A rounding error, of w or else of the matrix, escapes that."""
    cdef double size = size_of(target.w) if k < 2 else power_of_two(NORM_EXPONENT)
    return (-2 if k % 2 else 2) * DBL_EPSILON * size


cdef Fit fit_vectors(const Prepared *matrix, Target target, Workspace *work) noexcept nogil:
    cdef Fit trial, best = fit_at(matrix, target, 0, False, work)
    cdef double nudge = 0, best_nudge = 0
    cdef int k
    for k in range(NUDGES):
        if best.tight or best.residual <= fabs(nth_nudge(target, k)):
            break
        nudge = nth_nudge(target, k)
        trial = fit_at(matrix, target, nudge, False, work)
        if trial.residual < best.residual:
            best, best_nudge = trial, nudge
    return best if nudge == best_nudge else fit_at(matrix, target, best_nudge, False, work)


cdef Fit fit_precisely(const Prepared *matrix, Target target, double complex rest,
                       Workspace *work) noexcept nogil:
    return fit_at(matrix, target, rest, True, work)


cdef bint sharpen(const Prepared *matrix, Target target, Workspace *work, Fit *fit) noexcept nogil:
    """Rayleigh quotient iteration, from w and then from each nudge, while it stays close to w."""
    cdef double good = GOOD_MISFIT * rounding_error(matrix), least = INFINITY
    cdef double complex nudge, best_nudge = 0
    cdef int k, _step
    if fit.misfit <= good:
        return True
    for k in range(-1, NUDGES):
        nudge = nth_nudge(target, k) if k >= 0 else 0
        for _step in range(RAYLEIGH_STEPS):
            fit[0] = fit_at(matrix, target, nudge, True, work)
            if fit.misfit <= good:
                return True
            if fit.misfit < least:
                least, best_nudge = fit.misfit, nudge
            nudge += fit.step
            if not size_of(nudge) < good:
                break
    fit[0] = fit_at(matrix, target, best_nudge, True, work)
    return fit.misfit <= WORST_MISFIT * rounding_error(matrix)


cdef void normalize(Py_ssize_t n, Workspace *work, int side) noexcept nogil:
    cdef const Component *components = work.components[side]
    cdef Py_ssize_t i
    cdef double length
    cdef int64_t top
    length, top = length_of(n, components)
    for i in range(n):
        work.vector[i] = times(times(components[i].mantissa, 1 / length),
                               power_of_two(components[i].exponent - top))
    fix_phase(n, <double *>work.vector)


cdef Entry *split_entries(Arena *arena, Py_ssize_t n, const double *x, int scale) noexcept nogil:
    cdef Entry *entries = <Entry *>take(arena, n, sizeof(Entry))
    cdef Py_ssize_t i
    cdef int exponent = 0
    for i in range(n if entries != NULL else 0):
        entries[i].mantissa = frexp(x[i], &exponent)
        entries[i].exponent = exponent + scale
    return entries


cdef void prepare_matrix(Arena *arena, Diagonals original, Prepared *matrix) noexcept nogil:
    cdef Py_ssize_t n = original.n
    matrix.original = original
    matrix.largest = largest_of(original)
    matrix.exponent = NORM_EXPONENT - balanced_exponent(n, original.dl, original.d, original.du)
    matrix.balanced = take_balanced(arena, n)
    matrix.above[<int>LEFT] = split_entries(arena, n - 1, original.dl, matrix.exponent)
    matrix.above[<int>RIGHT] = split_entries(arena, n - 1, original.du, matrix.exponent)
    if not arena.failed:
        balance(original.dl, original.d, original.du, matrix.exponent, matrix.balanced)


cdef Workspace *new_workspaces(Arena *arena, int count, Py_ssize_t n) noexcept nogil:
    cdef Workspace *works = <Workspace *>take(arena, count, sizeof(Workspace))
    cdef int k, side
    for k in range(count if works != NULL else 0):
        works[k].from_top = <double complex *>take_doubles(arena, 2 * n)
        works[k].from_bottom = <double complex *>take_doubles(arena, 2 * n)
        works[k].vector = <double complex *>take_doubles(arena, 2 * n)
        works[k].pivots = <Point *>take(arena, n, sizeof(Point))
        for side in range(2):
            works[k].components[side] = <Component *>take(arena, n, sizeof(Component))
        works[k].pinned = <char *>take(arena, n, 1)
        if not arena.failed:
            memset(works[k].pinned, 0, n)
    return works
