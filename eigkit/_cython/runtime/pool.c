/* One pool of worker threads runs one loop at a time. A caller that finds it taken works alone, so
 * concurrent callers neither wait for each other nor multiply the threads. */
#include "pool.h"

#ifdef _WIN32
#include "system_windows.h"
#else
#include "system_posix.h"
#endif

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
    system_lock lock;
    system_condition started, finished;
    loop *current;
    atomic_uint generation;  /* It counts the loops, so that a worker notices a new one. */
    atomic_int open_loops;   /* Workers may still be in a loop that is no longer the current one. */
    int stopping;            /* While this is set, workers exit and callers work alone. */
    int threads;
    system_thread thread[MOST_THREADS];
} pool = {.lock = NEW_LOCK, .started = NEW_CONDITION, .finished = NEW_CONDITION};

static atomic_uintptr_t main_thread;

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
    team->owner = this_thread();
    team->poll = team->owner == main_thread ? poll : NULL;
    team->next_poll = team->poll ? now() + POLL_SECONDS : 0;
}

void pool_end_call(eigkit_team *team) { restore_mode(&team->float_mode); }

void pool_set_main_thread(void) { main_thread = this_thread(); }

int pool_status(eigkit_team *team) {
    if (team->poll && !team->status && team->owner == this_thread() && now() > team->next_poll) {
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
    release(&pool.lock);
    for (double end = now() + SPIN_SECONDS; pool.generation == seen && now() < end;) {}
    acquire(&pool.lock);
    while (pool.generation == seen) sleep_on(&pool.started, &pool.lock);
}

static void run_worker(void) {
    eigkit_float_mode inherited;
    enter_default_mode(&inherited);
    acquire(&pool.lock);
    while (!pool.stopping) {
        loop *work = pool.current;
        if (!work || work->free_slots == 0) {
            await_loop();
            continue;
        }
        int worker = work->free_slots--;
        work->active++;
        release(&pool.lock);
        take_tasks(work, worker);
        acquire(&pool.lock);
        work->free_slots = 0;
        if (--work->active == 0) wake_all(&pool.finished);
    }
    release(&pool.lock);
}

/* Python warns of deadlocks if a process that forks has other threads, so idle workers exit first,
 * and the next loop spawns new ones. Busy ones stay, or the fork would wait for their tasks. */
static void stop_idle_workers(void) {
    acquire(&pool.lock);
    if (pool.open_loops == 0 && !pool.stopping) {
        pool.stopping = 1;
        pool.generation++;
        wake_all(&pool.started);
        release(&pool.lock);
        for (int k = 0; k < pool.threads; k++) join_thread(pool.thread[k]);
        acquire(&pool.lock);
        pool.threads = pool.stopping = 0;
    }
    release(&pool.lock);
}

/* A forked child has none of the threads, and perhaps a lock that one of them held. */
static void forget_threads(void) {
    pool.lock = (system_lock)NEW_LOCK;
    pool.started = (system_condition)NEW_CONDITION;
    pool.finished = (system_condition)NEW_CONDITION;
    pool.current = NULL;
    pool.open_loops = pool.stopping = pool.threads = 0;
    main_thread = this_thread();
}

__attribute__((constructor)) static void prepare_for_forks(void) {
    watch_forks(stop_idle_workers, forget_threads);
}

/* If the system refuses a thread, those that exist do the work. */
static void spawn(int wanted) {
    for (; pool.threads < wanted && pool.threads < MOST_THREADS; pool.threads++)
        if (!start_thread(pool.thread + pool.threads, run_worker)) break;
}

/* Offer a loop to the workers, and tell whether the pool was free to take it. */
static int share_loop(loop *work) {
    acquire(&pool.lock);
    int vacant = pool.current == NULL && !pool.stopping;
    if (vacant) {
        if (pool.threads < work->free_slots) spawn(work->free_slots);
        work->team->in_threaded_loop = 1;
        pool.current = work;
        pool.open_loops++;
        pool.generation++;
    }
    release(&pool.lock);
    if (vacant) wake_all(&pool.started);
    return vacant;
}

/* Sleep until the workers have left the loop, or until it is time to poll. */
static void await_workers(loop *work) {
    acquire(&pool.lock);
    if (work->active) sleep_at_most(&pool.finished, &pool.lock, POLL_SECONDS);
    release(&pool.lock);
}

/* Wait only for the workers that joined, so that one that is slow to wake costs nothing. */
static void finish_loop(loop *work) {
    acquire(&pool.lock);
    pool.current = NULL;
    release(&pool.lock);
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
