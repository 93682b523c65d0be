"""SciPy's BLAS and LAPACK, called through their capsules with integers of the right width."""

import importlib

from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer

cdef extern from "runtime/blas.h" nogil:
    bint blas_is_wide
    void *integer "blas_integer"(Py_ssize_t value)

ctypedef const void *Ref
ctypedef void (*Takes9)(Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref) noexcept nogil
ctypedef void (*Takes12)(Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref) noexcept nogil
ctypedef void (*Takes13)(Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref,
                         Ref) noexcept nogil
ctypedef void (*Takes15)(Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref, Ref,
                         Ref) noexcept nogil

cdef bint loaded = False
cdef Takes13 dgemm
# Each pair holds the real routine and then the complex one.
cdef Takes9[2] latrd, larft
cdef Takes12[2] her2k
cdef Takes15[2] larfb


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
        for i, letter in enumerate("dz"):
            her2k[i] = <Takes12>address_of("blas", "zher2k" if i else "dsyr2k")
            latrd[i] = <Takes9>address_of("lapack", f"{letter}latrd")
            larft[i] = <Takes9>address_of("lapack", f"{letter}larft")
            larfb[i] = <Takes15>address_of("lapack", f"{letter}larfb")
        loaded = True
    return 0


cdef void multiply(char op_a, char op_b, Py_ssize_t m, Py_ssize_t n, Py_ssize_t k, const double *a,
                   Py_ssize_t lda, const double *b, Py_ssize_t ldb, double *c,
                   Py_ssize_t ldc) noexcept nogil:
    cdef double one = 1, zero = 0
    dgemm(&op_a, &op_b, integer(m), integer(n), integer(k), &one, a, integer(lda), b, integer(ldb),
          &zero, c, integer(ldc))


cdef void reduce_panel(int parts, Py_ssize_t n, Py_ssize_t k, double *a, Py_ssize_t lda, double *e,
                       double *tau, double *w, Py_ssize_t ldw) noexcept nogil:
    latrd[parts - 1](b"L", integer(n), integer(k), a, integer(lda), e, tau, w, integer(ldw))


cdef void subtract_rank_2k(int parts, Py_ssize_t n, Py_ssize_t k, const double *a, Py_ssize_t lda,
                           const double *b, Py_ssize_t ldb, double *c,
                           Py_ssize_t ldc) noexcept nogil:
    cdef double complex minus_one = -1  # a real routine reads its first half
    cdef double one = 1
    her2k[parts - 1](b"L", b"N", integer(n), integer(k), &minus_one, a, integer(lda), b,
                     integer(ldb), &one, c, integer(ldc))


cdef void apply_reflectors(int parts, Py_ssize_t m, Py_ssize_t n, Py_ssize_t k, const double *v,
                           Py_ssize_t ldv, const double *tau, double *c, Py_ssize_t ldc,
                           double *work) noexcept nogil:
    larft[parts - 1](b"F", b"C", integer(m), integer(k), v, integer(ldv), tau, work, integer(k))
    larfb[parts - 1](b"L", b"N", b"F", b"C", integer(m), integer(n), integer(k), v, integer(ldv),
                     work, integer(k), c, integer(ldc), work + k * k * parts, integer(n))
