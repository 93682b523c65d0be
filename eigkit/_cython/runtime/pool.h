/* This is a parallel-for on native threads. Only threads.pyx uses it, and threads.pxd documents
 * the calls. */
#ifndef EIGKIT_POOL_H
#define EIGKIT_POOL_H

#include <stddef.h>

#include "team.h"

typedef int (*pool_task)(void *context, ptrdiff_t index, int worker);

void pool_begin_call(eigkit_team *team, int workers, int (*poll)(void));
void pool_end_call(eigkit_team *team);
int pool_status(eigkit_team *team);
int pool_run(eigkit_team *team, pool_task task, void *context, ptrdiff_t count, int workers);

/* Python runs signal handlers on its main thread alone, so only that one polls. This names the
 * calling thread as the main one. */
void pool_set_main_thread(void);

/* Each thread has its own worker count, where 0 stands for the default, its own record of whether
 * its next call may be interrupted, and its own listener. */
int *pool_local_workers(void);
int *pool_local_interrupt(void);
void **pool_local_trace(void);

double pool_seconds(void);

#endif
