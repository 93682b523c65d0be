# arena.h describes this scratch memory. Arrays start on a cache line and are not cleared.

cdef extern from "runtime/arena.h" nogil:
    ctypedef struct Arena "eigkit_arena":
        bint failed

    Arena new_arena()
    void *take "arena_take"(Arena *arena, Py_ssize_t count, size_t size)
    void release "arena_release"(Arena *arena)


cdef inline double *take_doubles(Arena *arena, Py_ssize_t count) noexcept nogil:
    return <double *>take(arena, count, sizeof(double))


cdef inline Py_ssize_t *take_indices(Arena *arena, Py_ssize_t count) noexcept nogil:
    return <Py_ssize_t *>take(arena, count, sizeof(Py_ssize_t))
