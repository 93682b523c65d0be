"""Singular values and vectors of bidiagonal matrices."""
