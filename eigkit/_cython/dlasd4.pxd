# One singular value: the square root of an eigenvalue of diag(d)^2 + rho z z^T, with LAPACK's
# arguments. It is accurate relative to itself, and so is each entry of work, and of delta where z
# is not zero. LAPACK's demands that d increase, and that z have unit length and no zeros, are not
# needed. It allocates O(n), and prints nothing.
#
# n      The order.
# i      Which value, counted from 1 upwards. For n = 1 it is ignored, and for n = 2 anything but 1
#        means 2.
# d, z   n entries each. Never written.
# delta  On exit d - sigma, but for n = 1 it is 1.
# sigma  On exit the singular value.
# work   On exit d + sigma, but for n = 1 it is 1.
# info   0 on success; -1 if n < 1; -2 for a bad i; -3 if a d is negative; -6 if rho is; 1 if an
#        entry is NaN or infinite; 3 if memory ran out.
cdef void dlasd4(int *n, int *i, double *d, double *z, double *delta, double *rho, double *sigma,
                 double *work, int *info) noexcept nogil
