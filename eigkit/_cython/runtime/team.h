/* A team holds what the threads of a call share. Callers keep it on their stack and never look
 * inside. */
#ifndef EIGKIT_TEAM_H
#define EIGKIT_TEAM_H

#include <stdatomic.h>
#include <stdint.h>

#include "float_mode.h"

typedef struct {
    int workers;
    int in_threaded_loop;  /* While this is set, further loops run serially. */
    atomic_int status;     /* It keeps the first failure, after which no task starts. */
    int (*poll)(void);     /* Unless it is NULL, the owner calls it now and then for a status. */
    uintptr_t owner;       /* This thread began the call. */
    double next_poll;
    void *trace;           /* It is NULL unless somebody listens: see trace.pxd. */
    eigkit_float_mode float_mode;  /* The owner gets this back when the call ends. */
} eigkit_team;

#endif
