"""Eigenproblems of nonsymmetric tridiagonal matrices."""
