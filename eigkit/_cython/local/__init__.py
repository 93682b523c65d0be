"""Eigenpairs that each belong to one row."""
