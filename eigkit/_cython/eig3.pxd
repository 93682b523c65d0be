# Eigenvalues and eigenvectors of one real symmetric 3x3 matrix: LAPACK's dsyev without N, WORK
# and LWORK. It allocates nothing, starts no thread, and may be called from many threads at once.
#
# jobz  'N' for eigenvalues only, 'V' for eigenvectors too.
# uplo  'U' or 'L': the triangle of `a` that is read.
# a     The matrix, column-major. With 'V' its columns become the unit eigenvectors; with 'N' it
#       is left as it is.
# lda   The leading dimension of `a`, at least 3.
# w     The three eigenvalues, ascending.
# info  0 on success; -i if argument i is invalid, and then nothing else is written; 1 if the
#       triangle holds a NaN or an infinity, and then every result is NaN.
cdef void dsyev3(char *jobz, char *uplo, double *a, int *lda, double *w, int *info) noexcept nogil
