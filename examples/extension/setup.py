"""Nothing is linked: Cython finds eigkit's .pxd files, and the routines are looked up at import."""

from Cython.Build import cythonize
from setuptools import setup

setup(name="ritz", ext_modules=cythonize("ritz.pyx", language_level=3))
