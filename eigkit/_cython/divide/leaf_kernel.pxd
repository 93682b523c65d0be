cdef extern from "divide/leaf_kernel.h" nogil:
    enum:
        LEAF, LEAVES

    ctypedef struct Leaves:
        int count, rows
        bint whole
        double last[LEAVES]
        double d[LEAF][LEAVES]
        double e[LEAF][LEAVES]
        double rank[LEAF][LEAVES]
        double vectors[LEAF][LEAF][LEAVES]

    ctypedef struct leaf_table:
        bint (*diagonalize)(Leaves *, double) noexcept nogil

    const leaf_table *leaf_kernels(int)
