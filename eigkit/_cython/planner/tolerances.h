/* The constants that decide the accuracy of the symmetric solver, each with its argument. None may
 * depend on a cost, the kernel set or the threads. docs/methods/symmetric.md has the longer proofs.
 *
 * T is a block scaled so that its largest entry is just below 1, |T| is its infinity norm, and eps
 * is 2^-52. The size of an eigenpair (w, v) is |w| + sum |d| v^2. Relative errors of u in a
 * factorization move w by about u times that, which in a graded matrix is far less than u |T|. */
#ifndef EIGKIT_TOLERANCES_H
#define EIGKIT_TOLERANCES_H

/* Splitting */

/* Dropping a coupling below this times sqrt |d[i] d[i + 1]| changes the two diagonal entries by
 * less than double-double would notice. */
#define NEGLIGIBLE_COUPLING 0x1p-104
/* A row is a wall to a coupling below this fraction of it. The square is below TINY, so a block
 * that held the wall could not resolve what the coupling does. */
#define WALL_RATIO 0x1p-480

/* Classification, in units of |T| */

/* An error of eps |T| leaves a pair of a smaller size than this fewer than ten digits. */
#define GRADED 1e-6
/* Divide and conquer mixes the vectors of two eigenvalues below this in half of their digits. */
#define MIXED 1e-8
/* If all gaps exceed this, every vector is promised to the last digit. */
#define SEPARATED 3e-11

/* Full matrices, by the ratio of their least row to their largest */

/* Below the first ratio the rows are sorted. Above the second, errors of a few eps |A| leave ten
 * digits in every eigenvalue of D H D, if H is well conditioned. */
#define SORTED_ROWS (1.0 / 16)
#define GRADED_ROWS (1.0 / 1024)

/* The limits of the promises */

/* Up to this order every eigenvalue gets its last digit by default, and ten digits beyond it. */
#define LARGEST_REFINED 50000
/* Up to this order a graded block gets its last digits even if the fastest answer is wanted. */
#define ALWAYS_REFINED 200
/* Divide and conquer errs by less than 32 eps |T|, which leaves ten digits above this times |T|. */
#define HAS_TEN_DIGITS (32 * 0x1p-52 * 1e10)
/* The same holds with 4 max |e| in place of |T|, since (D - w) v = -E v keeps the size of a pair
 * below 2 |w| + 2 max |e|. That scale is raised to this times |T|, so that no merge underflows. */
#define LEAST_SCALE 0x1p-100
/* A proved relative error below this is enough for ten digits. */
#define TEN_DIGITS 1e-11

/* Estimates */

/* Any estimate of an eigenvalue is within this times |T|, which is four times the worst bound. */
#define ESTIMATE_ERROR 0x1p-45
/* A merge neglects changes of up to this times |T|, so each level adds that much to a residual. */
#define DEFLATION 0x1p-52
/* What a merge neglects adds up in squares. No sum may exceed this many squares of DEFLATION. */
#define DEFLATED_SQUARES 4
/* An Ostrowski step of length s leaves an error of s^3 / 2 g^2, where g is the gap. So if the next
 * step is shorter by this factor, it leaves less than 2^-57 g. */
#define OSTROWSKI_CONVERGED 0x1p-13
/* With this factor it leaves less than 2^-30 g, which will do if a higher precision follows. */
#define OSTROWSKI_NEARLY_CONVERGED 0x1p-7

/* Sturm counts and rounding */

/* Eigenvalues below this are returned as zero. The rounding errors of larger ones stay normal. */
#define TINY 0x1p-900
/* The recurrence of the minors squares the couplings, and so raises smaller ones to this. That
 * moves no eigenvalue by more than twice as much. */
#define LEAST_COUPLING 0x1p-380
/* Rounding moves an eigenvalue by at most these fractions of its size, in a recurrence in double
 * and in double-double. */
#define DOUBLE_ERROR 0x1p-50
#define DOUBLE_DOUBLE_ERROR 0x1p-100
/* Below this fraction of its size, those errors come within 2^-8 of an eigenvalue's last place, and
 * it is rounded in three limbs. Their errors come within 2^-14 of it below the second fraction. */
#define THREE_LIMBS_BELOW 0x1p-40
#define FOUR_LIMBS_BELOW 0x1p-84
/* A count beyond two limbs moves each diagonal entry by this fraction of itself, in the direction
 * that takes the eigenvalues on the shift's side towards zero. An eigenvalue that so small a change
 * could carry across zero is then counted as exactly zero. Every other one keeps its index and its
 * nearest double, and lies far enough above the rounding errors for all counts to agree on it. */
#define SHRINKAGE 0x1p-130
/* A count beyond two limbs may pass a row in two, where that moves the eigenvalues by less than
 * these fractions of one that is being rounded, or of the gap of one whose vector is wanted. */
#define ROUNDING_TOLERANCE 0x1p-66
#define SHIFT_TOLERANCE 0x1p-58
/* Ostrowski's step is summed in double with at most 32 bits of cancellation, so its relative error
 * is well below this. */
#define STEP_MARGIN 0x1p-10
/* The bound on a Newton step is of first order in the relative error of the derivative, and is used
 * only while that is below this. */
#define MOST_DERIVATIVE_ERROR (1.0 / 16)

/* Vectors */

/* A residual below this fraction of the gap changes no digit of a vector, by Davis and Kahan. */
#define GAP_FRACTION 0x1p-56
/* Over a smaller relative gap, DOUBLE_DOUBLE_ERROR would reach a vector's last digit. Such a gap is
 * called tight. */
#define LEAST_RELATIVE_GAP 0x1p-46
/* The random relative perturbation of the diagonal that opens tight gaps. Over the narrowest gap
 * that is not tight it is about eps, so the vectors that are computed without it stay orthogonal to
 * those that are computed with it. */
#define PERTURBATION 0x1p-95
/* No row is perturbed less than if |d| + |shift| were this, so that a cluster at zero opens too. */
#define LEAST_PERTURBED 0x1p-700
/* That spoils the symmetry of a zero diagonal's spectrum, but not visibly above this. */
#define LEAST_MIRRORED 0x1p-500
/* Three limbs give a vector to its last digit across the first of these relative gaps, and a shift
 * that is good enough to start from across the second. */
#define TRIPLE_GAP 0x1p-104
#define TRIPLE_RESOLUTION 0x1p-124
/* A shift within this fraction of the gap needs one Rayleigh quotient at most. */
#define NEAR_ENOUGH 0x1p-24
/* With a smaller gap, underflow in the three-term recurrence could cost digits. */
#define LEAST_RECURRENCE_GAP 0x1p-250
/* A representation serves eigenvalues within this many of their gaps, so that a recurrence in
 * double still tells them apart. */
#define WIDEST_REPRESENTATION 0x1p32

/* Localized vectors */

/* A support ends where the truncation residual falls below these fractions of the eigenvalue. The
 * eigenvalue feels the square of that residual, and the vector feels it over the gap. */
#define VALUE_TRUNCATION 0x1p-56
#define VECTOR_TRUNCATION 0x1p-74
/* Across a smaller gap, relative to the sizes, any orthonormal vectors of a cluster will do. */
#define CLUSTERED 0x1p-36
/* An overlap of two pieces may transmit this fraction of an eigenvalue, and then moves it by about
 * as much, which is 2^-12 of its last place. */
#define TRANSMISSION 0x1p-64

/* Bands and banded pencils */

/* An eigenvalue whose enclosure is at most this fraction of its gap is iterated by itself. */
#define ISOLATED 0x1p-6
/* Rayleigh-Ritz errs by eps times the width of a cluster, which is at most this of its values. */
#define WIDEST_CLUSTER 0x1p-8
/* A vector that is right to its last digit has a residual below this times |A| + |w| |B|. */
#define BAND_RESIDUAL 0x1p-49
/* A Rayleigh quotient in double-double is within this fraction of its size, and one that is smaller
 * is returned as zero. */
#define QUOTIENT_ERROR 0x1p-102

#endif
