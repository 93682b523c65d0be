"""Rounding a modulus would move tiny eigenvalues, and rounding errors in a running product of
phases would add up along the vector. So both are compensated."""

from libc.math cimport fabs, fma, isfinite, ldexp, sqrt

from ..numbers.double_double cimport DoubleDouble, dd_sqrt
from ..numbers.quad_double cimport two_sum
from ..numbers.scaling cimport exponent_of
from ..numbers.signs cimport fix_phase
from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for
from ..runtime.trace cimport report_method

cdef struct Phasing:
    Py_ssize_t n
    const double *phases
    double *v


cdef inline int normalize(double *x, double *y) noexcept nogil:
    """Scale x + iy exactly to a modulus near 1, and give the exponent taken out."""
    cdef int exponent = exponent_of(max(fabs(x[0]), fabs(y[0])))
    x[0], y[0] = ldexp(x[0], -exponent), ldexp(y[0], -exponent)
    return exponent


cdef inline (double, double) dot(double a, double b, double c, double d) noexcept nogil:
    """a b + c d, and its rounding error."""
    cdef double total = a * b, error = two_sum(&total, c * d)
    return total, error + (fma(a, b, -a * b) + fma(c, d, -c * d))


cdef void split_moduli(Py_ssize_t count, const double *e, double *moduli,
                       double *rest) noexcept nogil:
    cdef Py_ssize_t i
    cdef double x, y, square, error
    cdef DoubleDouble root
    cdef int exponent
    for i in range(count):
        x, y = e[2 * i], e[2 * i + 1]
        moduli[i], rest[i] = fabs(x) + fabs(y), 0
        if x != 0 and y != 0 and isfinite(x) and isfinite(y):
            exponent = normalize(&x, &y)
            square, error = dot(x, x, y, y)
            root = dd_sqrt(DoubleDouble(square, error))
            error = two_sum(&root.hi, root.lo)
            moduli[i], rest[i] = ldexp(root.hi, exponent), ldexp(error, exponent)


cdef void accumulate_phases(Py_ssize_t count, const double *e, double *phases) noexcept nogil:
    """The true phase is that of x + iy, turned by the tiny angle `lag`."""
    cdef Py_ssize_t i
    cdef double x = 1, y = 0, lag = 0, u, v, new_x, x_error, y_error, square
    phases[0], phases[1] = 1, 0
    for i in range(count):
        u, v = e[2 * i], -e[2 * i + 1]
        if u == 0 and v == 0:
            u = 1
        normalize(&u, &v)
        normalize(&x, &y)
        new_x, x_error = dot(x, u, -y, v)
        y, y_error = dot(x, v, y, u)
        x = new_x
        square = x * x + y * y
        lag += (y_error * x - x_error * y) / square
        phases[2 * i + 2] = (x - lag * y) / sqrt(square)
        phases[2 * i + 3] = (y + lag * x) / sqrt(square)


cdef int apply_phases(void *context, Py_ssize_t j, int _worker) noexcept nogil:
    """A real eigenvector of |T| in the second half of column j becomes that of T in all of it."""
    cdef const Phasing *job = <Phasing *>context
    cdef Py_ssize_t i, n = job.n
    cdef double *column = job.v + 2 * j * n
    cdef double x
    for i in range(n):
        x = column[n + i]
        column[2 * i], column[2 * i + 1] = x * job.phases[2 * i], x * job.phases[2 * i + 1]
    fix_phase(n, column)
    return SUCCESS


cdef int solve_as_real(Team *team, RealSolver solve, void *context, Entries entries, int parts,
                       Py_ssize_t count, double *v) noexcept nogil:
    cdef Py_ssize_t n = entries.n
    if parts == 1:
        return solve(context, entries, v, n)
    cdef Arena arena = new_arena()
    cdef double *work = take_doubles(&arena, 2 * n)
    if work == NULL:
        return OUT_OF_MEMORY
    report_method(team, "diagonal unitary similarity to a real matrix", n, "rows", 0)
    split_moduli(n - 1, entries.e, work, work + n)
    cdef int status = solve(context, Entries(n, entries.d, work, work + n),
                            NULL if v == NULL else v + n, 2 * n)
    cdef Phasing job = Phasing(n, work, v)
    if status == SUCCESS and v != NULL:
        accumulate_phases(n - 1, entries.e, work)
        status = parallel_for(team, apply_phases, &job, count, 3.0 * n * count)
    release(&arena)
    return status
