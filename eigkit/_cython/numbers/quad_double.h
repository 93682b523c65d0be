#ifndef EIGKIT_QUAD_DOUBLE_H
#define EIGKIT_QUAD_DOUBLE_H

/* The sum of the limbs, each below the last place of the one before. */
typedef struct { double limb[4]; } QuadDouble;

#endif
