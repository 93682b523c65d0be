"""Cuppen's divide and conquer."""
