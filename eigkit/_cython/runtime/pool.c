/* One pool of worker threads runs one loop at a time. A caller that finds it taken works alone, so
 * concurrent callers neither wait for each other nor multiply the threads. */
#include "pool.h"

#include <signal.h>
#include <time.h>

/* The loops of one solve follow each other closely, and waking a sleeping thread takes about as
 * long as this, so a thread spins for that long before it sleeps. */
#define SPIN_SECONDS 100e-6
#define POLL_SECONDS 0.05

enum { MOST_THREADS = 1024 };

typedef struct {
    eigkit_team *team;
    pool_task task;
    void *context;
    ptrdiff_t count;
    atomic_ptrdiff_t next;
    int free_slots;     /* This many more workers may join. The pool's lock guards it. */
    atomic_int active;  /* This many workers have joined and not left. The loop outlives them. */
} loop;

static struct {
    pthread_mutex_t lock;
    pthread_cond_t started, finished;
    loop *current;
    atomic_uint generation;  /* It counts the loops, so that a worker notices a new one. */
    atomic_int open_loops;   /* Workers may still be in a loop that is no longer the current one. */
    int stopping;            /* While this is set, workers exit and callers work alone. */
    int threads;
    pthread_t thread[MOST_THREADS];
} pool = {.lock = PTHREAD_MUTEX_INITIALIZER,
          .started = PTHREAD_COND_INITIALIZER,
          .finished = PTHREAD_COND_INITIALIZER};

static _Atomic(pthread_t) main_thread;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static void record_failure(eigkit_team *team, int status) {
    int none = 0;
    if (status) atomic_compare_exchange_strong(&team->status, &none, status);
}

void pool_begin_call(eigkit_team *team, int workers, int (*poll)(void)) {
    enter_default_mode(&team->float_mode);
    team->workers = workers;
    team->in_threaded_loop = 0;
    team->trace = *pool_local_trace();
    atomic_init(&team->status, 0);
    team->owner = pthread_self();
    team->poll = pthread_equal(team->owner, main_thread) ? poll : NULL;
    team->next_poll = team->poll ? now() + POLL_SECONDS : 0;
}

void pool_end_call(eigkit_team *team) { restore_mode(&team->float_mode); }

void pool_set_main_thread(void) { main_thread = pthread_self(); }

int pool_status(eigkit_team *team) {
    if (team->poll && !team->status && pthread_equal(team->owner, pthread_self())
        && now() > team->next_poll) {
        /* A pending exception must reach the caller, so it displaces any other failure. */
        int status = team->poll();
        if (status) team->status = status;
        team->next_poll = now() + POLL_SECONDS;
    }
    return team->status;
}

static void take_tasks(loop *work, int worker) {
    ptrdiff_t index;
    while (!pool_status(work->team) && (index = work->next++) < work->count)
        record_failure(work->team, work->task(work->context, index, worker));
}

/* The lock is held on entry and on return. */
static void await_loop(void) {
    unsigned seen = pool.generation;
    pthread_mutex_unlock(&pool.lock);
    for (double end = now() + SPIN_SECONDS; pool.generation == seen && now() < end;) {}
    pthread_mutex_lock(&pool.lock);
    while (pool.generation == seen) pthread_cond_wait(&pool.started, &pool.lock);
}

static void *run_worker(void *unused) {
    fesetenv(FE_DFL_ENV);
    pthread_mutex_lock(&pool.lock);
    while (!pool.stopping) {
        loop *work = pool.current;
        if (!work || work->free_slots == 0) {
            await_loop();
            continue;
        }
        int worker = work->free_slots--;
        work->active++;
        pthread_mutex_unlock(&pool.lock);
        take_tasks(work, worker);
        pthread_mutex_lock(&pool.lock);
        work->free_slots = 0;
        if (--work->active == 0) pthread_cond_broadcast(&pool.finished);
    }
    pthread_mutex_unlock(&pool.lock);
    return unused;
}

/* Python warns of deadlocks if a process that forks has other threads, so idle workers exit first,
 * and the next loop spawns new ones. Busy ones stay, or the fork would wait for their tasks. */
static void stop_idle_workers(void) {
    pthread_mutex_lock(&pool.lock);
    if (pool.open_loops == 0 && !pool.stopping) {
        pool.stopping = 1;
        pool.generation++;
        pthread_cond_broadcast(&pool.started);
        pthread_mutex_unlock(&pool.lock);
        for (int k = 0; k < pool.threads; k++) pthread_join(pool.thread[k], NULL);
        pthread_mutex_lock(&pool.lock);
        pool.threads = pool.stopping = 0;
    }
    pthread_mutex_unlock(&pool.lock);
}

/* A forked child has none of the threads, and perhaps a lock that one of them held. */
static void forget_threads(void) {
    pthread_mutex_init(&pool.lock, NULL);
    pthread_cond_init(&pool.started, NULL);
    pthread_cond_init(&pool.finished, NULL);
    pool.current = NULL;
    pool.open_loops = pool.stopping = pool.threads = 0;
    main_thread = pthread_self();
}

__attribute__((constructor)) static void watch_forks(void) {
    pthread_atfork(stop_idle_workers, NULL, forget_threads);
}

/* Threads start with signals blocked, which leaves them to Python. If the system refuses a
 * thread, those that exist do the work. */
static void spawn(int wanted) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    for (; pool.threads < wanted && pool.threads < MOST_THREADS; pool.threads++)
        if (pthread_create(pool.thread + pool.threads, NULL, run_worker, NULL)) break;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

/* Offer a loop to the workers, and tell whether the pool was free to take it. */
static int share_loop(loop *work) {
    pthread_mutex_lock(&pool.lock);
    int vacant = pool.current == NULL && !pool.stopping;
    if (vacant) {
        if (pool.threads < work->free_slots) spawn(work->free_slots);
        work->team->in_threaded_loop = 1;
        pool.current = work;
        pool.open_loops++;
        pool.generation++;
    }
    pthread_mutex_unlock(&pool.lock);
    if (vacant) pthread_cond_broadcast(&pool.started);
    return vacant;
}

/* Sleep until the workers have left the loop, or until it is time to poll. */
static void await_workers(loop *work) {
    struct timespec end;
    clock_gettime(CLOCK_REALTIME, &end);
    long nanoseconds = end.tv_nsec + (long)(POLL_SECONDS * 1e9);
    end.tv_sec += nanoseconds / 1000000000;
    end.tv_nsec = nanoseconds % 1000000000;
    pthread_mutex_lock(&pool.lock);
    if (work->active) pthread_cond_timedwait(&pool.finished, &pool.lock, &end);
    pthread_mutex_unlock(&pool.lock);
}

/* Wait only for the workers that joined, so that one that is slow to wake costs nothing. */
static void finish_loop(loop *work) {
    pthread_mutex_lock(&pool.lock);
    pool.current = NULL;
    pthread_mutex_unlock(&pool.lock);
    for (double end = now() + SPIN_SECONDS; work->active && now() < end;) {}
    while (work->active) {
        await_workers(work);
        pool_status(work->team);
    }
    work->team->in_threaded_loop = 0;
    pool.open_loops--;
}

int pool_run(eigkit_team *team, pool_task task, void *context, ptrdiff_t count, int workers) {
    if (count == 1 && !team->status) {
        record_failure(team, task(context, 0, 0));
        return team->status;
    }
    loop work = {.team = team, .task = task, .context = context, .count = count,
                 .free_slots = (count < workers ? (int)count : workers) - 1};
    int shared = work.free_slots > 0 && share_loop(&work);
    take_tasks(&work, 0);
    if (shared) finish_loop(&work);
    return team->status;
}

int *pool_local_workers(void) {
    static _Thread_local int workers;
    return &workers;
}

int *pool_local_interrupt(void) {
    static _Thread_local int allowed;
    return &allowed;
}

void **pool_local_trace(void) {
    static _Thread_local void *listener;
    return &listener;
}

double pool_seconds(void) { return now(); }
