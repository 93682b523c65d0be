"""Symmetric 3x3 eigenproblems."""
