/* The clock, locks and threads of pool.c on POSIX systems. system_windows.h has the same names. */
#ifndef EIGKIT_SYSTEM_POSIX_H
#define EIGKIT_SYSTEM_POSIX_H

#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <time.h>

typedef pthread_mutex_t system_lock;
typedef pthread_cond_t system_condition;
typedef pthread_t system_thread;

#define NEW_LOCK PTHREAD_MUTEX_INITIALIZER
#define NEW_CONDITION PTHREAD_COND_INITIALIZER

/* Read a monotonic clock, in seconds. */
static inline double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static inline void acquire(system_lock *lock) { pthread_mutex_lock(lock); }
static inline void release(system_lock *lock) { pthread_mutex_unlock(lock); }
static inline void wake_all(system_condition *condition) { pthread_cond_broadcast(condition); }

/* Both release the lock while they sleep, and may wake for no reason. */
static inline void sleep_on(system_condition *condition, system_lock *lock) {
    pthread_cond_wait(condition, lock);
}

static inline void sleep_at_most(system_condition *condition, system_lock *lock, double seconds) {
    struct timespec end;
    clock_gettime(CLOCK_REALTIME, &end);
    int64_t nanoseconds = end.tv_nsec + (int64_t)(seconds * 1e9);
    end.tv_sec += nanoseconds / 1000000000;
    end.tv_nsec = nanoseconds % 1000000000;
    pthread_cond_timedwait(condition, lock, &end);
}

/* No two running threads have the same number. */
static inline uintptr_t this_thread(void) { return (uintptr_t)pthread_self(); }

static void *enter_thread(void *run) {
    ((void (*)(void))run)();
    return NULL;
}

/* Tell whether the thread started. Its signals are blocked, which leaves them to Python. */
static inline int start_thread(system_thread *thread, void (*run)(void)) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int error = pthread_create(thread, NULL, enter_thread, (void *)run);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return !error;
}

static inline void join_thread(system_thread thread) { pthread_join(thread, NULL); }

static inline void watch_forks(void (*before)(void), void (*in_child)(void)) {
    pthread_atfork(before, NULL, in_child);
}

#endif
