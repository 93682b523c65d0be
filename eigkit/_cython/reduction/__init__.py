"""Orthogonal reductions of Hermitian bands and full matrices to tridiagonal form."""
