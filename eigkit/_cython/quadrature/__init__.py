"""Quadrature rules from Jacobi matrices."""
