"""Sturm counts and twisted factorizations."""
