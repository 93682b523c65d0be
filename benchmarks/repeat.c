/* A compiled loop round any routine whose arguments are all pointers. */
#include <stddef.h>
#include <string.h>

typedef void *P;
typedef void (*Routine)(P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P, P);

/* Routines overwrite their input, so `bytes` of `original` are copied to `input` for each call.
 * If there is an `index`, it runs from 1 to `count` over and over. Surplus arguments do no harm,
 * since the caller removes them. */
void repeat(Routine routine, P *x, long calls, P input, P original, size_t bytes, int *index,
            int count) {
    for (long call = 0; call < calls; call++) {
        memcpy(input, original, bytes);
        if (index) *index = 1 + call % count;
        routine(x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7], x[8], x[9], x[10], x[11], x[12],
                x[13], x[14], x[15], x[16], x[17], x[18], x[19], x[20]);
    }
}
