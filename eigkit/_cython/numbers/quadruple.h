#ifndef EIGKIT_QUADRUPLE_H
#define EIGKIT_QUADRUPLE_H

/* The sum of the limbs, each below the last place of the one before. */
typedef struct { double limb[4]; } Shift;

#endif
