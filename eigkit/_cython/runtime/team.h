/* What the threads of one call share. Callers keep it on their stack and never look inside. */
#ifndef EIGKIT_TEAM_H
#define EIGKIT_TEAM_H

#include <pthread.h>
#include <stdatomic.h>

#include "float_mode.h"

typedef struct {
    int workers;
    int deployed;       /* inside a threaded loop, where further loops run serially */
    atomic_int status;  /* the first failure; once set, no task starts */
    int (*poll)(void);  /* gives a status; called now and then on the owner's thread, or NULL */
    pthread_t owner;
    double next_poll;
    eigkit_float_mode float_mode;  /* the owner's, to be restored */
} eigkit_team;

#endif
