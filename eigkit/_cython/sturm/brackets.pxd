# Intervals that hold eigenvalues, and how far to narrow them.

from ..numbers.quad_double cimport QuadDouble

cdef enum:
    AT_ESTIMATES = 0  # as the number of a bracket's probes: one at each eigenvalue's estimate

# Eigenvalues under..over lie in (low, high]. All four points are offsets from the origin.
cdef struct Bracket:
    QuadDouble origin
    double low, high
    Py_ssize_t under, over
    double start, stop  # the focus: where they are thought to be, which may be one point
    # The length of the step that led to the focus, or infinity. It is negative if the last focus
    # missed, and the more so the more often.
    double stride
    Py_ssize_t probes   # how many the focus deserves

# Eigenvalues first..stop of the matrix are wanted, to within absolute + relative |eigenvalue| or
# to a small fraction of their gaps; or else they are wanted `rounded` to the nearest double. Then
# the origin is zero, and each point stands for the one halfway to the next double.
cdef struct BisectionTarget:
    Py_ssize_t first, stop
    int limbs
    bint rounded
    bint sharp  # whether no probe may be rough
    double absolute, relative
