"""Rank-one updates of an eigendecomposition or an SVD."""
