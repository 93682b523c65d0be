cdef extern from "secular/cauchy_kernel.h" nogil:
    enum:
        NODES, PANEL
        VALUE, MAGNITUDE, SLOPE, BEND, SECULAR_FIELDS
        FIRST_ROW, LAST_ROW, SQUARED_NORM, ROW_FIELDS

    ctypedef struct Sources:
        Py_ssize_t count, stride
        double base
        const double *position
        const double *charge

    ctypedef struct Targets:
        Py_ssize_t count
        double origin[PANEL]
        double offset[PANEL]

    ctypedef struct Searches:
        Targets targets
        double low[PANEL]
        double high[PANEL]
        double weight[PANEL]
        int steps

    ctypedef void (*FieldKernel)(const Sources *, const Targets *, double *) noexcept nogil

    ctypedef struct cauchy_table:
        FieldKernel secular, potential, rows
        void (*sums)(Py_ssize_t, const double *, const double *, const double *, Py_ssize_t,
                     const Targets *, double *) noexcept nogil
        void (*advance)(Searches *, const double *, double, double, double *) noexcept nogil
        void (*interlace)(Py_ssize_t, const double *, const double *, const double *,
                          const Targets *, double *, double *) noexcept nogil
        void (*column)(Py_ssize_t, const double *, const double *, double, double, double,
                       double *) noexcept nogil
        void (*lagrange)(const double *, const double *, Py_ssize_t, const double *,
                         double *) noexcept nogil
        void (*interpolate)(const double *, Py_ssize_t, const double *, double *) noexcept nogil
        void (*anterpolate)(const double *, Py_ssize_t, const double *, double *) noexcept nogil

    const cauchy_table *cauchy_kernels(int)
