"""Stacks of small Hermitian matrices, with one in each vector lane."""
