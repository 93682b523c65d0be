/* One pool serves one loop at a time. A caller that finds it taken works alone, so concurrent
 * callers neither wait for each other nor multiply the threads. */
#include "pool.h"

#include <signal.h>
#include <time.h>

/* The loops of one solve follow each other closely, and waking a sleeping thread takes about as
 * long as this, so a thread watches for that long before it sleeps. */
#define WATCH_SECONDS 100e-6
#define POLL_SECONDS 0.05

typedef struct {
    eigkit_team *team;
    pool_task task;
    void *context;
    ptrdiff_t count;
    atomic_ptrdiff_t next;
    int seats;           /* helpers that may still join; under the lock */
    atomic_int helpers;  /* helpers at work; the loop outlives them all */
} loop;

static struct {
    pthread_mutex_t lock;
    pthread_cond_t posted, finished;
    loop *current;
    atomic_uint postings;
    int threads;
} pool = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER,
          NULL, 0, 0};

static pthread_t main_thread;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static void record(eigkit_team *team, int status) {
    int none = 0;
    if (status) atomic_compare_exchange_strong(&team->status, &none, status);
}

void pool_form_team(eigkit_team *team, int workers, int (*poll)(void)) {
    enter_default_mode(&team->float_mode);
    team->workers = workers;
    team->deployed = 0;
    atomic_init(&team->status, 0);
    team->owner = pthread_self();
    team->poll = pthread_equal(team->owner, main_thread) ? poll : NULL;
    team->next_poll = team->poll ? now() + POLL_SECONDS : 0;
}

void pool_disband(eigkit_team *team) { restore_mode(&team->float_mode); }

void pool_set_main_thread(unsigned long identity) { main_thread = (pthread_t)identity; }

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
        record(work->team, work->task(work->context, index, worker));
}

/* Called and returns with the lock held. */
static void await_posting(void) {
    unsigned seen = pool.postings;
    pthread_mutex_unlock(&pool.lock);
    for (double end = now() + WATCH_SECONDS; pool.postings == seen && now() < end;) {}
    pthread_mutex_lock(&pool.lock);
    while (pool.postings == seen) pthread_cond_wait(&pool.posted, &pool.lock);
}

static void *serve(void *unused) {
    fesetenv(FE_DFL_ENV);
    pthread_mutex_lock(&pool.lock);
    for (;;) {
        while (!pool.current || pool.current->seats == 0) await_posting();
        loop *work = pool.current;
        int worker = work->seats--;
        work->helpers++;
        pthread_mutex_unlock(&pool.lock);
        take_tasks(work, worker);
        pthread_mutex_lock(&pool.lock);
        work->seats = 0;
        if (--work->helpers == 0) pthread_cond_broadcast(&pool.finished);
    }
    return unused;
}

/* A forked child has none of the threads, and perhaps a lock that one of them held. */
static void forget_threads(void) {
    pthread_mutex_init(&pool.lock, NULL);
    pthread_cond_init(&pool.posted, NULL);
    pthread_cond_init(&pool.finished, NULL);
    pool.current = NULL;
    pool.threads = 0;
    main_thread = pthread_self();
}

__attribute__((constructor)) static void watch_forks(void) {
    pthread_atfork(NULL, NULL, forget_threads);
}

/* Threads start with signals blocked, which leaves them to Python. If the system refuses a
 * thread, those that exist do the work. */
static void hire(int wanted) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    for (pthread_t thread; pool.threads < wanted; pool.threads++) {
        if (pthread_create(&thread, NULL, serve, NULL)) break;
        pthread_detach(thread);
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

static int post(loop *work) {
    pthread_mutex_lock(&pool.lock);
    int vacant = pool.current == NULL;
    if (vacant) {
        if (pool.threads < work->seats) hire(work->seats);
        work->team->deployed = 1;
        pool.current = work;
        pool.postings++;
    }
    pthread_mutex_unlock(&pool.lock);
    if (vacant) pthread_cond_broadcast(&pool.posted);
    return vacant;
}

static void nap_while_helpers_work(loop *work) {
    struct timespec end;
    clock_gettime(CLOCK_REALTIME, &end);
    long nanoseconds = end.tv_nsec + (long)(POLL_SECONDS * 1e9);
    end.tv_sec += nanoseconds / 1000000000;
    end.tv_nsec = nanoseconds % 1000000000;
    pthread_mutex_lock(&pool.lock);
    if (work->helpers) pthread_cond_timedwait(&pool.finished, &pool.lock, &end);
    pthread_mutex_unlock(&pool.lock);
}

/* Wait only for the helpers that joined: one that is slow to wake costs nothing. */
static void withdraw(loop *work) {
    pthread_mutex_lock(&pool.lock);
    pool.current = NULL;
    pthread_mutex_unlock(&pool.lock);
    for (double end = now() + WATCH_SECONDS; work->helpers && now() < end;) {}
    while (work->helpers) {
        nap_while_helpers_work(work);
        pool_status(work->team);
    }
    work->team->deployed = 0;
}

int pool_run(eigkit_team *team, pool_task task, void *context, ptrdiff_t count, int workers) {
    if (count == 1 && !team->status) {
        record(team, task(context, 0, 0));
        return team->status;
    }
    loop work = {team, task, context, count, 0, (count < workers ? (int)count : workers) - 1, 0};
    int shared = work.seats > 0 && post(&work);
    take_tasks(&work, 0);
    if (shared) withdraw(&work);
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
