/* An arena is scratch memory that is released all at once. A solver takes its arrays, tests
 * `failed` once, and has one thing to free however it ends. */
#ifndef EIGKIT_ARENA_H
#define EIGKIT_ARENA_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#if __has_include(<sys/mman.h>)
#include <sys/mman.h>
#endif
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

typedef struct {
    void *newest;  /* Each allocation starts with a pointer to the one before. */
    int failed;
} eigkit_arena;

static inline eigkit_arena new_arena(void) { return (eigkit_arena){NULL, 0}; }

static inline void *arena_take(eigkit_arena *arena, ptrdiff_t count, size_t size) {
    const size_t line = 64, header = sizeof(void *) + line - 1;
    size_t bytes;
    void **block = NULL;
    if (!__builtin_mul_overflow((size_t)count, size, &bytes) && bytes < PTRDIFF_MAX - header)
        block = malloc(bytes + header);
    if (!block) {
        arena->failed = 1;
        return NULL;
    }
    *block = arena->newest;
    arena->newest = block;
#ifdef MADV_HUGEPAGE
    /* Faulting in small pages can cost more than the arithmetic done on them. */
    if (bytes >= 4 << 20) madvise((void *)((uintptr_t)block & -4096), bytes, MADV_HUGEPAGE);
#endif
    char *start = (char *)(((uintptr_t)block + header) & -line);
#ifdef __SANITIZE_ADDRESS__
    /* The slack left by alignment would hide a small overrun. */
    ASAN_POISON_MEMORY_REGION(block + 1, start - (char *)(block + 1));
    ASAN_POISON_MEMORY_REGION(start + bytes, (char *)block + header - start);
#endif
    return start;
}

static inline void arena_release(eigkit_arena *arena) {
    while (arena->newest) {
        void *block = arena->newest;
        arena->newest = *(void **)block;
        free(block);
    }
}

#endif
