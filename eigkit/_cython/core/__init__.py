"""The algorithms, in Cython and without the GIL."""
