# One eigenvalue of diag(d) + rho z z^T, with LAPACK's arguments. The eigenvalue and every entry of
# delta are accurate relative to themselves. LAPACK's demands (d increasing, rho > 0, z of unit
# length and without zeros) are not needed. It allocates O(n), and prints nothing.
#
# n      The order.
# i      Which eigenvalue, counted from 1 upwards. For n = 1 it is ignored, and for n = 2 anything
#        but 1 means 2.
# d, z   n entries each. Never written.
# delta  On exit d - dlam. But for n = 1 it is 1, and for n = 2 it is the unit eigenvector, a
#        positive multiple of z / (d - dlam).
# dlam   On exit the eigenvalue.
# info   0 on success; -1 if n < 1; -2 for a bad i; 1 if an entry is NaN or infinite; 3 if memory
#        ran out.
cdef void dlaed4(int *n, int *i, double *d, double *z, double *delta, double *rho, double *dlam,
                 int *info) noexcept nogil
