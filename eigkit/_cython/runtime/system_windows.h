/* The clock, locks and threads of pool.c on Windows. system_posix.h describes the calls. */
#ifndef EIGKIT_SYSTEM_WINDOWS_H
#define EIGKIT_SYSTEM_WINDOWS_H

#define WIN32_LEAN_AND_MEAN
#include <process.h>
#include <stdint.h>
#include <windows.h>

typedef SRWLOCK system_lock;
typedef CONDITION_VARIABLE system_condition;
typedef HANDLE system_thread;

#define NEW_LOCK SRWLOCK_INIT
#define NEW_CONDITION CONDITION_VARIABLE_INIT

static inline double now(void) {
    LARGE_INTEGER ticks, per_second;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&per_second);
    return (double)ticks.QuadPart / per_second.QuadPart;
}

static inline void acquire(system_lock *lock) { AcquireSRWLockExclusive(lock); }
static inline void release(system_lock *lock) { ReleaseSRWLockExclusive(lock); }
static inline void wake_all(system_condition *condition) { WakeAllConditionVariable(condition); }

static inline void sleep_on(system_condition *condition, system_lock *lock) {
    SleepConditionVariableSRW(condition, lock, INFINITE, 0);
}

static inline void sleep_at_most(system_condition *condition, system_lock *lock, double seconds) {
    SleepConditionVariableSRW(condition, lock, (DWORD)(seconds * 1e3), 0);
}

static inline uintptr_t this_thread(void) { return GetCurrentThreadId(); }

static unsigned __stdcall enter_thread(void *run) {
    ((void (*)(void))run)();
    return 0;
}

/* Ctrl-C arrives on a thread of its own, so there are no signals to block. The stack has the size
 * that the program chose for all its threads. */
static inline int start_thread(system_thread *thread, void (*run)(void)) {
    *thread = (HANDLE)_beginthreadex(NULL, 0, enter_thread, (void *)run, 0, NULL);
    return *thread != NULL;
}

static inline void join_thread(system_thread thread) {
    WaitForSingleObject(thread, INFINITE);
    CloseHandle(thread);
}

/* Windows has no fork. */
static inline void watch_forks(void (*before)(void), void (*in_child)(void)) {
    (void)before, (void)in_child;
}

#endif
