/* A parallel-for on native threads. Only threads.pyx includes this; it documents the calls. */
#ifndef EIGKIT_POOL_H
#define EIGKIT_POOL_H

#include <stddef.h>

#include "team.h"

typedef int (*pool_task)(void *context, ptrdiff_t index, int worker);

void pool_form_team(eigkit_team *team, int workers, int (*poll)(void));
void pool_disband(eigkit_team *team);
int pool_status(eigkit_team *team);
int pool_run(eigkit_team *team, pool_task task, void *context, ptrdiff_t count, int workers);

/* Python runs signal handlers on its main thread alone, so only that one polls. */
void pool_set_main_thread(unsigned long identity);

/* The calling thread's own worker count, or 0 for the default. */
int *pool_local_workers(void);
int *pool_local_interrupt(void);

#endif
