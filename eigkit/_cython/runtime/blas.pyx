"""SciPy's BLAS, called through its capsules with integers of the right width."""

import importlib

from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer

cdef extern from "runtime/blas.h" nogil:
    bint blas_is_wide
    void *integer "blas_integer"(Py_ssize_t value)

ctypedef const void *Ref
ctypedef void (*Takes13)(Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref,
                         Ref) noexcept nogil

cdef bint loaded = False
cdef Takes13 dgemm


cdef object capsule_of(str library, str routine):
    return importlib.import_module(f"scipy.linalg.cython_{library}").__pyx_capi__[routine]


cdef void *address_of(str library, str routine) except NULL:
    capsule = capsule_of(library, routine)
    return PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))


cdef bint integers_are_wide() except -1:
    """A capsule's name is its C signature, and the third argument of dgemm is an integer."""
    kind = PyCapsule_GetName(capsule_of("blas", "dgemm")).decode().split(", ")[2]
    if kind not in ("int *", "int64_t *"):
        raise ImportError(f"SciPy's BLAS takes integers of an unknown type, {kind}")
    return kind == "int64_t *"


cdef int load_blas() except -1:
    global loaded, blas_is_wide, dgemm
    if not loaded:
        blas_is_wide = integers_are_wide()
        dgemm = <Takes13>address_of("blas", "dgemm")
        loaded = True
    return 0


cdef void multiply(char op_a, char op_b, Py_ssize_t m, Py_ssize_t n, Py_ssize_t k, const double *a,
                   Py_ssize_t lda, const double *b, Py_ssize_t ldb, double *c,
                   Py_ssize_t ldc) noexcept nogil:
    cdef double one = 1, zero = 0
    dgemm(&op_a, &op_b, integer(m), integer(n), integer(k), &one, a, integer(lda), b, integer(ldb),
          &zero, c, integer(ldc))
