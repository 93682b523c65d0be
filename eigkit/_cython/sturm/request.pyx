"""What becomes of a vector once a kernel has found it."""

from ..numbers.signs cimport SIGN_THRESHOLD, index_above
from ..numbers.slices cimport length_of


cdef void write_mirror_image(Py_ssize_t n, const double *v, double *image) noexcept nogil:
    """With a zero diagonal, negating every other component of a vector negates its eigenvalue."""
    cdef double sign = -1 if index_above(n, v, SIGN_THRESHOLD) % 2 else 1
    cdef Py_ssize_t i
    for i in range(n // 2):  # Adding zero clears the sign of a zero.
        image[2 * i], image[2 * i + 1] = sign * v[2 * i] + 0.0, -sign * v[2 * i + 1] + 0.0
    if n % 2:
        image[n - 1] = sign * v[n - 1] + 0.0


cdef void keep_results(const Subset *subset, Py_ssize_t j, const VectorRequest *request,
                       Slice support, double **columns, double *first_components) noexcept nogil:
    cdef Py_ssize_t image = subset.matrix.n - 1 - 2 * subset.first - j if subset.mirrors else j
    if first_components != NULL:
        first_components[2 * j] = first_components[2 * image] = request.first
        first_components[2 * j + 1] = first_components[2 * image + 1] = request.log_first
    if columns != NULL and image != j:
        write_mirror_image(length_of(support), columns[j] + support.first,
                           columns[image] + support.first)
