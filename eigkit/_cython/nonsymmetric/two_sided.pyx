"""Twisted factorizations of A - w, for both eigenvectors at once.

The pivots from the top and from the bottom depend only on the balanced matrix. Each component is
then a product of ratios of an original entry to a pivot. Such products span any range, so they
carry their own exponents until the largest is known.

Only the row of the twist has a residual, and there it can be n times the error of the shift. A
vector that is spread evenly dilutes that, but one that the balancing has piled up on a few rows
does not. Then the pivots and the shift go over to double-double.
"""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, fabs, hypot, ldexp, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memset

from ..numbers.complex_numbers cimport (
    cabs1, cdd_reciprocal, cdd_scale, cdd_subtract, cdd_two_sum, squared_modulus, times,
)
from ..numbers.signs cimport fix_phase
from ..numbers.wide_exponents cimport binade, power_of_two, wide
from ..runtime.arena cimport take, take_doubles
from .balanced cimport balance, balanced_exponent, take_balanced
from .eigenvalues cimport largest_of

cdef enum:
    TRIAL_OFFSETS = 4
    RAYLEIGH_STEPS = 4
    # These residuals are in rounding errors of the largest entry.
    GOOD_RESIDUAL = 24
    WORST_RESIDUAL = 80

cdef double LEAST_PIVOT = 2.0 ** -700  # This is relative to the entry that the pivot divides.

# These sums over a block's rows of the vectors x and y are in units of 2^exponent.
cdef struct Products:
    int64_t exponent
    double complex inner  # This is y^T x.
    double absolute  # This is |y|^T |x|.
    double weighted  # This is |y|^T |A| |x|.
    Py_ssize_t peak  # |x y| is largest in this row.


cdef inline double least_pivot(double coupling) noexcept nogil:
    return max(LEAST_PIVOT * fabs(coupling), DBL_MIN / DBL_EPSILON)


cdef inline double complex invert_pivot(double complex pivot, double coupling) noexcept nogil:
    if cabs1(pivot) < least_pivot(coupling):
        return 1 / least_pivot(coupling)
    cdef double scale = power_of_two(-binade(cabs1(pivot)))
    pivot = times(pivot, scale)
    return times(pivot.conjugate(), scale / squared_modulus(pivot))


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


cdef inline ComplexDD eliminate_precisely(Balanced matrix, Py_ssize_t i, ComplexDD pivot,
                                          bint pinned,
                                          double complex *inverse) noexcept nogil:
    """Give what a pivot subtracts from the next diagonal entry, across off-diagonal entry i."""
    inverse[0] = 0 if pinned else invert_pivot(pivot.hi, matrix.b[i])
    cdef ComplexDD exact = ComplexDD(inverse[0], 0)
    if not (pinned or cabs1(pivot.hi) < least_pivot(matrix.b[i])):
        exact = cdd_reciprocal(pivot, inverse[0])
    return cdd_scale(cdd_scale(exact, matrix.c[i]), matrix.b[i])


cdef void factor_precisely(Balanced matrix, ComplexDD shift, Workspace *work) noexcept nogil:
    """Factor in double-double. Rounding the results harms no row but that of the twist."""
    cdef ComplexDD update = ComplexDD(0, 0), pivot
    cdef Py_ssize_t i, n = matrix.n
    for i in range(n):
        pivot = work.pivots[i] = cdd_subtract(cdd_subtract(ComplexDD(matrix.a[i], 0), shift),
                                              update)
        if i < n - 1:
            update = eliminate_precisely(matrix, i, pivot, work.pinned[i], work.from_top + i)
    update = ComplexDD(0, 0)
    for i in range(n - 1, -1, -1):
        work.vector[i] = cdd_subtract(work.pivots[i], update).hi
        pivot = cdd_subtract(cdd_subtract(ComplexDD(matrix.a[i], 0), shift), update)
        if i > 0:
            update = eliminate_precisely(matrix, i - 1, pivot, work.pinned[i], work.from_bottom + i)


cdef Py_ssize_t choose_twist(Target target, const Workspace *work) noexcept nogil:
    """Give the block's row with the least twisted pivot, or NONE if all are pinned."""
    cdef Py_ssize_t i, twist = NONE
    cdef double least = INFINITY
    for i in range(target.rows.first, target.rows.stop):
        if not work.pinned[i] and (cabs1(work.vector[i]) < least or twist == NONE):
            twist, least = i, cabs1(work.vector[i])
    return twist


cdef inline WideComplex next_component(WideComplex previous, Wide entry,
                                       double complex inverse) noexcept nogil:
    cdef double complex product = previous.mantissa * times(inverse, -entry.hi)
    cdef int64_t exponent = binade(cabs1(product))
    # An exact zero gets an exponent too low to matter, and passes it on.
    cdef int64_t change = entry.exponent + (exponent if product != 0 else -(1 << 20))
    return WideComplex(times(product, power_of_two(-exponent)), previous.exponent + change)


cdef void solve_from_twist(const Prepared *matrix, Py_ssize_t twist,
                           Workspace *work) noexcept nogil:
    """Find the eigenvectors of A^T and of A that are 1 in the row of the twist."""
    cdef Py_ssize_t i
    cdef int side
    for side in range(2):
        work.components[side][twist] = WideComplex(1, 0)
    for i in range(twist - 1, -1, -1):
        for side in range(2):
            work.components[side][i] = next_component(
                work.components[side][i + 1], matrix.above[side][i], work.from_top[i])
    for i in range(twist + 1, matrix.balanced.n):
        for side in range(2):
            work.components[side][i] = next_component(
                work.components[side][i - 1], matrix.above[1 - side][i - 1], work.from_bottom[i])


cdef (double, int64_t) norm_of(Py_ssize_t n, const WideComplex *components) noexcept nogil:
    """Give the 2-norm, as a factor and an exponent."""
    cdef Py_ssize_t i
    cdef int64_t top = 0
    cdef double total = 0
    for i in range(n):
        top = max(top, components[i].exponent)
    for i in range(n):
        total += squared_modulus(components[i].mantissa) * power_of_two(2 * (components[i].exponent
                                                                             - top))
    return sqrt(total), top


cdef inline double rounding_error(const Prepared *matrix) noexcept nogil:
    """Give eps times the largest original entry, in the balanced scale. It may be infinite."""
    return DBL_EPSILON * ldexp(max(matrix.largest, DBL_MIN), matrix.exponent)


cdef double original_residual_of(const Prepared *matrix, const Workspace *work,
                                 double pivot) noexcept nogil:
    """Neither vector is shorter than 1, so a small twisted pivot needs no closer look."""
    cdef double length, original_residual = 0
    cdef int64_t exponent
    cdef int side
    if pivot <= GOOD_RESIDUAL // 2 * rounding_error(matrix):
        return pivot
    for side in range(2):
        length, exponent = norm_of(matrix.balanced.n, work.components[side])
        original_residual = max(original_residual, pivot / length * power_of_two(-exponent))
    return original_residual


cdef Products products_of(const Prepared *matrix, Slice rows, Py_ssize_t twist,
                          const Workspace *work) noexcept nogil:
    cdef const WideComplex *y = work.components[<int>LEFT]
    cdef const WideComplex *x = work.components[<int>RIGHT]
    cdef Products sums = Products(exponent=0, inner=0, absolute=0, weighted=0, peak=twist)
    cdef double complex term
    cdef double power, size, largest = 0
    cdef Wide du
    cdef Py_ssize_t i
    for i in range(rows.first, rows.stop):
        sums.exponent = max(sums.exponent, x[i].exponent + y[i].exponent)
    for i in range(rows.first, rows.stop):
        term = x[i].mantissa * y[i].mantissa
        power = power_of_two(x[i].exponent + y[i].exponent - sums.exponent)
        size = sqrt(squared_modulus(term)) * power
        if size > largest:
            sums.peak, largest = i, size
        sums.inner += times(term, power)
        sums.absolute += size
        sums.weighted += fabs(matrix.balanced.a[i]) * size
    # The subdiagonal contributes as much as the superdiagonal, so the latter counts twice.
    for i in range(rows.first, rows.stop - 1):
        du = matrix.above[<int>RIGHT][i]
        size = sqrt(squared_modulus(y[i].mantissa) * squared_modulus(x[i + 1].mantissa))
        power = power_of_two(du.exponent + y[i].exponent + x[i + 1].exponent - sums.exponent)
        sums.weighted += 2 * fabs(du.hi) * size * power
    return sums


cdef Fit measure(const Prepared *matrix, Target target, Py_ssize_t twist, double distance,
                 const Workspace *work) noexcept nogil:
    """Judge the vectors of a shift that lies `distance` away from the target.

    With the twisted pivot gamma, (A - shift) x = gamma e_twist, and likewise for y. So a residual
    is gamma over the norm of the vector, and the Rayleigh quotient is shift + gamma / (y^T x). In
    the balanced matrix x and y have the same magnitudes, so there each has the norm sqrt(|y|^T
    |x|).
    """
    cdef Products sums = products_of(matrix, target.rows, twist, work)
    cdef double complex gamma = work.vector[twist]
    cdef double pivot = cabs1(gamma), unit = power_of_two(-sums.exponent)
    cdef double residual = pivot * power_of_two(-(sums.exponent // 2)) / sqrt(sums.absolute)
    cdef double rounding = 4 * DBL_EPSILON * (sums.weighted + cabs1(target.w) * sums.absolute)
    cdef double modulus = hypot(sums.inner.real, sums.inner.imag)
    return Fit(peak=sums.peak,
               balanced_residual=distance + residual,
               original_residual=distance + original_residual_of(matrix, work, pivot),
               sensitivity=sums.weighted / modulus if sums.inner != 0 else INFINITY,
               backward_stable=pivot * unit <= rounding,
               step=times(gamma, unit) / sums.inner)


cdef Fit fit_at(const Prepared *matrix, Target target, double complex offset, bint precisely,
                Workspace *work) noexcept nogil:
    """Find the vectors for the shift w + offset."""
    if precisely:
        factor_precisely(matrix.balanced, cdd_two_sum(target.w, offset), work)
    else:
        factor(matrix.balanced, target.w + offset, work)
    cdef Py_ssize_t twist = choose_twist(target, work)
    if twist == NONE:
        return Fit(peak=NONE, balanced_residual=INFINITY, original_residual=INFINITY,
                   sensitivity=INFINITY, backward_stable=True, step=0)
    solve_from_twist(matrix, twist, work)
    return measure(matrix, target, twist, cabs1(offset), work)


cdef inline double trial_offset(Target target, int k) noexcept nogil:
    """Give the kth small change of the shift to try.

    Midway between two close eigenvalues no twisted pivot is small, and the least of them belongs to
    some other eigenvalue. A change of one rounding error, in w or else in the matrix, escapes that.
    """
    cdef double size = cabs1(target.w) if k < 2 else power_of_two(NORM_EXPONENT)
    return (-2 if k % 2 else 2) * DBL_EPSILON * size


cdef Fit fit_vectors(const Prepared *matrix, Target target, Workspace *work) noexcept nogil:
    cdef Fit trial, best = fit_at(matrix, target, 0, False, work)
    cdef double offset = 0, best_offset = 0
    cdef int k
    for k in range(TRIAL_OFFSETS):
        if best.backward_stable or best.balanced_residual <= fabs(trial_offset(target, k)):
            break
        offset = trial_offset(target, k)
        trial = fit_at(matrix, target, offset, False, work)
        if trial.balanced_residual < best.balanced_residual:
            best, best_offset = trial, offset
    return best if offset == best_offset else fit_at(matrix, target, best_offset, False, work)


cdef Fit fit_precisely(const Prepared *matrix, Target target, double complex low_part,
                       Workspace *work) noexcept nogil:
    return fit_at(matrix, target, low_part, True, work)


cdef bint refine_vectors(const Prepared *matrix, Target target, Workspace *work,
                         Fit *fit) noexcept nogil:
    """Run Rayleigh quotient iteration from w and from each trial offset, while it stays near w."""
    cdef double good = GOOD_RESIDUAL * rounding_error(matrix), least = INFINITY
    cdef double complex offset, best_offset = 0
    cdef int k, _step
    if fit.original_residual <= good:
        return True
    work.refinements += 1
    for k in range(-1, TRIAL_OFFSETS):
        offset = trial_offset(target, k) if k >= 0 else 0
        for _step in range(RAYLEIGH_STEPS):
            fit[0] = fit_at(matrix, target, offset, True, work)
            if fit.original_residual <= good:
                return True
            if fit.original_residual < least:
                least, best_offset = fit.original_residual, offset
            offset += fit.step
            if not cabs1(offset) < good:
                break
    fit[0] = fit_at(matrix, target, best_offset, True, work)
    return fit.original_residual <= WORST_RESIDUAL * rounding_error(matrix)


cdef void normalize(Py_ssize_t n, Workspace *work, int side) noexcept nogil:
    cdef const WideComplex *components = work.components[side]
    cdef Py_ssize_t i
    cdef double length
    cdef int64_t top
    length, top = norm_of(n, components)
    for i in range(n):
        work.vector[i] = times(times(components[i].mantissa, 1 / length),
                               power_of_two(components[i].exponent - top))
    fix_phase(n, <double *>work.vector)


cdef Wide *split_entries(Arena *arena, Py_ssize_t n, const double *x, int scale) noexcept nogil:
    cdef Wide *entries = <Wide *>take(arena, n, sizeof(Wide))
    cdef Py_ssize_t i
    if entries != NULL:
        for i in range(n):
            entries[i] = wide(x[i], 0, scale)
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
    if works == NULL:
        return NULL
    for k in range(count):
        works[k].refinements = 0
        works[k].from_top = <double complex *>take_doubles(arena, 2 * n)
        works[k].from_bottom = <double complex *>take_doubles(arena, 2 * n)
        works[k].vector = <double complex *>take_doubles(arena, 2 * n)
        works[k].pivots = <ComplexDD *>take(arena, n, sizeof(ComplexDD))
        for side in range(2):
            works[k].components[side] = <WideComplex *>take(arena, n, sizeof(WideComplex))
        works[k].pinned = <char *>take(arena, n, 1)
        if not arena.failed:
            memset(works[k].pinned, 0, n)
    return works
