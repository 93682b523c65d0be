"""Hermitian tridiagonals with corner entries."""
