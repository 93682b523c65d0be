"""Secular equations: diagonal-plus-rank-one and arrowhead matrices."""
